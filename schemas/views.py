"""A yard as `GET /api/yards/<yard>` and `yardd state` show it."""

from datetime import datetime
from typing import Literal

from schemas.base import Model, Name
from schemas.events import CarsRequested, DepartureScheduled
from schemas.messages import AnyDecision
from schemas.stock import CarFacts, Resource, Track


class CarView(CarFacts):
    type: Name
    arrived_at: datetime | None
    humped_at: datetime | None


Milestone = Literal["announced", "placed", "humped", "missing", "booked", "swapped", "rolled", "flagged"]


class HistoryStep(Model):
    at: datetime
    what: Milestone
    detail: str | None
    """The train, the track or the flags."""


class CarHistory(CarView):
    track: str | None
    train: str | None
    """The inbound one, until the car is humped."""
    history: list[HistoryStep]
    """The latest steps of this visit, oldest first."""


class TrackView(Track):
    closed: bool
    cars: list[CarView]
    """From the head."""


class TrainView(Model):
    train: str
    eta: datetime
    cars: list[CarView]


class CutView(Model):
    cut: str
    hump_at: datetime
    arrived: bool
    cars: list[str]


class DepartureView(DepartureScheduled):
    booked_cars: int


class OrderView(Model):
    order: str
    demand: dict[str, int]
    due_at: datetime | None
    priority: int
    started: bool
    pulled: list[str]


class RequestView(CarsRequested):
    started: bool


class ResourceView(Resource):
    on_duty: bool


class YardView(Model):
    yard: str
    clock: datetime
    timezone: str
    events_applied: int
    """Distinct input events; ticks do not count."""
    events_waiting: int
    tracks: list[TrackView]
    bowl: list[CarView]
    """Humped, track unknown."""
    missing: list[CarView]
    """Absent from the report of the track that they were thought to be on."""
    en_route: list[TrainView]
    cuts: list[CutView]
    departures: list[DepartureView]
    orders: list[OrderView]
    requests: list[RequestView]
    resources: list[ResourceView]
    tasks_running: dict[str, datetime]
    plans: list[AnyDecision]
    """In effect."""
    proposals: list[AnyDecision]
    """Waiting for approval."""
    alerts: list[AnyDecision]
