"""Gives each car one outbound train: the first of its choices (see `timetable`) that it makes and that has room.

A car makes a train if it is humped by that train's cut-off. Where a train has a limit on its cars, length or weight,
the cars take their places in this order, so that a block of which only part fits is split:

1. The cars that stand made up on a departure track.
2. The cars in the bowl that were sorted for a train, in the order in which they were humped.
3. The other booked cars: those in the bowl, and then those of each cut in the queue.
4. The cars without a booking, in the same order.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from functools import cached_property

from handlers.yard.cuts import Cut, first_humped_at
from handlers.yard.made_up_trains import MadeUpTrain, made_up_trains
from handlers.yard.shift_plan import train_sorted_for
from handlers.yard.sizes import Sizes, TrainSize, has_limits
from handlers.yard.state import Car, Yard
from handlers.yard.timetable import Timetable
from schemas.base import MIN_TIME
from schemas.events import DepartureScheduled

HumpTimes = dict[str, datetime]
"""This says when each car that is still to be humped will be. It lists the cars in the order of the queue."""


def expected_hump_times(yard: Yard, queue: list[Cut]) -> HumpTimes:
    """Return the hump times that the queue gives."""
    return {car.id: first_humped_at(yard, car) or cut.hump_at for cut in queue for car in cut.cars}


def earliest_hump_times(yard: Yard, queue: list[Cut]) -> HumpTimes:
    """Return the times at which the cars are in the yard, for a planner that chooses the hump times itself."""
    return {car.id: first_humped_at(yard, car) or cut.due_at or yard.clock for cut in queue for car in cut.cars}


class TrainLoads:
    """The loads say which train each car takes, in the yard as it is at one moment."""

    def __init__(
        self,
        yard: Yard,
        hump_times: HumpTimes,
        *,
        grace: timedelta = timedelta(),
        preferred: Mapping[str, str | None] | None = None,
    ) -> None:
        """A car still makes a train if it is at most `grace` late. `preferred` gives some cars a train to try first."""
        self._yard = yard
        self._hump_times = hump_times
        self._preferred = preferred or {}
        self.timetable = Timetable(yard)
        self._deadlines = {train: cut_off + grace for train, cut_off in self.timetable.cut_offs.items()}
        self.limited_trains = {train for train, spec in self.timetable.departures.items() if has_limits(spec)}
        self._size_of_train: dict[str, TrainSize] = defaultdict(TrainSize)
        self._train_of_car: dict[str, str | None] = {}

        self.made_up: list[MadeUpTrain] = made_up_trains(yard, self.timetable)
        self.turned_away: dict[str, list[Car]] = defaultdict(list)
        """These are the cars that would take each train, if it had room."""
        for made_up in self.made_up:
            self._load_made_up(made_up)
        # Without limits no car's train depends on another's, and each is worked out only if it is asked for.
        if self.limited_trains:
            for car in self._in_order_of_loading():
                self._train_of_car[car.id] = self._take_first_with_room(car)

    @cached_property
    def sizes(self) -> Sizes:
        return Sizes(self._yard)

    def train_of(self, car: Car) -> str | None:
        """Return the train that a car takes, or None if no scheduled train takes it."""
        if car.id in self._train_of_car:
            return self._train_of_car[car.id]
        return next(self._trains_made_by(car), None)

    def humped_at(self, car: Car) -> datetime | None:
        """Return when a car is over the hump, or None if it has come behind the hump in another way."""
        return self._hump_times.get(car.id, car.humped_at)

    def size_of(self, train: str) -> TrainSize:
        """Return what the cars of a train with limits add up to."""
        return self._size_of_train[train]

    def reserve_room(self, train: str, cars: list[Car]) -> bool:
        """Keep room on a train for more cars, and tell whether it had that room."""
        if train not in self.limited_trains:
            return True
        size = self.sizes.added(self._size_of_train[train], cars)
        if size.limits_passed(self.timetable.departures[train]):
            return False
        self._size_of_train[train] = size
        return True

    def _in_order_of_loading(self) -> list[Car]:
        """Return the cars in the bowl and in the queue, in the order in which they get their places."""
        yard = self._yard
        behind_the_hump = [car for car in yard.cars.values() if yard.is_behind_the_hump(car)]
        standing = [car for car in behind_the_hump if car.id not in self._hump_times]
        standing.sort(key=lambda car: (car.humped_at or MIN_TIME, _place_on_track(yard, car)))
        cars = standing + [yard.cars[car] for car in self._hump_times]
        cars.sort(key=lambda car: (train_sorted_for(car) not in self._deadlines, car.booking.train is None))
        return [car for car in cars if car.id not in self._train_of_car]

    def _load_made_up(self, made_up: MadeUpTrain) -> None:
        """Give a made-up train its cars, whatever its limits."""
        train = made_up.train
        self._train_of_car |= {car.id: train for car in made_up.riders}
        if train is not None and train in self.limited_trains:
            self._size_of_train[train] = self.sizes.added(self._size_of_train[train], made_up.riders)

    def _take_first_with_room(self, car: Car) -> str | None:
        for train in self._trains_made_by(car):
            if self.reserve_room(train, [car]):
                return train
            self.turned_away[train].append(car)
        return None

    def _trains_made_by(self, car: Car) -> Iterator[str]:
        """Yield the trains that a car can take and is in time for, in the order in which it tries them."""
        if car.flags and car.set_aside:
            return
        humped_at = self.humped_at(car) or MIN_TIME
        choices = self.timetable.choices(car.booking).trains
        preferred = self._preferred.get(car.id) or self._train_to_stay_with(car, choices)
        if preferred is not None:
            choices = sorted(choices, key=lambda departure: departure.train != preferred)
        for departure in choices:
            if humped_at <= self._deadlines[departure.train]:
                yield departure.train

    def _train_to_stay_with(self, car: Car, choices: list[DepartureScheduled]) -> str | None:
        """Return the train for which a car was sorted, if that was chosen for it over an earlier one.

        It was, if the earlier train may have been full, or if a shift plan chooses the trains of unbooked cars.
        """
        if car.sorted_for is None:
            return None
        chosen_by_shift_plan = car.booking.train is None and self._yard.roster
        for_want_of_room = not self.limited_trains.isdisjoint(departure.train for departure in choices)
        return train_sorted_for(car) if chosen_by_shift_plan or for_want_of_room else None


def _place_on_track(yard: Yard, car: Car) -> int:
    return yard.tracks[car.track].cars.index(car.id) if car.track else 0
