"""The simulated yard as a whole takes decisions in and gives events out, a minute at a time."""

import itertools
import random
from collections.abc import Iterable
from datetime import datetime

from daemon.simulator.events import Json, TimedEvent, as_cloud_event
from daemon.simulator.world.crews import Crews
from daemon.simulator.world.hump import Hump
from daemon.simulator.world.physical_yard import MINUTE, PhysicalYard
from daemon.simulator.world.plans import PlansInForce
from daemon.simulator.world.statistics import Statistics
from daemon.simulator.world.storage import Storage, StorageJob
from daemon.simulator.world.timetable import Timetable
from schemas.decisions import SwapsPlanned
from schemas.events import DepartureScheduled, YardConfigured
from schemas.messages import AnyDecision


class SimulatedYard:
    """A simulated yard handles its traffic by the decisions that it receives, and by plain rules where it has none.

    To run a minute, call `act`, send its events to the daemon, and `receive` the decisions that come back. Repeat that
    until `act` returns nothing, and then call `advance_minute`.
    """

    def __init__(self, name: str, traffic: Iterable[TimedEvent], seed: int) -> None:
        """The traffic is in the order of time, and begins with `yard.configured`. The seed decides the mishaps."""
        self.name = name
        self._traffic = iter(traffic)
        configured = next(self._traffic)
        layout = YardConfigured.model_validate(configured.data)
        self._next_traffic: TimedEvent | None = configured
        self._event_numbers = itertools.count(1)
        self.timezone = layout.timezone
        self.last_event_at = configured.time
        self.last_sequence = 0
        """This is the `sequence` of the last decision received."""

        self.physical = PhysicalYard(layout, configured.time)
        self._plans = PlansInForce(self.physical, self._after_retag)
        self.crews = Crews(self.physical, self._plans, layout.resources, random.Random(seed))
        self.timetable = Timetable(self.physical, self.crews)
        self.hump = Hump(self.physical, self._plans, self.crews, self.timetable, seed)
        self.storage = Storage(self.physical, self._plans)

    @property
    def now(self) -> datetime:
        return self.physical.now

    @property
    def statistics(self) -> Statistics:
        return self.physical.statistics

    def receive(self, decision: AnyDecision) -> None:
        """Take in a decision, unless it is another yard's or has come before."""
        sequence = int(decision.sequence)
        if decision.subject == self.name and sequence > self.last_sequence:
            self.last_sequence = sequence
            self._plans.receive(decision.data)

    def act(self) -> list[Json]:
        """Do all that can be done in this minute, and return its events. Called again, do what has become possible."""
        while self._next_traffic and self._next_traffic.time <= self.now:
            self._handle_traffic(self._next_traffic)
            self._next_traffic = next(self._traffic, None)
        self.crews.finish_tasks()
        self.hump.work()
        self.storage.work()
        self.crews.start_tasks()

        events = self._send(self.physical.take_reports())
        if events:
            self.last_event_at = self.now
        return events

    def advance_minute(self) -> None:
        """Move the clock on, and count the minute in the statistics."""
        self.physical.now += MINUTE
        arrived_cars = [car for car in self.physical.cars.values() if car.arrived_at is not None]
        used_tracks = [track for track in self.physical.tracks_of_kind("classification") if track.cars]
        statistics = self.statistics
        statistics.minutes += 1
        statistics.car_minutes += len(arrived_cars)
        statistics.bowl_track_minutes += len(used_tracks)
        statistics.most_bowl_tracks = max(statistics.most_bowl_tracks, len(used_tracks))

    def _send(self, reports: list[TimedEvent]) -> list[Json]:
        """Return the events that go to the daemon now. Here they are just the reports, each in its envelope."""
        return [as_cloud_event(self.name, next(self._event_numbers), report) for report in reports]

    def _after_retag(self, plan: SwapsPlanned) -> None:
        """Roll the new bookings whose train has left, as it may have by the time that a swap is undone."""
        for change in plan.changes:
            if car := self.physical.cars.get(change.car):
                self.timetable.rebook_if_missed(car)

    def _handle_traffic(self, event: TimedEvent) -> None:
        """Give an event from outside to the part of the yard that it concerns, and pass it on to the daemon."""
        data = event.data
        match event.name:
            case "train.arrived":
                self.hump.stop_at_signal(data["train"])
                return  # The hump reports the arrival once the train has a track.
            case "cars.delivered":
                self.storage.refill_track(data["track"], data["cars"])
                return  # Storage reports the whole track instead.
            case "train.expected" if "cars" in data:
                self.hump.announce_train(data["train"], data["cars"])
            case "departure.scheduled":
                self.timetable.schedule(DepartureScheduled.model_validate(data))
            case "workshop.ordered":
                self.storage.jobs.append(StorageJob("order", data["order"], datetime.fromisoformat(data["due_at"])))
            case "cars.requested":
                self.storage.jobs.append(StorageJob("request", data["request"], datetime.fromisoformat(data["due_at"])))
            case "duty.changed":
                self.crews.resources[data["resource"]].on_duty = data["on_duty"]
        self.physical.report(event.name, **data)
