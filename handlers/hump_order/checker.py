"""Checks a hump order by running it beside the present one."""

from datetime import datetime, timedelta

from handlers.checking import check_claims, require
from schemas.hump_order import Connection, HumpOrderPlan, HumpOrderProblem


def check(problem: HumpOrderProblem, plan: HumpOrderPlan) -> None:
    check_claims(plan, cost_of(problem, plan.order))


def cost_of(problem: HumpOrderProblem, order: list[str]) -> float:
    present, saved = hump_times(problem, [cut.id for cut in problem.cuts]), connections_saved(problem, order)
    missed = [c for cut in problem.cuts for c in cut.connections if present[cut.id] > c.cut_off]
    moved = sum(cut.id != name for cut, name in zip(problem.cuts, order, strict=True))
    return hours_of(missed) - hours_of(saved) + moved * problem.move_cost_hours


def connections_saved(problem: HumpOrderProblem, order: list[str]) -> list[Connection]:
    """Raises `BadPlan` if the order is not allowed."""
    queue, margin, saved = [cut.id for cut in problem.cuts], timedelta(minutes=problem.margin_minutes), []
    require(sorted(order) == sorted(queue), "the order does not list each queued cut once")
    present, proposed = hump_times(problem, queue), hump_times(problem, order)
    for last in [place for place, cut in enumerate(problem.cuts) if cut.movable][-1:]:
        require(proposed[order[last]] <= present[queue[last]], "the hump would fall behind")
    for cut, name in zip(problem.cuts, order, strict=True):
        require(cut.movable or cut.id == name, f"cut {cut.id} may not be moved")
        for connection in cut.connections:
            safe = proposed[cut.id] + margin <= connection.cut_off
            if present[cut.id] <= connection.cut_off:
                require(safe or proposed[cut.id] <= present[cut.id], f"cut {cut.id} might miss {connection.train}")
            elif safe:
                saved.append(connection)
    return saved


def hump_times(problem: HumpOrderProblem, order: list[str]) -> dict[str, datetime]:
    cuts, time, times = {cut.id: cut for cut in problem.cuts}, problem.free_at, {}
    for cut in map(cuts.__getitem__, order):
        times[cut.id] = time = max(time, cut.ready_at) + timedelta(seconds=round(60 * cut.minutes))
    return times


def hours_of(connections: list[Connection]) -> float:
    return sum(connection.cars * connection.wait_hours for connection in connections)
