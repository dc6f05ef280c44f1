"""The lengths and weights of cars, as they count towards a train's limits."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from handlers.yard.state import Car, Yard
from schemas.events import DepartureScheduled

TOLERANCE = 0.001
"""A train may pass its limit by this many metres or tonnes, which allows for rounding."""


@dataclass(slots=True, frozen=True)
class TrainSize:
    """This is what some cars add up to."""

    cars: int = 0
    length_m: float = 0
    weight_t: float = 0

    def limits_passed(self, departure: DepartureScheduled) -> list[str]:
        """Describe each limit of this train that these cars pass, such as `41 cars of at most 40`."""
        measures = (
            (self.cars, departure.max_cars, "cars"),
            (self.length_m, departure.max_length_m, "m"),
            (self.weight_t, departure.max_weight_t, "t"),
        )
        return [
            f"{value:g} {unit} of at most {limit:g}"
            for value, limit, unit in measures
            if limit is not None and value > limit + TOLERANCE
        ]


class Sizes:
    """A car whose size is not known counts as the largest of its type and load in the yard.

    It is also taken to be at least `marshalling.car_length_m` long. Where no such car has a weight, it weighs nothing.
    """

    def __init__(self, yard: Yard) -> None:
        usual_length_m = yard.planning.marshalling.car_length_m
        self._longest_m: dict[tuple[str, bool], float] = defaultdict(lambda: usual_length_m)
        self._heaviest_t: dict[tuple[str, bool], float] = defaultdict(float)
        for car in yard.cars.values():
            kind = (car.type, car.empty)
            if car.length_m and car.length_m > self._longest_m[kind]:
                self._longest_m[kind] = car.length_m
            if car.weight_t and car.weight_t > self._heaviest_t[kind]:
                self._heaviest_t[kind] = car.weight_t

    def length_m(self, car: Car) -> float:
        return car.length_m or self._longest_m[car.type, car.empty]

    def weight_t(self, car: Car) -> float:
        return car.weight_t or self._heaviest_t[car.type, car.empty]

    def added(self, size: TrainSize, cars: Iterable[Car]) -> TrainSize:
        """Return the size of a train once these cars have joined it."""
        for car in cars:
            size = TrainSize(size.cars + 1, size.length_m + self.length_m(car), size.weight_t + self.weight_t(car))
        return size


def has_limits(departure: DepartureScheduled) -> bool:
    return bool(departure.max_cars or departure.max_length_m or departure.max_weight_t)
