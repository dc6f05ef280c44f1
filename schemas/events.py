"""What a yard tells yardd: the `data` of each kind of event.

The docstrings in this package are published as the descriptions in the JSON Schemas, so they speak to a sender.
"""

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
    """This is the base of every event's data. A new kind must also be listed in `EVENTS`."""

    name: ClassVar[str]
    """This is the middle of the event's `type`, such as `train.arrived`."""


def _require_known_zone(zone: str) -> str:
    try:
        ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise ValueError("must be an IANA time zone, such as Europe/Berlin") from None
    return zone


Zone = Annotated[Name, AfterValidator(_require_known_zone)]


class YardConfigured(EventData):
    """This gives a yard's whole layout.

    When it is sent again, each field replaces what was said before, and a field that is left out keeps its value.
    """

    name = "yard.configured"
    tracks: list[Track] = Field(max_length=MAX_TRACKS, fail_fast=True)
    """These are all the yard's tracks. One that holds cars may not be left out."""
    timezone: Zone = "UTC"
    """Times are shown to people in this IANA zone, such as `Europe/Berlin`."""
    planning: Planning = Planning()
    """The settings given here override the daemon's, for this yard."""
    resources: list[Resource] = Field([], max_length=MAX_ITEMS, fail_fast=True)
    """This is the roster of engines and staff. A yard without one gets no shift plan."""
    regions: dict[Name, dict[Name, Price]] = Field({}, max_length=MAX_ITEMS)
    """This gives the distance from each region to those that it can reach, as the cost of taking one car there.

    A yard without this table is one region.
    """

    @model_validator(mode="after")
    def _require_distinct_names(self) -> Self:
        tracks = [track.id for track in self.tracks]
        resources = [resource.id for resource in self.resources]
        require_distinct("track", tracks)
        require_distinct("track or resource", tracks + resources)
        return self


class TrackReported(EventData):
    """This says what really stands on a track. Cars that were thought to be there and are not listed become missing."""

    name = "track.reported"
    track: Name
    cars: Cars
    """These are all the cars on the track, from its head, which is the end that the engine works from."""


class TrackClosed(EventData):
    """A track has been closed. No plan uses it until it is opened."""

    name = "track.closed"
    track: Name


class TrackOpened(EventData):
    """A closed track may be used again."""

    name = "track.opened"
    track: Name


class CarsMoved(EventData):
    """An engine has moved some cars to a track."""

    name = "cars.moved"
    cars: CarIds
    """The cars are listed as they now stand, from the head of the track."""
    track: Name
    end: Literal["head", "tail"] = "head"
    """They stand at this end of the cars that were there already."""


class CarCorrected(EventData):
    """Some details of a car have changed, or were wrong. Unlike a list of cars, a correction can undo a swap."""

    name = "car.corrected"
    car: CarDetails
    """This holds the car's id and the fields that change."""
    if_known: bool = False
    """If this is true and the yard does not have the car, the event does nothing, and does not wait for the car."""


class DepartureScheduled(EventData):
    """This puts an outbound train in the timetable. When it is sent again, it replaces what was said before."""

    name = "departure.scheduled"
    train: Name
    """This names one run, such as `G10-Mon`. Cars are booked on it by this name."""
    service: Name
    """This names the series of runs, such as `G10`. A car that misses its train rolls to the service's next one."""
    departs_at: Moment
    destinations: list[Name] = Field(max_length=MAX_ITEMS, fail_fast=True)
    """The train takes cars for these destinations. A car that is booked on it for another raises an alert."""
    headway_minutes: Headway | None = None
    """Past the end of the timetable, the service is taken to run this often. The default is `hump.headway_minutes`."""
    max_cars: Count | None = None
    """No plan gives the train more cars than this. Those that do not fit take a later train."""
    max_length_m: Measure | None = None
    """No plan takes the train over this length."""
    max_weight_t: Measure | None = None
    """No plan takes the train over this weight."""
    from_bowl: bool = False
    """If this is true, the train leaves from its classification track, and is not pulled to a departure track."""


class DepartureCancelled(EventData):
    """An outbound train will not run. Its cars roll to the service's next train."""

    name = "departure.cancelled"
    train: Name


class TrainDeparted(EventData):
    """An outbound train has left. Cars that were booked on it and stay behind roll to the service's next train."""

    name = "train.departed"
    train: Name
    cars: CarIds | None = None
    """These cars left. Without a list, yardd infers them from the tracks and the plans, and alerts any doubt."""


class TrainExpected(EventData):
    """An inbound train is on its way. This may be sent again whenever its ETA or its cars change."""

    name = "train.expected"
    train: Name
    eta: Moment
    """This is its expected time of arrival."""
    cars: Cars | None = None
    """These are its cars in hump order. Without a list, it keeps the cars that were last given."""


class TrainArrived(EventData):
    """An inbound train has arrived on a track."""

    name = "train.arrived"
    train: Name
    track: Name
    cars: Cars | None = None
    """These are its cars in hump order. Without a list, it has the cars that were last given."""


class TrainCancelled(EventData):
    """An expected train will not come."""

    name = "train.cancelled"
    train: Name


class QueuedCut(Model):
    """A cut is a group of cars that go over the hump together. It needs its `train` or its `cars`."""

    cut: Name
    """This names the cut, in `cut.humped` and in its hump list."""
    hump_at: Moment
    """This is when the cut is expected to be over the hump."""
    train: Name | None = None
    """Without `cars`, the cut is all the cars of this inbound train that no other cut lists."""
    cars: CarIds | None = None
    """These are the cut's cars in hump order."""

    @model_validator(mode="after")
    def _require_train_or_cars(self) -> Self:
        if self.train is None and self.cars is None:
            raise ValueError("give the cut's train or its cars")
        return self


class HumpQueued(EventData):
    """This gives the whole queue for the hump, and replaces the last one. Trains that it leaves out come after it."""

    name = "hump.queued"
    cuts: list[QueuedCut] = Field(max_length=MAX_ITEMS, fail_fast=True)
    """The cuts are listed in the order that they will be humped. They may still be en route."""

    @model_validator(mode="after")
    def _require_distinct_cuts(self) -> Self:
        whole_trains = [cut.train for cut in self.cuts if cut.train and cut.cars is None]
        listed_cars = [car for cut in self.cuts for car in cut.cars or ()]
        require_distinct("cut", (cut.cut for cut in self.cuts))
        require_distinct("train", whole_trains)
        require_distinct("car", listed_cars)
        return self


class CutHumped(EventData):
    """A whole cut has gone over the hump. Its cars are taken to be where its hump list says, or else in the bowl."""

    name = "cut.humped"
    cut: Name
    """This names a queued cut, or an inbound train that is not queued."""
    tracks: dict[CarId, Name] = Field({}, max_length=MAX_CARS_PER_LIST)
    """This gives the track of each car that went elsewhere than the hump list says."""


class CarHumped(EventData):
    """One car has gone over the hump and rolled to a track."""

    name = "car.humped"
    car: CarId
    track: Name


class WorkshopOrdered(EventData):
    """The workshop wants cars from storage. When this is sent again, it changes the order."""

    name = "workshop.ordered"
    order: Name
    demand: dict[Name, Annotated[int, Field(ge=0, le=MAX_CARS_PER_LIST)]] = Field(min_length=1, max_length=MAX_ITEMS)
    """This gives the number of cars wanted of each type."""
    due_at: Moment | None = None
    """Among orders of one priority, the one that is due first is served first."""
    priority: Priority = 1
    """An order with a higher priority is served first."""
    unless_finished: bool = False
    """If this is true and the order is completed or cancelled, the event does not open it anew."""


class OrderStarted(EventData):
    """The engine has begun to pull an order's cars, so its plan must not change without need."""

    name = "order.started"
    order: Name


class OrderCompleted(EventData):
    """An order's cars have gone to the workshop."""

    name = "order.completed"
    order: Name
    cars: CarIds | None = None
    """These cars went to the workshop. Without a list, the planned ones did, unless the reports speak against it."""


class OrderCancelled(EventData):
    """The workshop no longer wants an order. Its cars are free again."""

    name = "order.cancelled"
    order: Name


class CarsRequested(EventData):
    """A region of the plant wants cars. When this is sent again, it changes the request."""

    name = "cars.requested"
    request: Name
    region: Name
    """The cars are wanted in this region."""
    types: list[Name] = Field(min_length=1, max_length=MAX_ITEMS, fail_fast=True)
    """The first type is wanted, and the others may stand in for it."""
    count: Count
    """This many cars are wanted in all."""
    due_at: Moment | None = None
    """Only cars that can be there by this time are allocated."""
    priority: Priority = 1
    """This multiplies the cost of renting for the request, and its weight when requests must be rejected."""


class RequestStarted(EventData):
    """Work on a request has begun, so it keeps the cars that it has been given."""

    name = "request.started"
    request: Name


class RequestCompleted(EventData):
    """A request has been served. Its cars are free again, wherever the feed last put them."""

    name = "request.completed"
    request: Name


class RequestCancelled(EventData):
    """A request is withdrawn. Its cars are free again."""

    name = "request.cancelled"
    request: Name


class TaskStarted(EventData):
    """A task has begun, so the shift plan no longer moves it."""

    name = "task.started"
    task: Label
    """This names the task as the shift plan does, such as `G10-Mon/couple`."""


class TaskFinished(EventData):
    """A task is done. Its start need not have been reported."""

    name = "task.finished"
    task: Label
    """This names the task as the shift plan does, such as `G10-Mon/couple`."""


class DutyChanged(EventData):
    """An engine or a member of staff has gone on or off duty. No plan uses one who is off duty."""

    name = "duty.changed"
    resource: Name
    """This is an id from the layout's `resources`."""
    on_duty: bool


class DecisionAnswer(EventData):
    """This is the base of the two answers to a plan that needs approval."""

    key: str = Field(max_length=500)
    """This is the plan's key."""
    revision: int = Field(ge=1)
    """This is the revision that is answered. It must be the one that is waiting for approval."""


class DecisionAccepted(DecisionAnswer):
    """The yard accepts a plan, which then takes effect. This is refused if the plan no longer fits the yard."""

    name = "decision.accepted"


class DecisionRejected(DecisionAnswer):
    """The yard rejects a plan, which is then not offered again unchanged."""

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
