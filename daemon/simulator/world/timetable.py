"""Outbound trains: made up from the bowl, checked, and sent off."""

from datetime import datetime, timedelta
from functools import partial

from daemon.simulator.world.gangs import MINUTE, Gangs
from daemon.simulator.world.ground import Ground, Rails, Wagon
from schemas.events import DepartureScheduled
from schemas.rules import TRACK_SKILLS


class Timetable:
    def __init__(self, ground: Ground, gangs: Gangs) -> None:
        self._ground, self._gangs = ground, gangs
        self.departures: dict[str, DepartureScheduled] = {}
        self._gone: dict[str, DepartureScheduled] = {}
        self._consists: dict[str, list[Wagon]] = {}
        self._on: dict[str, Rails] = {}

    def schedule(self, spec: DepartureScheduled) -> None:
        add, train = partial(self._gangs.add, spec.train), spec.train
        self.departures[train] = spec
        last = add("couple", not_before=self.cut_off(train))
        last.on_start = partial(self._make_up, spec)
        if self._ground.of_kind("departure") and not spec.from_bowl:
            last = add("pull", last)
            last.can_start, last.on_finish = partial(self._reserve_track, train), partial(self._pull, train)
        depart = add("depart", add("brake_test", add("inspect", last)), not_before=spec.departs_at.replace(second=0))
        depart.on_start = partial(self._depart, spec)

    def cut_off(self, train: str) -> datetime:
        return self.departures[train].departs_at - timedelta(minutes=self._ground.rules.hump.slack_minutes)

    def next_train(self, car: Wagon) -> str | None:
        """The one that a booked car makes if it is humped now."""
        spec = self.departures.get(car.booked_on or "")
        later = (other.train for other in self._following(spec) if self._ground.now <= self.cut_off(other.train))
        return next(later, None) if spec else car.destination

    def roll(self, car: Wagon) -> None:
        """A booking on a train that has left goes to the service's next one."""
        if gone := self._gone.get(car.booked_on or ""):
            self._ground.score["missed"] += not car.missed
            car.booked_on, car.missed = next((spec.train for spec in self._following(gone)), None), True

    def _following(self, spec: DepartureScheduled | None) -> list[DepartureScheduled]:
        others = (other for other in self.departures.values() if spec and other.service == spec.service)
        return sorted((o for o in others if spec and o.departs_at >= spec.departs_at), key=lambda o: o.departs_at)

    def _make_up(self, spec: DepartureScheduled) -> None:
        ground, closed_at = self._ground, self.cut_off(spec.train)
        taken = {car for cars in self._consists.values() for car in cars}
        longest = Rails("", "departure", max((t.length_m for t in ground.of_kind("departure")), default=float("inf")))
        for car in (car for track in ground.of_kind("classification") for car in track.cars if car not in taken):
            free = car.booked_on is None and (car.sorted_for == spec.train or car.sorted_for not in self.departures)
            wanted = car.booked_on == spec.train or (free and car.destination in spec.destinations)
            fits = longest.takes([car]) and len(longest.cars) != spec.max_cars
            if wanted and fits and not car.bad_order and (car.humped_at or closed_at) <= closed_at:
                longest.cars.append(car)
        self._consists[spec.train] = longest.cars

    def _reserve_track(self, train: str) -> bool:
        planned, cars = self._gangs.planned(f"{train}/pull", TRACK_SKILLS["departure"]), self._consists[train]
        free = [t for t in self._ground.of_kind("departure") if t not in self._on.values() and t.takes(cars)]
        if free:
            self._on[train] = min(free, key=lambda track: track.id != planned)
        return bool(free)

    def _pull(self, train: str) -> None:
        cars, ground = self._consists[train], self._ground
        ground.score["bowl_moves"] += ground.gather(cars, "classification")
        self._on[train].cars = list(cars)
        if cars:
            ground.tell("cars.moved", cars=[car.id for car in cars], track=self._on[train].id)

    def _depart(self, spec: DepartureScheduled) -> None:
        ground, score, cars = self._ground, self._ground.score, self._consists.pop(spec.train)
        if track := self._on.pop(spec.train, None):
            track.cars = []
        else:
            score["bowl_moves"] += ground.gather(cars, "classification")
        ground.release(cars)
        ground.tell("train.departed", train=spec.train, cars=[car.id for car in cars])
        score["trains"] += 1
        score["late_trains"] += ground.now > spec.departs_at + 5 * MINUTE
        score["departed_cars"] += len(cars)
        self._gone = dict([*self._gone.items(), (spec.train, self.departures.pop(spec.train))][-1000:])
        for car in ground.cars.values():
            self.roll(car)
