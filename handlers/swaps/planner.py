"""This module publishes those of the window's best swaps that concern the next cut.

Swaps among later cuts wait, because their hump times may still change. A swap that is due is published even from an
answer that is no longer fresh, once it has been checked against the window as it is now.
"""

from handlers.checking import BadPlan, require
from handlers.planner import Answer, Planner
from handlers.swaps.alerts import lost_connection_alerts
from handlers.swaps.checker import check, hours_saved
from handlers.swaps.problem import build_problem, window_of
from handlers.swaps.reasons import reason_for, rescues_of
from handlers.yard.cuts import Cut, workable_cuts
from handlers.yard.state import Aspect, Yard
from schemas.decisions import DecisionData, SwapsPlanned, plan_key
from schemas.plans import Search
from schemas.swaps import Change, SwapsPlan, SwapsProblem

ROUNDING_ERROR_HOURS = 0.001


def search_settings(yard: Yard) -> Search:
    """Return the yard's settings for the solver."""
    rules = yard.planning.swaps
    return Search(time_limit_s=rules.time_limit_s, method=rules.method)


def decide(yard: Yard, answer: Answer[SwapsProblem, SwapsPlan]) -> list[DecisionData] | None:
    """Return the swap that is due, if there is one, and the alerts for the connections that are lost all the same."""
    queue = workable_cuts(yard)
    all_changes = answer.plan.changes
    due_changes = _due_changes(queue, all_changes)
    if not due_changes:
        if not answer.fresh:
            return None
        return [*lost_connection_alerts(yard, queue, all_changes)]

    # A cycle may keep a train within its limits only together with later ones, which then go with it.
    for changes in (due_changes, all_changes):
        try:
            swap = _swaps_planned(yard, answer.problem, _next_cut(queue), changes)
        except BadPlan:
            continue
        return [swap, *lost_connection_alerts(yard, queue, all_changes)]
    return None


def confirm(yard: Yard, planned: SwapsPlanned) -> None:
    """Raise `BadPlan` unless the swap is still allowed, and still saves time."""
    _require_gain(yard, hours_saved(window_of(yard), planned.changes))


def _next_cut(queue: list[Cut]) -> Cut:
    """Return the cut that is humped next. Whatever the queue says, that is the one on the hump, or one that is here."""
    return min(queue, key=lambda cut: (not cut.on_the_hump, cut.due_at is not None, cut.stalled))


def _due_changes(queue: list[Cut], changes: list[Change]) -> list[Change]:
    """Return the whole cycles of changes that involve a car of the next cut, or of the first in the queue."""
    if not queue:
        return []
    unvisited = {change.car: change for change in changes}
    due = []
    for car in (*_next_cut(queue).cars, *queue[0].cars):
        taker = car.id
        while taker in unvisited:
            change = unvisited.pop(taker)
            due.append(change)
            taker = change.takes_booking_of
    return due


def _swaps_planned(yard: Yard, window: SwapsProblem, cut: Cut, changes: list[Change]) -> SwapsPlanned:
    """Return the decision for these changes. Raise `BadPlan` unless they are allowed in the window, and save time."""
    hours = hours_saved(window, changes)
    _require_gain(yard, hours)
    rescues = rescues_of(window, changes)
    return SwapsPlanned(
        key=plan_key("swaps", cut.id),
        reason=reason_for(yard, changes, rescues, hours),
        cut=cut.id,
        changes=changes,
        rescues=rescues,
        hours_saved=round(hours, 1),
    )


def _require_gain(yard: Yard, hours: float) -> None:
    # The paper's rule also makes swaps that only move dwell from one car to another.
    hours_to_beat = -ROUNDING_ERROR_HOURS if yard.planning.swaps.method == "next-cut" else 0
    require(hours > hours_to_beat, "the swap no longer saves time")


PLANNER = Planner(
    name="swaps",
    reads=frozenset(
        {
            Aspect.LAYOUT,
            Aspect.CLOCK,
            Aspect.CUTS,
            Aspect.RECEIVING,
            Aspect.BOOKINGS,
            Aspect.TIMETABLE,
            Aspect.PROMISES,
            Aspect.HUMP_TIMES,
        }
    ),
    writes=frozenset({Aspect.BOOKINGS}),
    build_problem=build_problem,
    solver="handlers.swaps.solver:solve",
    search=search_settings,
    check=check,
    decide=decide,
    confirm=confirm,
)
