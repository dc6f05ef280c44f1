"""Inbound trains: received, uncoupled and humped, with the odd misroute and bad order."""

import math
import random
from datetime import datetime
from functools import partial

from daemon.simulator.traffic import Json
from daemon.simulator.world.briefing import Briefing
from daemon.simulator.world.gangs import MINUTE, Duty, Gangs
from daemon.simulator.world.ground import Ground, Impossible, Rails, Wagon
from daemon.simulator.world.timetable import Timetable
from schemas.rules import TRACK_SKILLS

MISROUTES, BAD_ORDERS = 0.004, 0.006
REPAIR_MINUTES = (180, 600)
REPORTS_PER_CUT = 3


class Hump:
    def __init__(self, ground: Ground, briefing: Briefing, gangs: Gangs, timetable: Timetable, seed: int) -> None:
        self._ground, self._briefing, self._gangs, self._timetable, self._seed = (
            ground,
            briefing,
            gangs,
            timetable,
            seed,
        )
        self.en_route: dict[str, list[Wagon]] = {}
        self._at_signal: list[str] = []
        self._humping: tuple[Duty, Rails, int] | None = None
        self._repairs: dict[Wagon, datetime] = {}

    def announce(self, train: str, cars: list[Json]) -> None:
        self.en_route[train] = [Wagon.of(car) for car in cars]
        for car in self.en_route[train]:
            self._ground.cars[car.id] = car
            self._timetable.roll(car)

    def reach_signal(self, train: str) -> None:
        self._at_signal.append(train)
        for car in self.en_route[train]:
            car.arrived_at = self._ground.now

    def work(self) -> None:
        for train in list(self._at_signal):
            planned = self._gangs.planned(f"{train}/arrive", TRACK_SKILLS["receiving"])
            if track := self._ground.empty_track("receiving", planned, self.en_route[train]):
                self._receive(train, track)
        if self._humping:
            duty, track, cars = self._humping
            assert duty.started_at is not None
            assert duty.ends_at is not None
            parts = int(REPORTS_PER_CUT * (self._ground.now - duty.started_at) / (duty.ends_at - duty.started_at))
            self._roll(duty.train, track, leaving=math.ceil(cars * (1 - parts / REPORTS_PER_CUT)))
        for car in [car for car, ready_at in self._repairs.items() if ready_at <= self._ground.now]:
            self._return_repaired(car)

    def _receive(self, train: str, track: Rails) -> None:
        ground, add = self._ground, partial(self._gangs.add, train)
        self._at_signal.remove(train)
        track.cars = self.en_route.pop(train)
        ground.tell("train.arrived", train=train, track=track.id)
        ready = [add("uncouple", arrive := add("arrive"))]
        ready[0].on_finish = partial(self._find_bad_orders, track)
        if any({"hazmat", "no_hump"}.intersection(car.told["flags"]) for car in track.cars):
            ready.append(add("special", arrive))
        hump = add("hump", *ready)
        hump.minutes = max(hump.minutes, math.ceil(len(track.cars) * ground.rules.hump.seconds_per_car / 60))
        hump.can_start = lambda: self._humping is None
        hump.on_start = partial(setattr, self, "_humping", (hump, track, len(track.cars)))

    def _luck(self, car: Wagon, of: str) -> random.Random:
        """A car's own, so that yards which decide differently meet the same mishaps."""
        return random.Random(f"{self._seed} {car.id} {of}")

    def _find_bad_orders(self, track: Rails) -> None:
        for car in track.cars:
            if self._ground.of_kind("repair") and self._luck(car, "defect").random() < BAD_ORDERS:
                car.told["flags"].append("bad_order")
                self._ground.tell("car.corrected", car={"id": car.id, "flags": list(car.told["flags"])})

    def _roll(self, cut: str, origin: Rails, *, leaving: int) -> None:
        ground, key = self._ground, f"marshalling/{cut}"
        while len(origin.cars) > max(0, leaving):
            car, plan = origin.cars[0], self._briefing.plans.get(key)
            move = next((move for move in plan.moves if move.car == car.id), None) if plan else None
            target, luck = self._by_rule(car), self._luck(car, "points")
            if target is None:
                return  # The bowl is full, and the hump stands until a train has left.
            misrouted = luck.random() < MISROUTES
            if misrouted:
                target = luck.choice([t for t in ground.of_kind("classification") if t.takes([car])] or [target])
            try:
                ground.roll(origin, target := ground.track(move.track) if move and not misrouted else target)
            except Impossible as cause:
                ground.refuse(key, cause)
                ground.roll(origin, target := self._by_rule(car) or target)
            car.sorted_for = move.block.removeprefix("train ") if move else self._timetable.next_train(car)
            ground.tell("car.humped", car=car.id, track=target.id)
            if car.bad_order:
                self._repairs[car] = ground.now + luck.randint(*REPAIR_MINUTES) * MINUTE
        if not origin.cars:
            self._humping = None
            self._briefing.plans.pop(key, None)

    def _by_rule(self, car: Wagon) -> Rails | None:
        """Behind the cars for the same train, or else on an empty track, or else on the emptiest."""
        train = self._timetable.next_train(car)
        tracks = self._ground.of_kind("repair") * car.bad_order + self._ground.of_kind("classification")

        def rank(track: Rails) -> tuple[bool, bool, int]:
            return track.kind != "repair", not (track.cars and track.cars[-1].sorted_for == train), len(track.cars)

        return min((track for track in tracks if track.takes([car])), key=rank, default=None)

    def _return_repaired(self, car: Wagon) -> None:
        ground = self._ground
        car.told["flags"].remove("bad_order")
        if (target := self._by_rule(car)) is None:
            car.told["flags"].append("bad_order")
            return
        del self._repairs[car]
        ground.score["bowl_moves"] += ground.draw(next(t for t in ground.tracks.values() if car in t.cars), [car])
        target.cars.append(car)
        car.sorted_for = self._timetable.next_train(car)
        ground.tell("car.corrected", car={"id": car.id, "flags": list(car.told["flags"])})
        ground.tell("cars.moved", cars=[car.id], track=target.id, end="tail")
