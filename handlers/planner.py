"""The interface between a planner and the coordinator, which runs it without knowing what it plans.

One round of planning has four steps, and a planner supplies a function for each:

1. `build_problem` reads the yard and returns a problem, which is plain data.
2. `solver` turns the problem into a plan, in a worker process.
3. `check` verifies the plan against the problem, with no code of the solver.
4. `decide` turns the plan into the decisions that should be in force.

The coordinator then publishes the difference between those decisions and the ones that are in force.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from handlers.yard.state import Aspect, Yard
from schemas.decisions import DecisionData, Planned
from schemas.plans import Plan, Search

ProblemT = TypeVar("ProblemT")
PlanT = TypeVar("PlanT", bound=Plan)
DecisionT = TypeVar("DecisionT", bound=Planned)


@dataclass(frozen=True)
class Answer(Generic[ProblemT, PlanT]):
    """A solver's checked plan, together with the problem that the yard has now."""

    problem: ProblemT
    """The problem as it is now. It is the one that was solved only if the answer is fresh."""
    plan: PlanT
    fresh: bool
    """False if the problem changed while it was being solved. Another solve is then on its way."""


@dataclass(frozen=True, kw_only=True)
class Planner(Generic[ProblemT, PlanT, DecisionT]):
    """Everything that the coordinator needs to run one planner. Each `handlers/<name>/planner.py` has one."""

    name: str
    """The name of its row in `schemas.planners`."""
    reads: frozenset[Aspect]
    """The parts of the yard that its problem depends on. A change to any of them makes its plans stale."""
    writes: frozenset[Aspect] = frozenset()
    """The parts of the yard that its plans change. Publishing or answering one wakes the planners that read them."""
    build_problem: Callable[[Yard], ProblemT | None]
    """Returns the yard's problem, or None if there is nothing to plan, which withdraws its plans and alerts.

    A problem that equals the last one is not solved again.
    """
    solver: str
    """The function `(problem, search) -> plan`, as `module:function`. It is text so that only workers load it.

    If that module has a function `warm_up`, a new worker calls it, to load or compile what the solver needs.
    """
    search: Callable[[Yard], Search]
    """Returns the time limit, method and seed for the next solve."""
    check: Callable[[ProblemT, PlanT], None]
    """The independent checker. It raises `BadPlan` if the plan breaks a rule of the problem."""
    decide: Callable[[Yard, Answer[ProblemT, PlanT]], list[DecisionData] | None]
    """Returns all the plans and alerts that should be in force, in the order to publish them.

    Those that it leaves out are withdrawn. It may return None to leave everything as it is. From an answer that is not
    fresh, it may publish only what it has checked against the problem as it is now.
    """
    confirm: Callable[[Yard, DecisionT], None] | None = None
    """Raises `BadPlan` if a decision no longer fits the yard. It runs when one is put up for approval, or accepted.

    A planner that gives only advice needs none, because advice is never put up for approval.
    """
    salvage: Callable[[Yard, DecisionT], DecisionT | None] | None = None
    """Returns what the yard can still carry out of a plan in effect: that same plan, a lesser one, or None.

    It runs when no better plan can take effect at once, because that needs approval or the planner has failed. Without
    it, a plan stands for as long as it passes `confirm`.
    """


AnyPlanner = Planner[Any, Any, Any]
"""A planner as the coordinator sees it. It passes problems and plans on, and never looks inside them."""
