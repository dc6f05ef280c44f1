"""This solver finds the cheapest order in which to hump the queued cuts, and proves it.

The decision is which cut takes each turn at the hump. A cut starts when it is ready and the hump is free, and counts
as humped when its last car is over. A connection is the cars of one cut that are to take one train. It is made if
the cut is humped by the train's cut-off.

An order must meet four constraints:

- A cut that is not movable keeps its turn (`_candidates`).
- A cut goes after those that stand in its way (`_is_clear`).
- A connection that the present order makes is kept. Its cut is humped no later than at present, or else with the
  margin to spare (`_deadline_s`).
- The last turn that can change ends no later than at present (`_ending_by`).

The objective is in hours: the waits of the cars that still miss their train, plus a price for each cut that is out of
its present turn. A connection that is missed at present counts as saved only with the margin to spare.

The method is dynamic programming, one turn at a time. Two partial orders that leave the same cuts waiting can be
finished in the same ways, so one that frees the hump no sooner than another, and costs no less, is dropped. With at
most 12 movable cuts there are at most 4,096 sets of waiting cuts, and the search always runs to its end.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from handlers.stopwatch import Stopwatch
from schemas.hump_order import HumpOrderPlan, HumpOrderProblem, WaitingCut
from schemas.plans import Search

METHODS = ("exact",)

COST_DECIMALS = 3
ROUNDING_ERROR_HOURS = 1e-6


class _MissedConnection(NamedTuple):
    """A connection that the present order misses can be saved by humping its cut sooner."""

    saved_by_s: float
    hours_at_stake: float


class _TimedCut(NamedTuple):
    """A cut is reduced to numbers for the search. Moments are POSIX timestamps."""

    movable: bool
    ready_s: float
    duration_s: float
    present_end_s: float
    """This is when the present order has the cut humped."""
    deadline_s: float
    """If the cut is humped any later, a connection that it makes at present is at risk."""
    missed: list[_MissedConnection]
    behind: list[int]
    """These cuts stand in its way. Each is named by its turn in the present order."""


class _PartialOrder(NamedTuple):
    """A partial order fills the first turns. It names each cut by its turn in the present order."""

    end_s: float
    cost_hours: float
    cuts: tuple[int, ...]


_Frontier = dict[frozenset[int], list[_PartialOrder]]
"""The frontier holds the partial orders that are worth extending, by the movable cuts that they leave waiting."""


def solve(problem: HumpOrderProblem, search: Search) -> HumpOrderPlan:
    """Return the cheapest order. That is the present one, unless another is strictly cheaper."""
    watch = Stopwatch(search.time_limit_s)
    cuts = _timed_cuts(problem)
    present_cost = sum(missed.hours_at_stake for cut in cuts for missed in cut.missed)

    orders = _complete_orders(problem, cuts, max_cost=present_cost + ROUNDING_ERROR_HOURS)
    cost, best = min((round(order.cost_hours, COST_DECIMALS), order.cuts) for order in orders)
    if cost >= round(present_cost, COST_DECIMALS):
        best = tuple(range(len(cuts)))

    return HumpOrderPlan(
        status="optimal",
        cost=cost,
        bound=cost,
        order=[problem.cuts[index].id for index in best],
        seconds=watch.elapsed_s,
    )


def _timed_cuts(problem: HumpOrderProblem) -> list[_TimedCut]:
    """Run the present order, and return what the search must know of each cut."""
    margin_s = 60 * problem.margin_minutes
    end_s = problem.free_at.timestamp()
    present_turn = {cut.id: turn for turn, cut in enumerate(problem.cuts)}
    cuts = []
    for cut in problem.cuts:
        ready_s = cut.ready_at.timestamp()
        duration_s = round(60 * cut.minutes)
        end_s = max(end_s, ready_s) + duration_s
        timed = _TimedCut(
            movable=cut.movable,
            ready_s=ready_s,
            duration_s=duration_s,
            present_end_s=end_s,
            deadline_s=_deadline_s(cut, end_s, margin_s),
            missed=_missed_connections(cut, end_s, margin_s),
            behind=[present_turn[ahead] for ahead in cut.behind],
        )
        cuts.append(timed)
    return cuts


def _deadline_s(cut: WaitingCut, present_end_s: float, margin_s: float) -> float:
    """Return the latest time at which the cut keeps every connection that it makes at present."""
    cut_offs_s = [connection.cut_off.timestamp() for connection in cut.connections]
    first_made_s = min((cut_off_s for cut_off_s in cut_offs_s if present_end_s <= cut_off_s), default=math.inf)
    return max(present_end_s, first_made_s - margin_s)


def _missed_connections(cut: WaitingCut, present_end_s: float, margin_s: float) -> list[_MissedConnection]:
    missed = []
    for connection in cut.connections:
        cut_off_s = connection.cut_off.timestamp()
        if present_end_s > cut_off_s:
            hours_at_stake = connection.cars * connection.wait_hours
            missed.append(_MissedConnection(cut_off_s - margin_s, hours_at_stake))
    return missed


def _complete_orders(problem: HumpOrderProblem, cuts: list[_TimedCut], max_cost: float) -> list[_PartialOrder]:
    """Return allowed orders of all the cuts, among which is a cheapest."""
    movable = frozenset(index for index, cut in enumerate(cuts) if cut.movable)
    last_movable_turn = max(movable, default=None)
    empty_order = _PartialOrder(end_s=problem.free_at.timestamp(), cost_hours=0, cuts=())

    frontier = {movable: [empty_order]}
    for turn, cut in enumerate(cuts):
        frontier = _fill_turn(frontier, cuts, turn, problem.move_cost_hours, max_cost)
        if turn == last_movable_turn:
            # Time that the hump stands idle would be taken from trains that nobody has heard of yet.
            frontier = _ending_by(frontier, cut.present_end_s)
    return [order for orders in frontier.values() for order in orders]


def _fill_turn(frontier: _Frontier, cuts: list[_TimedCut], turn: int, move_cost: float, max_cost: float) -> _Frontier:
    """Extend each partial order by each cut that may take this turn."""
    extended: _Frontier = defaultdict(list)
    for waiting, orders in frontier.items():
        candidates = _candidates(cuts, turn, waiting)
        # The candidates that are passed over are humped later still, so the first of their deadlines binds them all.
        deadline_s = min(cuts[index].deadline_s for index in candidates)
        for index in candidates:
            cut = cuts[index]
            if cut.behind and not _is_clear(cuts, cut, turn, waiting):
                continue
            cuts_moved = 0 if index == turn else 1
            for order in orders:
                end_s = max(order.end_s, cut.ready_s) + cut.duration_s
                if end_s > deadline_s:
                    break  # The orders are sorted by their ends, so the rest are too late as well.
                cost = order.cost_hours + cuts_moved * move_cost + _hours_lost(cut, end_s)
                if cost <= max_cost:
                    extended[waiting - {index}].append(_PartialOrder(end_s, cost, (*order.cuts, index)))
    return {waiting: _undominated(orders) for waiting, orders in extended.items()}


def _candidates(cuts: list[_TimedCut], turn: int, waiting: frozenset[int]) -> frozenset[int]:
    """Return the cuts that may take a turn: any that waits, unless the turn is that of a cut that cannot move."""
    return waiting if cuts[turn].movable else frozenset({turn})


def _is_clear(cuts: list[_TimedCut], cut: _TimedCut, turn: int, waiting: frozenset[int]) -> bool:
    """Tell whether all the cuts that stand in this one's way have gone before this turn."""
    return all(ahead not in waiting if cuts[ahead].movable else ahead < turn for ahead in cut.behind)


def _hours_lost(cut: _TimedCut, end_s: float) -> float:
    """Return the waits of the cut's cars that miss their train if it is humped at `end_s`."""
    hours: float = 0
    for missed in cut.missed:
        if end_s > missed.saved_by_s:
            hours += missed.hours_at_stake
    return hours


def _ending_by(frontier: _Frontier, end_s: float) -> _Frontier:
    """Keep the partial orders that free the hump by `end_s`."""
    return {waiting: [order for order in orders if order.end_s <= end_s] for waiting, orders in frontier.items()}


def _undominated(orders: list[_PartialOrder]) -> list[_PartialOrder]:
    """Keep each partial order that is cheaper than all those that end no later. They are sorted by their ends."""
    kept = []
    least_cost = math.inf
    for order in sorted(orders):
        if order.cost_hours < least_cost:
            kept.append(order)
            least_cost = order.cost_hours
    return kept
