"""The physical yard is the ground truth: where each car stands, and which moves are possible."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Self

from daemon.simulator.events import Json, TimedEvent
from daemon.simulator.traffic import CAR_LENGTH_M
from daemon.simulator.world.statistics import Statistics
from schemas.events import YardConfigured
from schemas.stock import TrackKind

MINUTE = timedelta(minutes=1)
REFUSALS_KEPT = 100


class ImpossibleMove(Exception):
    """A move cannot be made. Nothing has moved."""


@dataclass(slots=True, eq=False)
class SimulatedCar:
    """A simulated car is a car as it really is, whatever the daemon believes."""

    id: str
    length_m: float
    flags: list[str]
    details: Json
    """This is the traffic's description of the car, without its booking."""
    booked_on: str | None
    destination: str | None
    missed_train: bool = False
    """This is true once its booking has rolled to a later train. A swap passes it on with the booking."""
    sorted_for: str | None = None
    """This is the outbound train, or else the block or destination, for which it was put on its track."""
    arrived_at: datetime | None = None
    humped_at: datetime | None = None

    @classmethod
    def from_json(cls, car: Json) -> Self:
        """Make a car from its description in an event."""
        return cls(
            id=str(car["id"]),
            length_m=car.get("length_m", CAR_LENGTH_M),
            flags=list(car.get("flags", [])),
            details={name: value for name, value in car.items() if name not in ("booked_on", "destination")},
            booked_on=car.get("booked_on"),
            destination=car.get("destination"),
        )

    def to_json(self) -> Json:
        """Describe the car for an event, with its present flags and booking."""
        return self.details | {"flags": self.flags, "booked_on": self.booked_on, "destination": self.destination}

    @property
    def bad_order(self) -> bool:
        return "bad_order" in self.flags

    @property
    def must_stay(self) -> bool:
        return self.bad_order or "held" in self.flags

    @property
    def weight_t(self) -> float:
        return float(self.details.get("weight_t", 0))


@dataclass(slots=True, eq=False)
class SimulatedTrack:
    """A simulated track is a track with the cars that really stand on it, listed from its head."""

    id: str
    kind: TrackKind
    length_m: float
    cars: list[SimulatedCar] = field(default_factory=list)
    closed: bool = False

    def has_room_for(self, cars: Iterable[SimulatedCar]) -> bool:
        """Tell whether these cars can be put here. A closed track has room for none."""
        return not self.closed and total_length_m([*self.cars, *cars]) <= self.length_m


def total_length_m(cars: Iterable[SimulatedCar]) -> float:
    return sum(car.length_m for car in cars)


def ids_of(cars: Iterable[SimulatedCar]) -> list[str]:
    return [car.id for car in cars]


def preferred_track(tracks: list[SimulatedTrack], planned: str | None) -> SimulatedTrack | None:
    """Return the planned track if it is one of these, and otherwise the first, if there is any."""
    return min(tracks, key=lambda track: track.id != planned, default=None)


class PhysicalYard:
    """The physical yard holds what all parts of the simulated yard share: the clock, the tracks and the cars.

    It also collects the events that those parts report, and their statistics.
    """

    def __init__(self, layout: YardConfigured, now: datetime) -> None:
        self.rules = layout.planning
        self.now = now
        self.tracks = {spec.id: SimulatedTrack(spec.id, spec.kind, spec.length_m or math.inf) for spec in layout.tracks}
        self.cars: dict[str, SimulatedCar] = {}
        """These are the cars in the yard, and those en route to it."""
        self.statistics = Statistics()
        self._refusals: deque[str] = deque(maxlen=REFUSALS_KEPT)
        self._unsent: list[TimedEvent] = []
        self._tracks_by_kind: dict[TrackKind, list[SimulatedTrack]] = defaultdict(list)
        for track in self.tracks.values():
            self._tracks_by_kind[track.kind].append(track)

    def report(self, name: str, /, **data: object) -> None:
        """Note an event of this minute, to be sent to the daemon."""
        self._unsent.append(TimedEvent(self.now, name, data))

    def take_reports(self) -> list[TimedEvent]:
        """Return the events reported since the last call."""
        events = self._unsent
        self._unsent = []
        return events

    def note_refusal(self, key: str, cause: ImpossibleMove) -> None:
        """Note that the plan with this key could not be carried out."""
        self.statistics.refused_decisions += 1
        self._refusals.append(f"{self.now:%a %H:%M} {key}: {cause}")

    @property
    def refusals(self) -> list[str]:
        """These are the latest refusals, in words and oldest first."""
        return list(self._refusals)

    def tracks_of_kind(self, kind: TrackKind) -> list[SimulatedTrack]:
        return self._tracks_by_kind[kind]

    def track_named(self, name: str) -> SimulatedTrack:
        if name not in self.tracks:
            raise ImpossibleMove(f"there is no track {name}")
        return self.tracks[name]

    def track_of(self, car: SimulatedCar) -> SimulatedTrack | None:
        """Return the track that a car stands on, or None if it is en route or has left."""
        return next((track for track in self.tracks.values() if car in track.cars), None)

    def cars_named(self, names: Iterable[str]) -> list[SimulatedCar]:
        try:
            return [self.cars[name] for name in names]
        except KeyError as error:
            raise ImpossibleMove(f"car {error.args[0]} is not in the yard") from None

    def hump_first_car(self, origin: SimulatedTrack, target: SimulatedTrack) -> None:
        """Roll the first car of a receiving track over the hump, to the tail of the target."""
        car = origin.cars[0]
        if target.kind not in ("classification", "repair"):
            raise ImpossibleMove(f"{target.id} cannot be reached from the hump")
        if not target.has_room_for([car]):
            raise ImpossibleMove(f"{target.id} has no room for {car.id}")
        del origin.cars[0]
        target.cars.append(car)
        car.humped_at = self.now

    def pull_from_track(self, track: SimulatedTrack, cars: list[SimulatedCar]) -> int:
        """Take cars off a track by way of its head, and return the engine moves that this takes.

        Each run of neighbouring cars takes one move, and one more if other cars are in its way.
        """
        wanted = set(cars)
        if absent := wanted.difference(track.cars):
            raise ImpossibleMove(f"{min(ids_of(absent))} is not on {track.id}")
        moves = 0
        in_run = False
        for position, car in enumerate(track.cars):
            if car in wanted and not in_run:
                moves += 1 if position == 0 else 2
            in_run = car in wanted
        track.cars = [car for car in track.cars if car not in wanted]
        return moves

    def pull_from_tracks(self, kind: TrackKind, cars: list[SimulatedCar]) -> int:
        """Take cars from wherever they stand on tracks of this kind, and return the engine moves that this takes."""
        wanted = set(cars)
        tracks = self.tracks_of_kind(kind)
        if absent := wanted.difference(*(track.cars for track in tracks)):
            raise ImpossibleMove(f"{min(ids_of(absent))} is on no {kind} track")
        moves = 0
        for track in tracks:
            moves += self.pull_from_track(track, [car for car in track.cars if car in wanted])
        return moves

    def forget_cars(self, cars: list[SimulatedCar]) -> None:
        """Forget cars that have left the yard."""
        for car in cars:
            del self.cars[car.id]
