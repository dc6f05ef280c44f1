"""What one journal entry has changed, for the coordinator to follow up. None of this is stored."""

from dataclasses import dataclass, field
from enum import IntEnum, auto

from schemas.decisions import AlertCleared, AlertRaised, DecisionAnswered, SwapsPlanned

Notice = AlertRaised | AlertCleared | DecisionAnswered | SwapsPlanned
"""A notice is a decision that follows from an event itself, with no planner."""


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
