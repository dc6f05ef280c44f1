"""What yardd tells a yard: the `data` of each kind of decision, and the keys that say what one is about."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from pydantic import AwareDatetime, Field

from schemas.allocation import Allocated, Haul
from schemas.base import Model
from schemas.planners import PLANNER_TABLE
from schemas.plans import Status
from schemas.retrieval import Block, EngineMove
from schemas.shift import Assigned
from schemas.swaps import Change


class PlanKey(NamedTuple):
    """These are the two parts of a plan's key, such as `retrieval/W17`."""

    family: str
    """This is the first word of the decision's name."""
    about: str
    """This is what the plan is for, such as an order or a cut. It may itself hold a slash."""

    @classmethod
    def parse(cls, key: str) -> "PlanKey":
        """Split a key that `plan_key` has made."""
        family, _, about = key.partition("/")
        return cls(family, about)


def plan_key(planner: str, about: str) -> str:
    """Return the key of a plan, such as `retrieval/W17`. `PlanKey.parse` takes it apart again."""
    return f"{planner}/{about}"


def alert_key(raised_by: str, code: str, about: str) -> str:
    """Return the key of an alert, such as `alert/feed/car_in_two_places/C2`."""
    return f"alert/{raised_by}/{code}/{about}"


# This is no model, because one is made for every event, and a model takes five times as long.
@dataclass(slots=True, unsafe_hash=True)
class Cause:
    """This identifies an event that led to a decision, by the event's `source` and `id`."""

    source: str
    id: str


class DecisionData(Model):
    """This is the base of every decision's data."""

    name: ClassVar[str]
    """This is the middle of the decision's `type`, such as `swaps.planned`."""
    key: str
    """This says what the decision is about, such as `retrieval/W17`."""
    revision: int = 0
    """This counts up for each key. A later revision replaces an earlier one, except that each swap is a further step.

    An answer has the revision that it answers.
    """
    reason: str
    """This says why, in words for the yardmaster."""
    causes: list[Cause] = Field(default_factory=list)
    """These are the latest events that led to the decision."""

    @classmethod
    def family(cls) -> str:
        """Return the first part of the decision's name, such as `swaps`. A plan's key begins with the same word."""
        return cls.name.partition(".")[0]


class Planned(DecisionData):
    """This is the base of the decisions that carry a planner's plan or advice."""

    instructions: ClassVar[set[str]]
    """These fields tell the yard what to do. A plan is published again only when one of them changes."""
    advice: ClassVar[bool] = False
    """Advice changes nothing by itself, and so never needs approval."""
    needs_approval: bool = False
    """If this is true, the plan takes effect only after `decision.accepted`."""


class Rescue(Model):
    """A rescue is a place on a train that one car might not reach in time, and that another now takes."""

    train: str
    car: str
    """This car had the place."""
    taken_by: str
    """This car takes the place."""
    risk: float
    """This is the probability that `car` would have missed the train."""


class SwapsPlanned(Planned):
    """Some empty cars exchange their bookings.

    The changes permute the bookings as they stood. Each revision is a further step, to be applied once.
    """

    name = "swaps.planned"
    instructions: ClassVar[set[str]] = {"changes"}
    cut: str
    """This is the next cut, which holds some of the cars. It is empty in an `undo`."""
    changes: list[Change]
    """These give each car its new booking. They all apply at once."""
    rescues: list[Rescue]
    """These are the connections that the swaps make safer, the riskiest first."""
    hours_saved: float
    """This is the dwell that the swaps are expected to save, summed over all cars."""
    undo: bool = False
    """If this is true, an earlier swap no longer holds, and these changes take it back. They never need approval.

    A change may then name a car that is no longer in the yard. One that names the same car twice gives it a booking
    which comes from no other car.
    """


class HumpOrderProposed(Planned):
    """This advises another order for the front of the queue. It takes effect only through a new `hump.queued`."""

    name = "hump_order.proposed"
    instructions: ClassVar[set[str]] = {"order"}
    advice = True
    order: list[str]
    """These are the first cuts in their new order. Those behind them keep their places."""
    hump_times: dict[str, AwareDatetime]
    """This says when each of those cuts would then be over the hump."""
    connections_saved: int
    """This counts the cars that would then make a train which they now miss."""
    hours_saved: float
    """This is the dwell that would be saved, summed over those cars."""


class RetrievalPlanned(Planned):
    """This says which cars to pull from storage for a workshop order, and how."""

    name = "retrieval.planned"
    instructions: ClassVar[set[str]] = {"blocks", "moves", "shortfall"}
    order: str
    """This is the id of the workshop order."""
    blocks: list[Block]
    """These are the groups of neighbouring cars that the order gets."""
    moves: list[EngineMove]
    """These are the engine's moves, in an order that works."""
    cost: int
    """This is the sum of `retrieval.head_cost` or `retrieval.block_cost` for each block."""
    saved: int
    """The plan costs this much less than the rule of always pulling the largest block that fits."""
    status: Status
    """This is `optimal` if the plan is proven cheapest among the cars that more urgent orders leave."""
    shortfall: dict[str, int] = Field(default_factory=dict)
    """This gives the number of cars of each type that the order wants and storage cannot supply."""


Purpose = Literal["build", "mix", "repair"]


class Move(Model):
    """A move is one line of a hump list: a car, and the track that it goes to."""

    car: str
    track: str
    destination: str | None
    """This is the car's destination, if it has one."""
    block: str
    """This names what the car is sorted for, such as `train G10-Mon` or `aside`."""
    purpose: Purpose
    """With `build`, the car joins its block. With `mix`, it waits on that track for a further pass over the hump.

    With `repair`, it goes to a repair track.
    """
    shove: bool
    """If this is true, the car must be pushed to its place by an engine, and not roll free."""


class MarshallingPlanned(Planned):
    """This is the hump list of one cut: the track for each of its cars."""

    name = "marshalling.planned"
    instructions: ClassVar[set[str]] = {"moves", "pull_order", "blocks"}
    cut: str
    moves: list[Move]
    """There is one move for each car, in hump order."""
    pull_order: list[str]
    """These are the tracks on which this cut builds, by their trains' departure and then in the order to pull them."""
    blocks: dict[str, list[str]]
    """For each block that this cut adds to, this lists all its tracks in the order to pull them."""
    cost: int
    """This counts the tracks that the cut's cars go to."""
    status: Status
    """This is `optimal` if the list is proven to take the fewest tracks."""


class FurtherPass(Model):
    """In a further pass, cars that were mixed on one track are pulled back and humped again."""

    track: str
    """The cars are pulled from this track."""
    after: list[str]
    """These blocks must have left first, to make room."""
    moves: list[Move]
    """These moves sort the last cars of the track, in hump order."""


class RehumpPlanned(Planned):
    """This advises further passes over the hump, for cars that are not yet in their place.

    To carry out the first pass, queue its cars as a cut. That cut gets a hump list like any other.
    """

    name = "rehump.planned"
    instructions: ClassVar[set[str]] = {"passes"}
    advice = True
    passes: list[FurtherPass]
    """The passes are listed in the order to make them."""
    cost: int
    """This counts the cars that go over the hump again, once for each time."""


class AllocationPlanned(Planned):
    """This gives cars to all the open requests."""

    name = "allocation.planned"
    instructions: ClassVar[set[str]] = {"assignments", "moves"}
    assignments: list[Allocated]
    """These say which cars each request gets, and how many must be rented."""
    moves: list[Haul]
    """These group the same cars by the regions between which they travel."""
    cost: int
    """This is the cost of travel, shunting, substitutes, rent and changed promises, without started requests."""
    status: Status
    """This is `optimal` if the plan is proven cheapest."""


class ShiftPlanned(Planned):
    """This is the shift plan: when each task is done and with what, and which train takes each block.

    A task is named `<train>/<kind>`, such as `G10-Mon/couple`. Tasks that have begun are listed with their real times.
    """

    name = "shift.planned"
    instructions: ClassVar[set[str]] = {"starts", "ends", "makeup", "assignments"}
    starts: dict[str, AwareDatetime]
    """This says when each task starts."""
    ends: dict[str, AwareDatetime]
    """This says when each task ends."""
    makeup: dict[str, str | None]
    """This gives the outbound train of each block, or null if it has none.

    A block is named `<cut> on <booked train>` or `<cut> to <destination>`. Where only some of those cars fit on a
    train, they are several blocks, whose names end in `, part 1`, `, part 2` and so on.
    """
    assignments: list[Assigned]
    """These give a track, an engine or a member of staff to each need of each task."""
    cost: int
    """This is the cost of resources, waits, rolled cars, unserved needs and changes, in minutes of a cut's wait."""
    status: Status
    """This is `optimal` if the plan is proven cheapest, and otherwise `feasible`."""


class DecisionWithdrawn(DecisionData):
    """The plan with this key no longer holds, and nothing replaces it."""

    name = "decision.withdrawn"


class DecisionAnswered(DecisionData):
    """This revision of the key has been accepted or rejected, perhaps by someone who is not on the bus."""

    name = "decision.answered"
    accepted: bool
    """This is false if the plan was rejected."""


class AlertRaised(DecisionData):
    """Something needs a person's attention. The alert stands until an `alert.cleared` with the same key."""

    name = "alert.raised"
    raised_by: str
    """This is a planner's name, `feed`, `yard` or `daemon`."""
    code: str
    """This is the kind of alert, such as `cars_missing`, for a program to act on."""
    about: str
    """This names what the alert concerns, such as a track, a cut or a planner. For the whole yard it is `yard`."""

    @classmethod
    def of(cls, raised_by: str, code: str, about: str, reason: str) -> "AlertRaised":
        """Return an alert with the key that follows from its fields."""
        return cls(key=alert_key(raised_by, code, about), raised_by=raised_by, code=code, about=about, reason=reason)


class AlertCleared(DecisionData):
    """The alert with this key has ended."""

    name = "alert.cleared"


def decision_kinds() -> tuple[type[DecisionData], ...]:
    """Return the class of every decision: those of the planners, and then those that any planner may cause."""
    planned = [resolve_name(kind) for entry in PLANNER_TABLE for kind in entry.decisions]
    return (*planned, DecisionWithdrawn, DecisionAnswered, AlertRaised, AlertCleared)


DECISIONS: tuple[type[DecisionData], ...]
"""This equals `decision_kinds()`. It is made on first use, because a planner's schema may import this module."""

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "DECISIONS":
            return decision_kinds()
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
