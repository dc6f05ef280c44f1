"""The storage tracks take deliveries of empty cars, and one engine fetches them for the workshop and the customers."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from daemon.simulator.events import Json
from daemon.simulator.world.physical_yard import MINUTE, ImpossibleMove, PhysicalYard, SimulatedCar, ids_of
from daemon.simulator.world.plans import PlansInForce
from schemas.decisions import AllocationPlanned, RetrievalPlanned, plan_key
from schemas.retrieval import EngineMove

ALLOCATION_KEY = plan_key("allocation", "plant")
JOB_LEAD = 45 * MINUTE
"""The engine begins a job this long before it is due."""
JOB_DURATION = 40 * MINUTE


@dataclass(slots=True)
class StorageJob:
    """A storage job is a workshop's order or a customer's request that the engine has still to complete."""

    kind: Literal["order", "request"]
    name: str
    due_at: datetime
    started_at: datetime | None = None


class Storage:
    """Storage does one job at a time, the most urgent first. A job gets the cars of its plan, and without one none."""

    def __init__(self, physical: PhysicalYard, plans: PlansInForce) -> None:
        self._physical = physical
        self._plans = plans
        self.jobs: list[StorageJob] = []

    def refill_track(self, name: str, offered: list[Json]) -> None:
        """Take as many of the offered cars as make the track hold as many cars as were offered, and report it."""
        track = self._physical.track_named(name)
        for description in offered[len(track.cars) :]:
            car = SimulatedCar.from_json(description)
            self._physical.cars[car.id] = car
            track.cars.append(car)
        self._physical.report("track.reported", track=name, cars=[car.to_json() for car in track.cars])

    def work(self) -> None:
        """Do this minute's work: go on with the job that has begun, or else begin the one that is due first."""
        now = self._physical.now
        job = min(self.jobs, key=lambda job: (job.started_at is None, job.due_at), default=None)
        if job is None or now < job.due_at - JOB_LEAD:
            return
        if job.started_at is None:
            self._start(job)
        elif now >= job.started_at + JOB_DURATION:
            self._complete(job)

    def _start(self, job: StorageJob) -> None:
        job.started_at = self._physical.now
        if job.kind == "order":
            self._physical.report("order.started", order=job.name)
        else:
            self._physical.report("request.started", request=job.name)

    def _complete(self, job: StorageJob) -> None:
        """Fetch a job's cars, which then leave the yard."""
        physical = self._physical
        self.jobs.remove(job)
        if job.kind == "order":
            cars = self._fetch_for_order(job.name)
            physical.report("order.completed", order=job.name, cars=ids_of(cars))
        else:
            cars = self._fetch_for_request(job.name)
            physical.report("request.completed", request=job.name)
            physical.report("train.departed", train=f"trip {job.name}", cars=ids_of(cars))
        physical.forget_cars(cars)
        physical.statistics.fetched_cars += len(cars)

    def _fetch_for_order(self, order: str) -> list[SimulatedCar]:
        """Make the moves of the order's retrieval plan, up to the first that is impossible, and return their cars."""
        key = plan_key("retrieval", order)
        plan = self._plans.get(key, RetrievalPlanned)
        if plan is None:
            return []
        self._plans.discard(key)
        fetched = []
        try:
            for move in plan.moves:
                fetched += self._make_move(move)
        except ImpossibleMove as cause:
            self._physical.note_refusal(key, cause)
        return fetched

    def _make_move(self, move: EngineMove) -> list[SimulatedCar]:
        """Pull the cars of one move, if the head of its track is as the move expects."""
        track = self._physical.track_named(move.track)
        expected = [*move.in_the_way, *move.cars]
        if ids_of(track.cars[: len(expected)]) != expected:
            raise ImpossibleMove(f"{', '.join(expected)} are not the first cars on {track.id}")
        cars = self._cars_to_pull(self._physical.cars_named(move.cars))
        self._physical.statistics.storage_moves += self._physical.pull_from_track(track, cars)
        return cars

    def _cars_to_pull(self, planned: list[SimulatedCar]) -> list[SimulatedCar]:
        """Return the cars that the crew takes for one move. This crew takes those that were planned."""
        return planned

    def _fetch_for_request(self, request: str) -> list[SimulatedCar]:
        """Pull all the cars that the allocation gives a request, or none if one of them is not in storage."""
        plan = self._plans.get(ALLOCATION_KEY, AllocationPlanned)
        if plan is None:
            return []
        names: list[str] = []
        for assignment in plan.assignments:
            if assignment.request == request:
                names += assignment.cars
        try:
            cars = self._physical.cars_named(names)
            self._physical.statistics.storage_moves += self._physical.pull_from_tracks("storage", cars)
        except ImpossibleMove as cause:
            self._physical.note_refusal(ALLOCATION_KEY, cause)
            return []
        return cars
