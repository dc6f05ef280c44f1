"""What a yard stores of its tracks, trains, orders, requests and roster."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

from schemas.base import MAX_TIME, MIN_TIME
from schemas.events import CarsRequested, DepartureScheduled
from schemas.stock import Resource, Track


@dataclass(slots=True)
class TrackState:
    """This is a track of the layout, with what stands on it."""

    spec: Track
    cars: list[str] = field(default_factory=list)
    """The cars are listed from the head of the track."""
    closed: bool = False
    switched_at: datetime = MIN_TIME
    """This is when the track was last closed or opened."""
    reported_at: datetime = MIN_TIME
    """This is the time of the track's latest `track.reported`."""

    def was_closed_at(self, at: datetime) -> bool:
        """Tell whether the track is closed, and already was at this time."""
        return self.closed and self.switched_at <= at


@dataclass(slots=True)
class InboundTrain:
    """An inbound train is kept from its announcement until its last car is humped or taken off it."""

    id: str
    eta: datetime
    """This is when the train is expected or, once it has arrived, when it did."""
    told_at: datetime = MIN_TIME
    """This is the time of the event that gave its ETA, or of its latest `train.arrived`."""
    listed_at: datetime = MIN_TIME
    """This is the time of the latest `train.expected` that listed its cars."""
    arrived: bool = False
    started: bool = False
    """This is true once some of its cars have gone over the hump."""
    last_humped_at: datetime = MIN_TIME
    """This is when the latest of those cars went over."""
    cars: list[str] = field(default_factory=list)
    """The cars are listed in hump order."""
    forecasts: list[tuple[datetime, datetime]] = field(default_factory=list)
    """Each pair is the time at which an ETA was given, and that ETA. They are scored when the train arrives."""
    announced: str | None = None
    """This is the announced consist as JSON. It is kept only while it names cars that are somewhere else."""


@dataclass(slots=True)
class QueueEntry:
    """This is one cut as `hump.queued` gave it. `handlers.yard.cuts` works out its cars and times as they stand."""

    id: str
    hump_at: datetime
    train: str | None
    cars: list[str] | None
    """These are its cars that are not yet humped. None means all the cars of `train` that no other cut lists."""
    eta: datetime | None = None
    """This was its train's ETA when `hump_at` was given, if the train was still en route."""
    started: bool = False
    """This is true once some of the cars that it lists have gone over the hump."""
    last_humped_at: datetime = MIN_TIME
    """This is when the latest of those cars went over."""


@dataclass(slots=True)
class Departure:
    """This is an outbound train in the timetable."""

    spec: DepartureScheduled
    told_at: datetime


@dataclass(slots=True)
class WorkshopOrder:
    """This is an open order of the workshop, which asks for cars by type."""

    id: str
    demand: dict[str, int]
    """This gives the number of cars wanted of each type."""
    told_at: datetime
    due_at: datetime | None = None
    priority: int = 1
    started: bool = False
    pulled: dict[str, str] = field(default_factory=dict)
    """These cars have been delivered. Each maps to its type."""
    opened_at: datetime | None = None
    """This is the time of the latest event that would have opened the order anew, had it been finished."""

    @property
    def outstanding(self) -> Counter[str]:
        """How many cars of each type are still to be delivered."""
        return Counter(self.demand) - Counter(self.pulled.values())

    @property
    def urgency(self) -> tuple[int, datetime]:
        """A key that sorts the most urgent order first."""
        return -self.priority, self.due_at or MAX_TIME


@dataclass(slots=True)
class OpenRequest:
    """This is a request for cars that is neither completed nor cancelled."""

    spec: CarsRequested
    told_at: datetime
    started: bool = False


@dataclass(slots=True)
class RosterEntry:
    """This is an engine or a member of staff, and whether they are on duty."""

    spec: Resource
    on_duty: bool = True
    told_at: datetime = MIN_TIME
