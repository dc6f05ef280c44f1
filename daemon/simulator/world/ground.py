"""The ground truth: where each car stands, and which moves steel allows."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from daemon.simulator.traffic import CAR_M, Happening, Json
from schemas.events import YardConfigured
from schemas.stock import TrackKind


class Impossible(Exception):
    """A move that cannot be made. Nothing has moved."""


@dataclass(slots=True, eq=False)
class Wagon:
    told: Json
    """As the feed describes it, apart from its booking."""
    booked_on: str | None
    destination: str | None
    missed: bool = False
    sorted_for: str | None = None
    arrived_at: datetime | None = None
    humped_at: datetime | None = None

    @classmethod
    def of(cls, car: Json) -> "Wagon":
        told = {name: value for name, value in car.items() if name not in ("booked_on", "destination")}
        return cls(told | {"flags": list(car.get("flags", []))}, car.get("booked_on"), car.get("destination"))

    @property
    def id(self) -> str:
        return str(self.told["id"])

    @property
    def bad_order(self) -> bool:
        return "bad_order" in self.told["flags"]

    def described(self) -> Json:
        return self.told | {"booked_on": self.booked_on, "destination": self.destination}


@dataclass(slots=True, eq=False)
class Rails:
    id: str
    kind: TrackKind
    length_m: float
    cars: list[Wagon] = field(default_factory=list)
    """From the head."""

    def takes(self, cars: Iterable[Wagon]) -> bool:
        return bool(sum(car.told.get("length_m", CAR_M) for car in (*self.cars, *cars)) <= self.length_m)


class Ground:
    def __init__(self, layout: YardConfigured, now: datetime) -> None:
        self.rules, self.now = layout.planning, now
        self.tracks = {t.id: Rails(t.id, t.kind, t.length_m or float("inf")) for t in layout.tracks}
        self.cars: dict[str, Wagon] = {}
        """En route too."""
        self.told: list[Happening] = []
        self.score = Counter[str]()
        self.refused: list[str] = []

    def tell(self, name: str, /, **data: object) -> None:
        self.told.append(Happening(self.now, name, data))

    def refuse(self, key: str, cause: Exception) -> None:
        self.score["refused"] += 1
        self.refused = [*self.refused[-99:], f"{self.now:%a %H:%M} {key}: {cause}"]

    def of_kind(self, kind: TrackKind) -> list[Rails]:
        return [track for track in self.tracks.values() if track.kind == kind]

    def track(self, name: str) -> Rails:
        if name not in self.tracks:
            raise Impossible(f"there is no track {name}")
        return self.tracks[name]

    def empty_track(self, kind: TrackKind, planned: str | None, cars: list[Wagon]) -> Rails | None:
        free = [track for track in self.of_kind(kind) if not track.cars and track.takes(cars)]
        return min(free, key=lambda track: track.id != planned, default=None)

    def roll(self, origin: Rails, target: Rails) -> None:
        """The first car of a receiving track, over the hump."""
        if target.kind not in ("classification", "repair"):
            raise Impossible(f"{target.id} cannot be reached from the hump")
        if not target.takes(origin.cars[:1]):
            raise Impossible(f"{target.id} has no room for {origin.cars[0].id}")
        target.cars.append(origin.cars.pop(0))
        target.cars[-1].humped_at = self.now

    def draw(self, track: Rails, cars: list[Wagon]) -> int:
        """Takes cars out by way of the head. Each block costs an engine move, and one more if others are in its way."""
        wanted, moves, taking, passed = set(cars), 0, False, False
        if absent := wanted.difference(track.cars):
            raise Impossible(f"{min(car.id for car in absent)} is not on {track.id}")
        for car in track.cars:
            moves += (1 + passed) * (car in wanted and not taking)
            taking, passed = car in wanted, passed or car not in wanted
        track.cars = [car for car in track.cars if car not in wanted]
        return moves

    def gather(self, cars: list[Wagon], kind: TrackKind) -> int:
        """Draws cars from wherever they stand on tracks of this kind. Returns the engine moves."""
        wanted, tracks = set(cars), self.of_kind(kind)
        if absent := wanted.difference(*(track.cars for track in tracks)):
            raise Impossible(f"{min(car.id for car in absent)} is on no {kind} track")
        return sum(self.draw(track, [car for car in track.cars if car in wanted]) for track in tracks)

    def named(self, names: Iterable[str]) -> list[Wagon]:
        try:
            return [self.cars[name] for name in names]
        except KeyError as name:
            raise Impossible(f"car {name.args[0]} is not in the yard") from None

    def release(self, cars: list[Wagon]) -> None:
        for car in cars:
            del self.cars[car.id]
