"""This checker runs a proposed hump order beside the present one, and compares them connection by connection.

It shares no code with the solver, so that a mistake in one cannot hide in the other.
"""

from datetime import datetime, timedelta

from handlers.checking import check_claims, require
from schemas.hump_order import Connection, HumpOrderPlan, HumpOrderProblem

HumpTimes = dict[str, datetime]
"""This maps the id of each cut to the time when its last car is over the hump."""


def check(problem: HumpOrderProblem, plan: HumpOrderPlan) -> None:
    """Raise `BadPlan` unless the plan's order is allowed and costs what the plan claims."""
    check_claims(plan, cost_of(problem, plan.order))


def cost_of(problem: HumpOrderProblem, order: list[str]) -> float:
    """Return the hours that cars wait for missed trains, plus the price of the cuts that the order moves.

    Raise `BadPlan` if the order is not allowed.
    """
    saved = connections_saved(problem, order)
    missed_at_present = _connections_missed(problem)
    cuts_moved = [cut for cut, proposed in zip(problem.cuts, order, strict=True) if cut.id != proposed]
    return hours_at_stake(missed_at_present) - hours_at_stake(saved) + len(cuts_moved) * problem.move_cost_hours


def connections_saved(problem: HumpOrderProblem, order: list[str]) -> list[Connection]:
    """Return the connections that the present order misses, and that `order` makes with the margin to spare.

    Raise `BadPlan` if the order is not allowed.
    """
    queue = present_order(problem)
    require(sorted(order) == sorted(queue), "the order does not list each queued cut once")
    present = hump_times(problem, queue)
    proposed = hump_times(problem, order)
    _require_no_later_end(problem, order, present, proposed)

    margin = timedelta(minutes=problem.margin_minutes)
    saved = []
    for turn, cut in enumerate(problem.cuts):
        require(cut.movable or order[turn] == cut.id, f"cut {cut.id} may not be moved")
        gone_before = order[: order.index(cut.id)]
        require(set(cut.behind) <= set(gone_before), f"cut {cut.id} stands behind one that would go after it")
        delayed = proposed[cut.id] > present[cut.id]
        for connection in cut.connections:
            made_at_present = present[cut.id] <= connection.cut_off
            safe = proposed[cut.id] + margin <= connection.cut_off
            if made_at_present:
                require(safe or not delayed, f"cut {cut.id} might miss {connection.train}")
            elif safe:
                saved.append(connection)
    return saved


def present_order(problem: HumpOrderProblem) -> list[str]:
    """Return the ids of the cuts as they are queued."""
    return [cut.id for cut in problem.cuts]


def hump_times(problem: HumpOrderProblem, order: list[str]) -> HumpTimes:
    """Return when each cut is humped, if each starts as soon as it is ready and the hump is free."""
    cuts = {cut.id: cut for cut in problem.cuts}
    free_at = problem.free_at
    times = {}
    for cut_id in order:
        cut = cuts[cut_id]
        starts_at = max(free_at, cut.ready_at)
        free_at = starts_at + timedelta(seconds=round(60 * cut.minutes))
        times[cut_id] = free_at
    return times


def hours_at_stake(connections: list[Connection]) -> float:
    """Return the hours that the cars of these connections wait in all, if they miss their trains."""
    return sum(connection.cars * connection.wait_hours for connection in connections)


def _connections_missed(problem: HumpOrderProblem) -> list[Connection]:
    """Return the connections that the present order misses."""
    present = hump_times(problem, present_order(problem))
    missed = []
    for cut in problem.cuts:
        missed += [connection for connection in cut.connections if present[cut.id] > connection.cut_off]
    return missed


def _require_no_later_end(problem: HumpOrderProblem, order: list[str], present: HumpTimes, proposed: HumpTimes) -> None:
    """Require that the last turn that can change ends no later than at present."""
    movable_turns = [turn for turn, cut in enumerate(problem.cuts) if cut.movable]
    if not movable_turns:
        return
    last_turn = movable_turns[-1]
    present_end = present[problem.cuts[last_turn].id]
    proposed_end = proposed[order[last_turn]]
    require(proposed_end <= present_end, "the hump would fall behind")
