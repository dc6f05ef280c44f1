"""The data of one yard.

A snapshot is these classes as JSON, so the names of their fields are a stored format: to change one is to change that
format. The docstrings explain the names that are not plain. Two recur: `spec` is a thing as an event described it, and
`told_at` is the time of the latest event about a thing, against which late events are judged.
"""

from handlers.yard.state.cars import HISTORY_STEPS, Booking, Car, FormerCar, Place, SwapRecord
from handlers.yard.state.changes import Aspect, Changes, Notice
from handlers.yard.state.history import Assumption, EntityKind, RevisionHistory, SourceSequence, Tally, WaitingEvent
from handlers.yard.state.work import (
    Departure,
    InboundTrain,
    OpenRequest,
    QueueEntry,
    RosterEntry,
    TrackState,
    WorkshopOrder,
)
from handlers.yard.state.yard import PlanMessage, Yard

__all__ = [
    "HISTORY_STEPS",
    "Aspect",
    "Assumption",
    "Booking",
    "Car",
    "Changes",
    "Departure",
    "EntityKind",
    "FormerCar",
    "InboundTrain",
    "Notice",
    "OpenRequest",
    "Place",
    "PlanMessage",
    "QueueEntry",
    "RevisionHistory",
    "RosterEntry",
    "SourceSequence",
    "SwapRecord",
    "Tally",
    "TrackState",
    "WaitingEvent",
    "WorkshopOrder",
    "Yard",
]
