"""Assigning the cars of a window to its bookings."""

from handlers.stopwatch import Stopwatch
from handlers.swaps.solver import flow, next_cut
from handlers.swaps.solver.cycles import changes_of
from handlers.swaps.solver.window import Window
from schemas.plans import Search
from schemas.swaps import SwapsPlan, SwapsProblem

METHODS = ("window", "next-cut")


def solve(problem: SwapsProblem, search: Search) -> SwapsPlan:
    watch, window = Stopwatch(search.time_limit_s), Window(problem)
    trains = flow.assign(window)
    bound = window.cost_hours(trains)
    if search.method == "next-cut":
        trains = next_cut.assign(window)
    elif not window.within_limits(trains):
        from handlers.swaps.solver import limited  # CP-SAT takes longer to load than most windows take to solve.

        trains, proven = limited.assign(window, watch.left_s, search.seed)
        bound = window.cost_hours(trains) if proven else bound
    cost = window.cost_hours(trains)
    return SwapsPlan(
        status="optimal" if cost <= bound else "feasible",
        cost=cost,
        bound=min(cost, bound),
        changes=changes_of(problem, window, trains),
        dwell_hours_before=round(window.dwell_hours(window.train), 3),
        dwell_hours_after=round(window.dwell_hours(trains), 3),
        seconds=watch.elapsed_s,
    )
