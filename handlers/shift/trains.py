"""Turning chains into the trains of a problem: how long each is, and when it closes."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from handlers.shift.chains import InboundChain, OutboundChain
from handlers.shift.work_plan import WorkPlan
from handlers.yard.state import Car, Yard
from schemas.rules import TRACK_SKILLS
from schemas.shift import CarBlock, ShiftTrain, Task

ENDLESS_M = 1_000_000
"""This stands for the length of a track that has none in the layout."""


class TrainBuilder:
    """The builder describes trains to the solver.

    A train that is longer than every track of a kind is split in real life. Here it is shortened to fit the longest of
    them, so that it still takes such a track.
    """

    def __init__(self, yard: Yard, unbooked_cars: Counter[str | None]) -> None:
        self._unbooked_cars = unbooked_cars
        self._usual_car_m = yard.planning.marshalling.car_length_m
        self._longest_m = {kind: _longest_track_m(yard, kind) for kind in TRACK_SKILLS}
        self._booked_cars: dict[str | None, list[Car]] = defaultdict(list)
        for car in yard.cars.values():
            self._booked_cars[car.booking.train].append(car)

    def inbound(self, chain: InboundChain) -> ShiftTrain:
        length_m = min(self._length_m(chain.cars), self._longest_m["receiving"])
        return ShiftTrain(id=chain.train, direction="inbound", length_m=length_m)

    def outbound(self, chain: OutboundChain, couple: Task) -> ShiftTrain:
        """Describe an outbound train, given the task of coupling it."""
        max_cars = chain.departure.max_cars
        booked = self._booked_cars[chain.train]
        # These cars have rolled to the train, or were sorted for it without a booking.
        others = [car for car in chain.cars if car.booking.train != chain.train]
        still_to_come = self._unbooked_cars[chain.train]
        if max_cars:
            still_to_come = min(still_to_come, max_cars)

        length_m = self._length_m(booked) + self._length_m(others) + self._usual_car_m * still_to_come
        length_m = min(length_m, chain.departure.max_length_m or ENDLESS_M, self._longest_m["classification"])
        if "pull" in chain.steps:
            length_m = min(length_m, self._longest_m["departure"])
        return ShiftTrain(
            id=chain.train,
            direction="outbound",
            destinations=chain.departure.destinations,
            length_m=length_m or None,
            # A train closes when its coupling begins, even if that is before its cut-off.
            cut_off=min(chain.cut_off, couple.earliest),
        )

    def _length_m(self, cars: Iterable[Car]) -> float:
        return sum(car.length_m or self._usual_car_m for car in cars)


def expected_unbooked_cars(
    blocks: Iterable[CarBlock], outbound: list[OutboundChain], published: WorkPlan
) -> Counter[str | None]:
    """Return how many unbooked cars each train is likely to get.

    A block is expected on the train that the published plan gives it, or else on the first that it can take.
    """
    first_train_to: dict[str, str] = {}
    for chain in outbound:
        for destination in chain.departure.destinations:
            first_train_to.setdefault(destination, chain.train)

    cars = Counter[str | None]()
    for block in blocks:
        if block.destination:
            first = block.booked_on[0] if block.booked_on else first_train_to.get(block.destination)
            train = published.makeup.get(block.id, first)
            cars[train] += block.cars
    return cars


def _longest_track_m(yard: Yard, kind: str) -> float:
    lengths = [track.spec.length_m or ENDLESS_M for track in yard.tracks.values() if track.spec.kind == kind]
    return max(lengths, default=ENDLESS_M)
