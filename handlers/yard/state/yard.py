"""The whole state of one yard."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import Field

from handlers.yard.state.cars import Car, FormerCar
from handlers.yard.state.changes import Aspect, Changes
from handlers.yard.state.history import Assumption, GoneKind, RevisionHistory, SourceSequence, Tally, WaitingEvent
from handlers.yard.state.work import (
    Departure,
    InboundTrain,
    OpenRequest,
    QueueEntry,
    RosterEntry,
    TrackState,
    WorkshopOrder,
)
from schemas.base import MIN_TIME
from schemas.decisions import AlertRaised, Cause, Planned
from schemas.events import DepartureScheduled
from schemas.messages import AnyDecision, Decision
from schemas.rules import Planning, Rules
from schemas.stock import TrackKind

if TYPE_CHECKING:
    PlanMessage = Decision[Planned]
    AlertMessage = Decision[AlertRaised]
else:
    # A snapshot is read back by each decision's `type`, which takes the whole union.
    PlanMessage = AnyDecision
    AlertMessage = AnyDecision

PlannedT = TypeVar("PlannedT", bound=Planned)


@dataclass(slots=True)
class Yard:
    """This is the whole state of one yard. It follows from the yard's journal, and from nothing else."""

    id: str
    format: int = 1
    """Entries change the yard by the rules of this format. A snapshot of format 1 does not name it."""
    seq: int = 0
    """This is the number of the last journal entry that was applied."""
    clock: datetime = MIN_TIME
    """This is the yard's own time. Events and ticks move it, and never backwards."""

    # The settings.
    rules: Rules = field(default_factory=Rules)
    """These are the daemon's planning settings and limits."""
    overrides: dict[str, Any] = field(default_factory=dict)
    """These are the planning settings that the yard's layout gives."""
    planning: Planning = field(default_factory=Planning)
    """These are the planning settings in force: `rules.planning`, with `overrides` laid over it."""

    # The layout and the people.
    timezone: str = "UTC"
    configured_at: datetime = MIN_TIME
    """This is the time of the layout in effect."""
    file_layout: str | None = None
    """This is the digest of the last layout that came from a settings file."""
    tracks: dict[str, TrackState] = field(default_factory=dict)
    regions: dict[str, dict[str, int]] = field(default_factory=dict)
    """This gives the distance from each region to those that it can reach."""
    roster: dict[str, RosterEntry] = field(default_factory=dict)
    tasks: dict[str, datetime] = field(default_factory=dict)
    """This gives the start of each task that is reported started and not yet finished."""

    # The traffic.
    cars: dict[str, Car] = field(default_factory=dict)
    trains: dict[str, InboundTrain] = field(default_factory=dict)
    queue: list[QueueEntry] = field(default_factory=list)
    """These are the cuts of the latest `hump.queued` that are not yet humped, in order."""
    queued_at: datetime = MIN_TIME
    """This is the time of the latest `hump.queued`."""
    departures: dict[str, Departure] = field(default_factory=dict)
    past_departures: dict[str, DepartureScheduled] = field(default_factory=dict)
    """These trains have lately left or been cancelled. A booking that names one rolls to its service's next train."""
    served: set[str] = field(default_factory=set)
    """Some train has listed each of these destinations. One is kept for as long as a train or a car has it."""
    orders: dict[str, WorkshopOrder] = field(default_factory=dict)
    requests: dict[str, OpenRequest] = field(default_factory=dict)

    tally: Tally = field(default_factory=Tally)

    # The decisions. Each dictionary is by the decision's key.
    decisions_made: int = 0
    plans: dict[str, PlanMessage] = field(default_factory=dict)
    """These plans are in effect."""
    proposals: dict[str, PlanMessage] = field(default_factory=dict)
    """These plans are waiting for approval."""
    alerts: dict[str, AlertMessage] = field(default_factory=dict)
    """These alerts are raised and not yet cleared."""
    threads: dict[str, RevisionHistory] = field(default_factory=dict)
    """This holds the revision history of each key: a thread of decisions, which has nothing to do with concurrency."""
    shift_planned_at: tuple[int, datetime] = (0, MIN_TIME)
    """These were `events_applied` and `clock` when a shift plan last took effect."""

    # What it takes to judge duplicate, early and late events.
    events_applied: int = 0
    last_event: Cause | None = None
    newest: datetime = MIN_TIME
    """This is the latest time of any event. Unlike the clock, ticks do not move it."""
    feed_events: int = 0
    """This counts the events that show the feed alive, which answers and layouts from the settings file do not."""
    fed_at: datetime = MIN_TIME
    """This is the latest time of the events in `feed_events`."""
    seen: dict[int, int] = field(default_factory=dict)
    """This is the duplicate filter. It maps each event's digest to its time in epoch seconds, in the order received."""
    waiting: dict[int, WaitingEvent] = field(default_factory=dict)
    """These events wait for something that they name. Each is kept under its digest."""
    feeds: dict[str, SourceSequence] = field(default_factory=dict)
    """This follows the `sequence` of each event source."""
    gone: dict[GoneKind, dict[str, datetime]] = field(default_factory=dict)
    """This says when each departed car and each finished piece of work left, so that late news cannot bring it back."""
    former_cars: dict[str, FormerCar] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)
    horizon: datetime = MIN_TIME
    """The yard has forgotten something this recent, so it cannot judge an event from before this time."""

    changes: Annotated[Changes, Field(exclude=True)] = field(default_factory=Changes, compare=False)

    def touch(self, *aspects: Aspect) -> None:
        """Record that these aspects have changed, so that the planners which read them plan again."""
        self.changes.touched.update(aspects)

    def plan_in_effect(self, key: str, kind: type[PlannedT]) -> PlannedT | None:
        """Return the plan in effect under this key, if there is one and it is of this kind."""
        decision = self.plans.get(key)
        if decision and isinstance(decision.data, kind):
            return decision.data
        return None

    def kind_of_track_under(self, car: Car) -> TrackKind | None:
        return self.tracks[car.track].spec.kind if car.track else None

    def is_behind_the_hump(self, car: Car) -> bool:
        """Tell whether a car is in the bowl, on a known track or not, or on a departure track."""
        return car.place == "bowl" or self.kind_of_track_under(car) in ("classification", "departure")

    def on_closed_track(self, car: Car) -> bool:
        return car.track is not None and self.tracks[car.track].closed

    def mark_gone(self, kind: GoneKind, name: str, at: datetime) -> None:
        """Remember that a thing left the yard, or was finished, at this time."""
        self.gone.setdefault(kind, {})[name] = at

    def gone_at(self, kind: GoneKind, name: str) -> datetime | None:
        """Return when a thing of this name last left, or None if the yard remembers no such thing."""
        return self.gone[kind].get(name) if kind in self.gone else None

    def gone_since(self, kind: GoneKind, name: str, at: datetime) -> bool:
        """Tell whether a thing left after `at`, which makes news of it from that time out of date."""
        left_at = self.gone_at(kind, name)
        return left_at is not None and at < left_at
