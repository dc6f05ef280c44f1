"""What a planner gives the office, so that the office can run it without knowing what it plans."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from handlers.yard.state import Aspect, Yard
from schemas.decisions import DecisionData
from schemas.plans import Plan, Search

P = TypeVar("P")
S = TypeVar("S", bound=Plan)


@dataclass(frozen=True)
class Answer(Generic[P, S]):
    problem: P
    """As it is now."""
    plan: S
    fresh: bool
    """False if the problem changed while it was being solved. Another solve is then on its way."""


@dataclass(frozen=True)
class Planner(Generic[P, S]):
    name: str
    reads: frozenset[Aspect]
    """A change to any of these makes its plans stale."""
    pose: Callable[[Yard], P | None]
    """None if there is nothing to plan, which withdraws whatever stands."""
    solver: str
    """`module:function`. A name and not the function, so that only the workers load OR-Tools."""
    search: Callable[[Yard], Search]
    check: Callable[[P, S], None]
    """The independent checker. Raises `BadPlan`."""
    decide: Callable[[Yard, Answer[P, S]], list[DecisionData] | None]
    """All the plans and alerts that should stand, in the order to publish them. None leaves them as they are.

    From an answer that is not fresh, it may publish only what it has checked against the problem as it is now.
    """
    confirm: Callable[[Yard, Any], None]
    """Checks a plan against the yard when it is put up for approval and when accepted. Raises `BadPlan`."""
