"""The data of one yard.

A snapshot is these classes as JSON, so the names of their fields are a stored format: to change one is to change that
format. The docstrings explain the names that are not plain. Two recur: `spec` is a thing as an event described it, and
`told_at` is the time of the latest event about a thing, against which late events are judged.
"""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import Field

from schemas.base import MAX_TIME, MIN_TIME
from schemas.decisions import AlertCleared, AlertRaised, Cause, DecisionAnswered, Planned, SwapsPlanned
from schemas.events import CarsRequested, DepartureScheduled
from schemas.messages import EVENT, AnyDecision, AnyEvent, Decision
from schemas.rules import Planning, Rules
from schemas.stock import Flag, Resource, Track, TrackKind
from schemas.views import Milestone

HISTORY_STEPS = 16
"""A car's history keeps this many of its latest steps."""

if TYPE_CHECKING:
    PlanMessage = Decision[Planned]
    AlertMessage = Decision[AlertRaised]
else:
    # A snapshot is read back by each decision's `type`, which takes the whole union.
    PlanMessage = AnyDecision
    AlertMessage = AnyDecision

PlannedT = TypeVar("PlannedT", bound=Planned)

Notice = AlertRaised | AlertCleared | DecisionAnswered | SwapsPlanned
"""A notice is a decision that follows from an event itself, with no planner."""

Place = Literal["en_route", "track", "bowl", "missing"]
"""A car is in exactly one of these places. `bowl` means that it is humped and its track is not known."""

EntityKind = Literal["car", "track", "train", "cut", "departure", "order", "request", "task", "resource", "region"]
"""These are the kinds of thing that an event can name. A `train` is inbound, and a `departure` is outbound."""

GoneKind = Literal[EntityKind, "cancelled_train", "departed_train"]
"""These are the kinds of thing whose end a yard remembers."""


class Aspect(IntEnum):
    """An aspect is a part of a yard that a planner can depend on. A change to it makes that planner's plans stale."""

    LAYOUT = auto()
    """The tracks, their closures, the roster or the settings have changed."""
    CLOCK = auto()
    """The yard's clock has reached another minute."""
    CUTS = auto()
    """The inbound trains or the cut queue have changed."""
    BOOKINGS = auto()
    """A car's booking or other details have been given."""
    TIMETABLE = auto()
    """A departure has been scheduled or cancelled, or has left."""
    RECEIVING = auto()
    """The cars on a receiving track have changed, whether or not they belong to a cut."""
    STORAGE = auto()
    """The cars on a storage track, or their details, have changed."""
    BOWL = auto()
    """The cars on a classification, departure or repair track have changed."""
    ORDERS = auto()
    """A workshop order has changed."""
    REQUESTS = auto()
    """A request for cars has changed."""
    PROMISES = auto()
    """Cars have been promised to an order or a request, or set free."""
    HUMP_LISTS = auto()
    """A hump list has been published, answered or withdrawn."""
    ADVICE = auto()
    """The advice on the hump order has been published or withdrawn."""
    WORK = auto()
    """A task has started or finished, or someone has gone on or off duty."""
    SHIFT = auto()
    """The shift plan has been published, answered or withdrawn."""
    HUMP_TIMES = auto()
    """A shift plan has taken effect, and is the first to do so since the last event or tick."""


@dataclass(slots=True)
class Changes:
    """This collects what the coordinator must follow up after one journal entry. It is not stored."""

    touched: set[Aspect] = field(default_factory=set)
    """These aspects of the yard have changed."""
    plans_of: set[str] = field(default_factory=set)
    """These planners have had a plan published, withdrawn, accepted or rejected."""
    cars: set[str] = field(default_factory=set)
    """These cars have come to another track, or have other flags or another booking from the feed."""
    turned_up: dict[str, list[str]] = field(default_factory=dict)
    """These cars have been seen in the yard, under the name of the train that they were thought to have left on."""
    notices: list[Notice] = field(default_factory=list)
    """These notices are to be published, if they are news."""


@dataclass(slots=True, frozen=True)
class Booking:
    """A booking is a car's outbound train and destination. A swap passes it from one car to another."""

    train: str | None = None
    destination: str | None = None
    awaits_service: str | None = None
    """This names a service in place of `train`, when that has left and the service's next one is not scheduled yet."""
    missed: bool = False
    """This is true once the booking has rolled from an earlier train."""
    due_at: datetime | None = None
    """This is when its train was to depart, as of the booking's first swap.

    It moves with the booking, so that swaps keep the sum of these times over all cars.
    """
    diverted: bool = False
    """This is true if the destination has changed since the feed gave the train."""
    made_for: str | None = None
    """This is the car to which the feed gave the booking. It is set at the booking's first swap."""


@dataclass(slots=True)
class SwapRecord:
    """This is what it takes to undo a car's swaps, and to recognise a feed that only repeats one of them."""

    own: Booking
    """This is the booking that the car had before it was swapped."""
    at: datetime
    """This is when a swap, or the undoing of one, last changed the car's booking."""
    given: list[Booking] = field(default_factory=list)
    """These are the latest bookings that swaps have given the car."""
    left_over: bool = False
    """This is true if the booking that the car holds was taken back by its owner, when it was too late to re-tag it."""


@dataclass(slots=True)
class Car:
    """This is all that the yard knows of one car on its present visit: first what it is, and then where it is."""

    id: str
    type: str
    empty: bool = False
    length_m: float | None = None
    weight_t: float | None = None
    flags: tuple[Flag, ...] = ()
    booking: Booking = Booking()
    """This is the booking in force, after any swaps and rolls."""
    told: Booking = Booking()
    """This is the booking as the feed last gave it. It is kept so that a feed which repeats itself undoes no swap."""
    described_at: datetime = MIN_TIME
    """This is the time of the latest event that gave the car's details."""
    stated: list[tuple[datetime, list[str]]] = field(default_factory=list)
    """Each pair is the time of an event, and the fields and flags on which that event has the last word."""
    unswapped: DepartureScheduled | None = None
    """This is the departure that the car was booked on before its first swap, or None if it was never swapped."""
    swap: SwapRecord | None = None
    keeps_booking: bool = False
    """If this is true, the car is not swapped again. A person has decided so, or its booking is left over."""

    place: Place = "missing"
    track: str | None = None
    """This is set exactly when `place` is `track`."""
    train: str | None = None
    """This is the inbound train, until the car is humped or taken off it."""
    seen_at: datetime = MIN_TIME
    """This is the time of the latest sighting. Older news does not move the car."""
    missed_at: datetime = MIN_TIME
    """This is the time of the track report that lacked it. That is no sighting, so late news may still place it."""
    arrived_at: datetime | None = None
    humped_at: datetime | None = None
    sorted_for: str | None = None
    """This is the `BlockId` that the car had in its hump list, as text."""
    sorted_on: str | None = None
    """This is the track on which its hump list built that block. The car may have rolled elsewhere."""
    routed_at: datetime = MIN_TIME
    """This is when a hump list last gave the car another track."""
    joined_at_head: bool = False
    """This is true if the car came onto its track at the head, and false if at the tail."""
    history: list[tuple[datetime, Milestone, str | None]] = field(default_factory=list, compare=False)
    """These are the latest steps of the visit, each with the fields of a `HistoryStep`, in the order received."""

    def add_history(self, at: datetime, what: Milestone, detail: str | None) -> None:
        """Add a step to the car's history, dropping the oldest if that is full."""
        if len(self.history) == HISTORY_STEPS:
            del self.history[0]
        self.history.append((at, what, detail))

    @property
    def swapped(self) -> bool:
        """Whether the car holds a booking that was made for another."""
        return self.booking.made_for not in (None, self.id)

    @property
    def known_loaded(self) -> bool:
        """Whether the feed has said that the car is not empty. Of many cars it says nothing."""
        return not self.empty and any("empty" in fields for _, fields in self.stated)

    @property
    def set_aside(self) -> bool:
        """Whether the car is held or bad-order, and so must not leave."""
        return "held" in self.flags or "bad_order" in self.flags

    @property
    def shoved(self) -> bool:
        """Whether the car must be pushed to its place by an engine, because it may not roll free."""
        return "no_hump" in self.flags or "hazmat" in self.flags

    @property
    def placed_at(self) -> datetime:
        """The time from which the car is taken to be where it is.

        It is later than `seen_at` if the car's cut was humped, and the car is only assumed to be where the plan says.
        """
        return max(self.seen_at, self.humped_at or MIN_TIME)


@dataclass(slots=True)
class FormerCar:
    """This is a car that has lately left the yard, or was given up. It is kept in case it turns up again."""

    at: datetime
    left_on: str | None
    """This is the outbound train that took it, if one did."""
    record: str
    """This is its `Car` as JSON, which takes a fraction of the memory and is seldom read."""


@dataclass(slots=True)
class Assumption:
    """This is what yardd inferred from a `train.departed` or an `order.completed` that listed no cars."""

    kind: Literal["departure", "order"]
    name: str
    at: datetime
    wanted: list[str]
    """These are the train's destinations, or the order's car types."""
    cars: dict[str, str | None]
    """These cars were taken to have left. Each maps to the track that it stood on."""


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


@dataclass
class WaitingEvent:
    """This is an event that came before something it names, and waits for that to turn up."""

    event: str
    """The event is kept as JSON, which unlike a model in a snapshot remembers the fields that were left out."""
    origin: str
    """This says where the event came in, for its rejection."""
    until: datetime
    """The event is refused once the yard's clock has passed this time."""
    lacks: Annotated[tuple[EntityKind, str] | None, Field(exclude=True)] = field(default=None, compare=False)
    """This is the kind and name of what it lacked at the last try. It only saves work, so it is not stored."""

    @cached_property
    def parsed(self) -> AnyEvent:
        return EVENT.validate_json(self.event)


@dataclass(slots=True)
class SourceSequence:
    """This follows the `sequence` numbers that one source puts on its events."""

    last: int
    """This is the highest number since the source began to count."""
    last_at: datetime
    """This is the latest time of an event that has set `last`."""
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """Each pair is the first and the last number of a run that has not come."""


@dataclass(slots=True)
class RevisionHistory:
    """This is what the yard remembers of the decisions with one key."""

    revision: int
    """This is the revision of the latest decision."""
    at: datetime
    """This is the time of the latest decision."""
    declined: list[str] = field(default_factory=list)
    """These are the fingerprints of the plans that were rejected, which are not offered again."""


@dataclass(slots=True)
class Tally:
    """These are running totals of what has really happened since the journal began."""

    connections_made: int = 0
    """This counts the cars that left on the train of a booking which had never rolled."""
    connections_missed: int = 0
    """This counts the bookings that have rolled, each once."""
    retags: int = 0
    """This counts the times that a swap gave a car another booking."""
    saved_s: float = 0
    """This is the dwell that swaps have saved, counted as each swapped car leaves."""
    expected_s: float = 0
    """This is the dwell that swaps were expected to save. Only a car's departure shows what they did."""
    dwell_s: float = 0
    """This is the total dwell of the departed cars."""
    dwell_counts: dict[int, int] = field(default_factory=dict)
    """This counts the departed cars by their dwell, rounded up to whole hours."""
    eta_squares: float = 0
    """This is a fading sum of the squared relative errors of ETAs."""
    eta_weight: float = 0
    """This is the number of ETAs in `eta_squares`, fading at the same rate."""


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
