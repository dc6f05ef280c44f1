"""Inbound trains are received, uncoupled and humped, with the odd misrouted car and the odd defect."""

import math
import random
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import NamedTuple

from daemon.simulator.events import Json
from daemon.simulator.world.crews import Crews, SimulatedTask, task_id
from daemon.simulator.world.physical_yard import (
    MINUTE,
    ImpossibleMove,
    PhysicalYard,
    SimulatedCar,
    SimulatedTrack,
    preferred_track,
)
from daemon.simulator.world.plans import PlansInForce
from daemon.simulator.world.timetable import Timetable
from schemas.decisions import MarshallingPlanned, Move, plan_key
from schemas.rules import TRACK_SKILLS

MISROUTE_CHANCE = 0.004
DEFECT_CHANCE = 0.006
MIN_REPAIR_MINUTES = 180
MAX_REPAIR_MINUTES = 600
BATCHES_PER_CUT = 3
"""A cut's cars go over the hump, and are reported, in so many batches."""


class _CutOnHump(NamedTuple):
    """This is the cut that is being humped, with all the cars that it had at the start."""

    task: SimulatedTask
    track: SimulatedTrack
    cars: list[SimulatedCar]


class Hump:
    """The hump takes each inbound train from its announcement until its cars stand in the bowl."""

    def __init__(
        self, physical: PhysicalYard, plans: PlansInForce, crews: Crews, timetable: Timetable, seed: int
    ) -> None:
        self._physical = physical
        self._plans = plans
        self._crews = crews
        self._timetable = timetable
        self._seed = seed
        self.en_route: dict[str, list[SimulatedCar]] = {}
        """These are the cars of each train that is announced and has no receiving track yet."""
        self.at_signal: list[str] = []
        """These trains have come, and wait for a receiving track."""
        self.misroutes: Callable[[], bool] = lambda: False
        """This is asked for each car. If it says so, the car rolls to any track, as the odd one does in any case."""
        self._cut_on_hump: _CutOnHump | None = None
        self._repaired_at: dict[SimulatedCar, datetime] = {}

    def announce_train(self, train: str, cars: list[Json]) -> None:
        self.en_route[train] = [SimulatedCar.from_json(car) for car in cars]
        for car in self.en_route[train]:
            self._physical.cars[car.id] = car
            self._timetable.rebook_if_missed(car)

    def stop_at_signal(self, train: str) -> None:
        """Hold a train at the entry signal until a receiving track is free. Its cars' dwell begins here."""
        self.at_signal.append(train)
        for car in self.en_route[train]:
            car.arrived_at = self._physical.now

    def work(self) -> None:
        """Do this minute's work: let trains in, hump the cars that are due, and bring back repaired cars."""
        for train in list(self.at_signal):
            if track := self._free_receiving_track(train):
                self.receive_train(train, track)
        if self._cut_on_hump:
            self._continue_humping(self._cut_on_hump)
        for car, repaired_at in list(self._repaired_at.items()):
            if repaired_at <= self._physical.now:
                self._return_repaired_car(car)

    def _free_receiving_track(self, train: str) -> SimulatedTrack | None:
        cars = self.en_route[train]
        tracks = self._physical.tracks_of_kind("receiving")
        free = [track for track in tracks if not track.cars and track.has_room_for(cars)]
        planned = self._crews.planned_resource(task_id(train, "arrive"), TRACK_SKILLS["receiving"])
        return preferred_track(free, planned)

    def receive_train(self, train: str, track: SimulatedTrack) -> None:
        """Put a train on a receiving track, behind any cars there, and add the tasks that take it over the hump."""
        self.at_signal.remove(train)
        cars = self.en_route.pop(train)
        track.cars = [*track.cars, *cars]
        self._physical.report("train.arrived", train=train, track=track.id)

        arrive = self._crews.add_task(train, "arrive", after=[])
        uncouple = self._crews.add_task(train, "uncouple", after=[arrive])
        uncouple.on_finish = partial(self._find_defects, cars)
        preparations = [uncouple]
        if any("hazmat" in car.flags or "no_hump" in car.flags for car in cars):
            preparations.append(self._crews.add_task(train, "special", after=[arrive]))

        hump = self._crews.add_task(train, "hump", after=preparations)
        rolling_minutes = math.ceil(len(cars) * self._physical.rules.hump.seconds_per_car / 60)
        hump.minutes = max(hump.minutes, rolling_minutes)
        cut = _CutOnHump(hump, track, cars)
        hump.try_reserve = partial(self._can_begin_humping, cut)
        hump.on_start = partial(self._begin_humping, cut)

    def _random_for(self, car: SimulatedCar, purpose: str) -> random.Random:
        """Return a generator of the car's own, so that yards which decide differently meet the same mishaps."""
        return random.Random(f"{self._seed} {car.id} {purpose}")

    def _find_defects(self, cars: list[SimulatedCar]) -> None:
        if not self._physical.tracks_of_kind("repair"):
            return
        for car in cars:
            if self._random_for(car, "defect").random() < DEFECT_CHANCE and not car.bad_order:
                car.flags.append("bad_order")
                self._report_flags(car)

    def _can_begin_humping(self, cut: _CutOnHump) -> bool:
        """Tell whether the hump is free, and the cut stands at the head of an open track."""
        return self._cut_on_hump is None and not cut.track.closed and cut.track.cars[0] is cut.cars[0]

    def _begin_humping(self, cut: _CutOnHump) -> None:
        self._cut_on_hump = cut

    def _continue_humping(self, cut: _CutOnHump) -> None:
        """Hump the batches that are due by now, and free the hump when the cut's last car is over."""
        task = cut.task
        assert task.started_at is not None
        assert task.ends_at is not None
        elapsed = self._physical.now - task.started_at
        batches_due = int(BATCHES_PER_CUT * elapsed / (task.ends_at - task.started_at))
        cars_to_leave = max(0, math.ceil(len(cut.cars) * (1 - batches_due / BATCHES_PER_CUT)))

        key = plan_key("marshalling", task.train)
        waiting = [car for car in cut.cars if car.humped_at is None]
        while len(waiting) > cars_to_leave:
            default_track = self._default_track(waiting.pop(0))
            if default_track is None:
                return  # The bowl is full, and the hump stands until a train has left.
            self._hump_first_car(cut.track, key, default_track)
        if not waiting:
            self._cut_on_hump = None
            self._plans.discard(key)

    def _hump_first_car(self, origin: SimulatedTrack, key: str, default_track: SimulatedTrack) -> None:
        """Hump a car to the track that the hump list with this key names, or to the default if that cannot be done."""
        physical = self._physical
        car = origin.cars[0]
        move = self._planned_move(key, car)
        rng = self._random_for(car, "points")

        target = default_track
        try:
            if rng.random() < MISROUTE_CHANCE or self.misroutes():
                with_room = [track for track in physical.tracks_of_kind("classification") if track.has_room_for([car])]
                target = rng.choice(with_room or [default_track])
            elif move:
                target = physical.track_named(move.track)
            physical.hump_first_car(origin, target)
        except ImpossibleMove as cause:
            physical.note_refusal(key, cause)
            target = default_track
            physical.hump_first_car(origin, target)

        car.sorted_for = _train_or_block(move) if move else self._timetable.next_train(car)
        physical.report("car.humped", car=car.id, track=target.id)
        if car.bad_order:
            self._repaired_at[car] = physical.now + rng.randint(MIN_REPAIR_MINUTES, MAX_REPAIR_MINUTES) * MINUTE

    def _planned_move(self, key: str, car: SimulatedCar) -> Move | None:
        hump_list = self._plans.get(key, MarshallingPlanned)
        if hump_list is None:
            return None
        return next((move for move in hump_list.moves if move.car == car.id), None)

    def _default_track(self, car: SimulatedCar) -> SimulatedTrack | None:
        """Return where a car goes without a plan, or None if no track has room.

        A bad-order car goes to a repair track if it can. Otherwise a car goes behind the cars for the same train, or
        else to the track with the fewest cars.
        """
        train = self._timetable.next_train(car)
        tracks = self._physical.tracks_of_kind("classification")
        if car.bad_order:
            tracks = self._physical.tracks_of_kind("repair") + tracks

        def rank(track: SimulatedTrack) -> tuple[bool, bool, int]:
            ends_with_same_train = bool(track.cars) and track.cars[-1].sorted_for == train
            return track.kind != "repair", not ends_with_same_train, len(track.cars)

        return next((track for track in sorted(tracks, key=rank) if track.has_room_for([car])), None)

    def _return_repaired_car(self, car: SimulatedCar) -> None:
        """Move a repaired car into the bowl. While no track has room, it stays where it is, and stays bad-order."""
        physical = self._physical
        car.flags.remove("bad_order")
        target = self._default_track(car)
        if target is None:
            car.flags.append("bad_order")
            return
        del self._repaired_at[car]
        origin = next(track for track in physical.tracks.values() if car in track.cars)
        physical.statistics.bowl_moves += physical.pull_from_track(origin, [car])
        target.cars.append(car)
        car.sorted_for = self._timetable.next_train(car)
        self._report_flags(car)
        physical.report("cars.moved", cars=[car.id], track=target.id, end="tail")

    def _report_flags(self, car: SimulatedCar) -> None:
        self._physical.report("car.corrected", car={"id": car.id, "flags": list(car.flags)})


def _train_or_block(move: Move) -> str:
    """Return the train that a move sorts its car for, or the whole name of a block that is not a train's.

    This reads the published text, such as `train G10-Mon`, since the simulated yard knows only the public messages.
    """
    return move.block.removeprefix("train ")
