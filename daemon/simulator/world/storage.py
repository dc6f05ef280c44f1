"""The storage tracks: deliveries, and the engine that serves the workshop and the customers."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from daemon.simulator.traffic import Json
from daemon.simulator.world.briefing import Briefing
from daemon.simulator.world.gangs import MINUTE
from daemon.simulator.world.ground import Ground, Impossible, Wagon

LEAD, WORK = 45 * MINUTE, 40 * MINUTE
"""Before a job is due: when the engine begins it, and how long it takes."""


@dataclass(slots=True)
class Errand:
    kind: str
    name: str
    due_at: datetime
    fetch: Callable[[], list[Wagon]]
    started_at: datetime | None = None


class Storage:
    def __init__(self, ground: Ground, briefing: Briefing) -> None:
        self._ground, self._briefing = ground, briefing
        self.errands: list[Errand] = []

    def deliver(self, track: str, cars: list[Json]) -> None:
        """As many as bring the track back to the length of the list."""
        rails = self._ground.track(track)
        for car in map(Wagon.of, cars[len(rails.cars) :]):
            rails.cars.append(self._ground.cars.setdefault(car.id, car))
        self._ground.tell("track.reported", track=track, cars=[car.described() for car in rails.cars])

    def take_order(self, order: str, due_at: datetime) -> None:
        self.errands.append(Errand("order", order, due_at, partial(self._retrieve, order)))

    def take_request(self, request: str, due_at: datetime) -> None:
        self.errands.append(Errand("request", request, due_at, partial(self._collect, request)))

    def work(self) -> None:
        """One errand at a time, the most urgent first."""
        ground = self._ground
        errand = min(self.errands, key=lambda errand: (errand.started_at is None, errand.due_at), default=None)
        if errand is None or ground.now < errand.due_at - LEAD:
            return
        if errand.started_at is None:
            errand.started_at = ground.now
            ground.tell(f"{errand.kind}.started", **{errand.kind: errand.name})
        elif ground.now >= errand.started_at + WORK:
            self.errands.remove(errand)
            ground.release(cars := errand.fetch())
            ground.score["fetched_cars"] += len(cars)
            if errand.kind == "order":
                ground.tell("order.completed", order=errand.name, cars=[car.id for car in cars])
            else:
                ground.tell("request.completed", request=errand.name)
                ground.tell("train.departed", train=f"trip {errand.name}", cars=[car.id for car in cars])

    def _retrieve(self, order: str) -> list[Wagon]:
        ground, plan, pulled = self._ground, self._briefing.plans.pop(f"retrieval/{order}", None), []
        try:
            for move in plan.moves if plan else ():
                track, drawn = ground.track(move.track), [*move.in_the_way, *move.cars]
                if [car.id for car in track.cars[: len(drawn)]] != drawn:
                    raise Impossible(f"{', '.join(drawn)} are not the first cars on {track.id}")
                ground.score["storage_moves"] += ground.draw(track, cars := ground.named(move.cars))
                pulled += cars
        except Impossible as cause:
            ground.refuse(f"retrieval/{order}", cause)
        return pulled

    def _collect(self, request: str) -> list[Wagon]:
        ground, plan = self._ground, self._briefing.plans.get("allocation/plant")
        rows = [row for row in plan.assignments if row.request == request] if plan else []
        try:
            cars = ground.named(car for row in rows for car in row.cars)
            ground.score["storage_moves"] += ground.gather(cars, "storage")
        except Impossible as cause:
            ground.refuse("allocation/plant", cause)
            return []
        return cars
