"""The live shift planner, which keeps a plan for every yard that has a roster."""

from handlers.checking import BadPlan, require
from handlers.planner import Answer, Planner
from handlers.shift.alerts import alerts_for
from handlers.shift.checker import check, cost_of
from handlers.shift.horizon import Horizon
from handlers.shift.overtaken import salvage
from handlers.shift.publishing import published_plan_holds, whole_plan
from handlers.shift.reasons import reason_for
from handlers.shift.refitting import refit
from handlers.shift.work_plan import WorkPlan
from handlers.yard.state import Aspect, Yard
from schemas.decisions import DecisionData, ShiftPlanned
from schemas.plans import Search
from schemas.shift import ShiftPlan, ShiftProblem

SEED_LIMIT = 2**31
"""A search's seed must be below this."""


def build_problem(yard: Yard) -> ShiftProblem | None:
    """Return the problem of the yard's next hours, or None if it has no roster or no work."""
    if not yard.roster:
        return None
    problem = Horizon(yard).problem
    return problem if problem.tasks else None


def search_for(yard: Yard) -> Search:
    """Return the settings of the next solve. Its seed changes with each event, and is the same in a replay."""
    return Search(time_limit_s=yard.planning.shift.time_limit_s, seed=yard.events_applied % SEED_LIMIT)


def decide(yard: Yard, answer: Answer[ShiftProblem, ShiftPlan]) -> list[DecisionData] | None:
    """Return the plan and the alerts that should be in force, or None if the answer no longer fits the yard.

    A yard at work changes during most solves, so an answer is used for as long as it passes the checker.
    """
    require(answer.plan.status != "infeasible", f"the shift has no plan: {answer.plan.reason}")
    horizon = Horizon(yard)
    try:
        schedule = refit(horizon, answer.plan)
        cost = cost_of(horizon.problem, schedule)
    except BadPlan:
        return None

    plan = whole_plan(horizon, schedule)
    if horizon.published_message and published_plan_holds(yard, horizon, plan):
        return [horizon.published_message, *alerts_for(yard, horizon, horizon.published)]

    # What the solver proved of an older problem says nothing about this one.
    status = answer.plan.status if answer.fresh else "feasible"
    message = plan.to_message(reason=reason_for(yard, horizon, plan), cost=cost, status=status)
    return [message, *alerts_for(yard, horizon, plan)]


def confirm(yard: Yard, planned: ShiftPlanned) -> None:
    """Raise `BadPlan` unless what is left of a plan still passes the checker."""
    horizon = Horizon(yard)
    remainder = horizon.remainder_of(WorkPlan.from_message(planned))
    cost_of(horizon.problem, refit(horizon, remainder))


PLANNER = Planner(
    name="shift",
    reads=frozenset(
        {
            Aspect.LAYOUT,
            Aspect.CLOCK,
            Aspect.CUTS,
            Aspect.RECEIVING,
            Aspect.BOOKINGS,
            Aspect.TIMETABLE,
            Aspect.BOWL,
            Aspect.WORK,
        }
    ),
    writes=frozenset({Aspect.SHIFT}),
    build_problem=build_problem,
    solver="handlers.shift.solver:replan",
    search=search_for,
    check=check,
    decide=decide,
    confirm=confirm,
    salvage=salvage,
)
