"""The simulated yard as a whole: decisions in, events out, a minute at a time."""

import itertools
import random
from collections.abc import Iterable
from datetime import datetime

from daemon.simulator.traffic import Happening, Json, as_event
from daemon.simulator.world.briefing import Briefing
from daemon.simulator.world.gangs import MINUTE, Gangs
from daemon.simulator.world.ground import Ground
from daemon.simulator.world.hump import Hump
from daemon.simulator.world.storage import Storage
from daemon.simulator.world.timetable import Timetable
from schemas.events import DepartureScheduled, YardConfigured
from schemas.messages import AnyDecision


class SimulatedYard:
    def __init__(self, name: str, happenings: Iterable[Happening], seed: int) -> None:
        """The first happening is the `yard.configured`."""
        self.name, self._happenings, self._numbers, self._heard = name, iter(happenings), itertools.count(1), 0
        self._next: Happening | None = next(self._happenings)
        layout = YardConfigured.model_validate(self._next.data)
        self.timezone, self.last_event_at = layout.timezone, self._next.time
        self.ground = ground = Ground(layout, self._next.time)
        self._briefing = Briefing(ground)
        self.gangs = Gangs(ground, self._briefing, layout.resources, random.Random(seed))
        self.timetable = Timetable(ground, self.gangs)
        self.hump = Hump(ground, self._briefing, self.gangs, self.timetable, seed)
        self.storage = Storage(ground, self._briefing)

    @property
    def now(self) -> datetime:
        return self.ground.now

    @property
    def heard(self) -> int:
        """The `sequence` of the last decision."""
        return self._heard

    def hear(self, decision: AnyDecision) -> None:
        """One that comes again is not obeyed again."""
        if decision.subject == self.name and int(decision.sequence) > self._heard:
            self._heard = int(decision.sequence)
            self._briefing.hear(decision.data)

    def act(self) -> list[Json]:
        """What happens in this minute. Asked again, what follows from the decisions heard since."""
        while self._next and self._next.time <= self.now:
            self._meet(self._next.name, self._next.data)
            self._next = next(self._happenings, None)
        self.gangs.finish_work()
        self.hump.work()
        self.storage.work()
        self.gangs.start_work()
        told, self.ground.told = self.ground.told, []
        self.last_event_at = self.now if told else self.last_event_at
        return [as_event(self.name, next(self._numbers), happening) for happening in told]

    def tick(self) -> None:
        ground = self.ground
        ground.now += MINUTE
        ground.score["minutes"] += 1
        ground.score["car_minutes"] += sum(car.arrived_at is not None for car in ground.cars.values())
        ground.score["track_minutes"] += (used := sum(bool(track.cars) for track in ground.of_kind("classification")))
        ground.score["most_tracks"] = max(used, ground.score["most_tracks"])

    def _meet(self, name: str, data: Json) -> None:
        match name:
            case "train.arrived":
                return self.hump.reach_signal(data["train"])
            case "cars.delivered":
                return self.storage.deliver(data["track"], data["cars"])
            case "train.expected" if "cars" in data:
                self.hump.announce(data["train"], data["cars"])
            case "departure.scheduled":
                self.timetable.schedule(DepartureScheduled.model_validate(data))
            case "workshop.ordered":
                self.storage.take_order(data["order"], datetime.fromisoformat(data["due_at"]))
            case "cars.requested":
                self.storage.take_request(data["request"], datetime.fromisoformat(data["due_at"]))
            case "duty.changed":
                self.gangs.members[data["resource"]].on_duty = data["on_duty"]
        return self.ground.tell(name, **data)
