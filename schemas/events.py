"""What a yard tells yardd: the `data` of each event."""

from typing import Annotated, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from schemas.base import (
    MAX_CARS_PER_LIST,
    MAX_ITEMS,
    MAX_TRACKS,
    Count,
    Label,
    Measure,
    Model,
    Moment,
    Name,
    Price,
    Priority,
    require_distinct,
)
from schemas.car_ids import CarId
from schemas.rules import Headway, Planning
from schemas.stock import CarDetails, CarIds, Cars, Resource, Track


class EventData(Model):
    name: ClassVar[str]


def _known_zone(zone: str) -> str:
    try:
        ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise ValueError("must be an IANA time zone, such as Europe/Berlin") from None
    return zone


Zone = Annotated[Name, AfterValidator(_known_zone)]


class YardConfigured(EventData):
    """The whole layout. Sent again, each field replaces what was said before, and one left out keeps its value."""

    name = "yard.configured"
    tracks: list[Track] = Field(max_length=MAX_TRACKS, fail_fast=True)
    timezone: Zone = "UTC"
    planning: Planning = Planning()
    """The settings given here override the daemon's, for this yard."""
    resources: list[Resource] = Field([], max_length=MAX_ITEMS, fail_fast=True)
    regions: dict[Name, dict[Name, Price]] = Field({}, max_length=MAX_ITEMS)
    """From each region, the cost of taking a car to each other one."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("track", (track.id for track in self.tracks))
        require_distinct("track or resource", (row.id for rows in (self.tracks, self.resources) for row in rows))
        return self


class TrackReported(EventData):
    """What really stands on a track, from its head. It corrects the state."""

    name = "track.reported"
    track: Name
    cars: Cars


class TrackClosed(EventData):
    name = "track.closed"
    track: Name


class TrackOpened(EventData):
    name = "track.opened"
    track: Name


class CarsMoved(EventData):
    name = "cars.moved"
    cars: CarIds
    """As they now stand, from the head."""
    track: Name
    end: Literal["head", "tail"] = "head"


class CarCorrected(EventData):
    name = "car.corrected"
    car: CarDetails
    if_known: bool = False
    """For a sender that does not know whether the yard has the car. If not, the event does nothing."""


class DepartureScheduled(EventData):
    """An outbound train. Sent again, it replaces what was said before."""

    name = "departure.scheduled"
    train: Name
    service: Name
    departs_at: Moment
    destinations: list[Name] = Field(max_length=MAX_ITEMS, fail_fast=True)
    headway_minutes: Headway | None = None
    max_cars: Count | None = None
    max_length_m: Measure | None = None
    max_weight_t: Measure | None = None
    from_bowl: bool = False
    """It leaves from its classification track, and is not pulled to a departure track."""


class DepartureCancelled(EventData):
    name = "departure.cancelled"
    train: Name


class TrainDeparted(EventData):
    name = "train.departed"
    train: Name
    cars: CarIds | None = None
    """Absent: the cars booked on it and humped in time."""


class TrainExpected(EventData):
    name = "train.expected"
    train: Name
    eta: Moment
    cars: Cars | None = None
    """In hump order. Absent: as last told."""


class TrainArrived(EventData):
    name = "train.arrived"
    train: Name
    track: Name
    cars: Cars | None = None
    """In hump order. Absent: as last told."""


class TrainCancelled(EventData):
    """An expected train will not come."""

    name = "train.cancelled"
    train: Name


class QueuedCut(Model):
    cut: Name
    hump_at: Moment
    """When the cut is expected to be over the hump."""
    train: Name | None = None
    cars: CarIds | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.train is None and self.cars is None:
            raise ValueError("give the cut's train or its cars")
        return self


class HumpQueued(EventData):
    """The whole queue, in order."""

    name = "hump.queued"
    cuts: list[QueuedCut] = Field(max_length=MAX_ITEMS, fail_fast=True)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("cut", (cut.cut for cut in self.cuts))
        require_distinct("train", (cut.train for cut in self.cuts if cut.train and cut.cars is None))
        require_distinct("car", (car for cut in self.cuts for car in cut.cars or ()))
        return self


class CutHumped(EventData):
    name = "cut.humped"
    cut: Name
    tracks: dict[CarId, Name] = Field({}, max_length=MAX_CARS_PER_LIST)
    """Car to track, where it differed from the plan."""


class CarHumped(EventData):
    name = "car.humped"
    car: CarId
    track: Name


class WorkshopOrdered(EventData):
    """Sent again, it changes the order."""

    name = "workshop.ordered"
    order: Name
    demand: dict[Name, Annotated[int, Field(ge=0, le=MAX_CARS_PER_LIST)]] = Field(min_length=1, max_length=MAX_ITEMS)
    """Car type to count."""
    due_at: Moment | None = None
    priority: Priority = 1
    """Higher goes first."""
    unless_finished: bool = False
    """For a sender that does not know whether the order was completed or cancelled. If so, the event does nothing."""


class OrderStarted(EventData):
    """The engine has begun to pull it, so its plan must not change without need."""

    name = "order.started"
    order: Name


class OrderCompleted(EventData):
    name = "order.completed"
    order: Name
    cars: CarIds | None = None
    """The cars that went from storage to the workshop. Absent: those planned."""


class OrderCancelled(EventData):
    name = "order.cancelled"
    order: Name


class CarsRequested(EventData):
    name = "cars.requested"
    request: Name
    region: Name
    types: list[Name] = Field(min_length=1, max_length=MAX_ITEMS, fail_fast=True)
    """The first is wanted, and the others may stand in for it."""
    count: Count
    due_at: Moment | None = None
    priority: Priority = 1


class RequestStarted(EventData):
    name = "request.started"
    request: Name


class RequestCompleted(EventData):
    name = "request.completed"
    request: Name


class RequestCancelled(EventData):
    name = "request.cancelled"
    request: Name


class TaskStarted(EventData):
    name = "task.started"
    task: Label


class TaskFinished(EventData):
    name = "task.finished"
    task: Label


class DutyChanged(EventData):
    name = "duty.changed"
    resource: Name
    on_duty: bool


class DecisionAnswer(EventData):
    key: str = Field(max_length=500)
    revision: int = Field(ge=1)


class DecisionAccepted(DecisionAnswer):
    name = "decision.accepted"


class DecisionRejected(DecisionAnswer):
    name = "decision.rejected"


EVENTS: tuple[type[EventData], ...] = (
    YardConfigured,
    TrackReported,
    TrackClosed,
    TrackOpened,
    CarsMoved,
    CarCorrected,
    DepartureScheduled,
    DepartureCancelled,
    TrainDeparted,
    TrainExpected,
    TrainArrived,
    TrainCancelled,
    HumpQueued,
    CutHumped,
    CarHumped,
    WorkshopOrdered,
    OrderStarted,
    OrderCompleted,
    OrderCancelled,
    CarsRequested,
    RequestStarted,
    RequestCompleted,
    RequestCancelled,
    TaskStarted,
    TaskFinished,
    DutyChanged,
    DecisionAccepted,
    DecisionRejected,
)
