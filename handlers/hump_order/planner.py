"""This module proposes another hump order, for as long as that order saves connections.

The proposal is advice: it changes nothing until the yard queues its cuts anew. So that the yardmaster is not given a
new order every minute, advice that still works stands until another order is clearly better.
"""

from handlers.checking import BadPlan
from handlers.hump_order.checker import check, connections_saved, cost_of, hours_at_stake, hump_times, present_order
from handlers.hump_order.problem import build_problem
from handlers.planner import Answer, Planner
from handlers.wording import counted, listed
from handlers.yard.cuts import cut_queue
from handlers.yard.decisions import latest_plan
from handlers.yard.state import Aspect, Yard
from schemas.decisions import DecisionData, HumpOrderProposed, plan_key
from schemas.hump_order import HumpOrderPlan, HumpOrderProblem
from schemas.plans import Search

KEY = plan_key("hump_order", "queue")
"""A yard has one queue, so each proposal replaces the last under this key."""


def search_settings(yard: Yard) -> Search:
    """Return the yard's settings for the solver."""
    return Search(time_limit_s=yard.planning.hump_order.time_limit_s)


def decide(yard: Yard, answer: Answer[HumpOrderProblem, HumpOrderPlan]) -> list[DecisionData] | None:
    """Return the advice that should be in force. An empty list withdraws it, and None leaves it as it is."""
    if not answer.fresh:
        return None

    standing = latest_plan(yard, KEY)
    if isinstance(standing, HumpOrderProposed) and _is_still_good(yard, standing, answer.problem, answer.plan.order):
        return None

    if answer.plan.order == present_order(answer.problem):
        return []
    return [_proposal(answer.problem, answer.plan.order)]


def _is_still_good(yard: Yard, advice: HumpOrderProposed, problem: HumpOrderProblem, best_order: list[str]) -> bool:
    """Return whether the advice still saves a connection, and costs at most one moved cut more than the best order."""
    if any(not cut.workable and cut.id in advice.order for cut in cut_queue(yard)):
        return False
    queue = present_order(problem)
    front = [cut for cut in advice.order if cut in queue]
    if set(front) != set(queue[: len(front)]):
        return False  # Other cuts have come to the front of the queue.

    advised_order = front + queue[len(front) :]
    try:
        saved = connections_saved(problem, advised_order)
    except BadPlan:
        return False
    if not saved:
        return False
    return cost_of(problem, advised_order) <= cost_of(problem, best_order) + problem.move_cost_hours


def _proposal(problem: HumpOrderProblem, order: list[str]) -> HumpOrderProposed:
    """Return the advice for an order. It names the cuts only as far as the last one that moves."""
    changed_turns = [turn for turn, cut in enumerate(problem.cuts) if cut.id != order[turn]]
    front = order[: changed_turns[-1] + 1]
    times = hump_times(problem, order)

    saved = connections_saved(problem, order)
    cars = sum(connection.cars for connection in saved)
    trains = dict.fromkeys(connection.train for connection in saved)
    hours = hours_at_stake(saved)
    reason = (
        f"Hump in the order {', '.join(front)}. Then {counted(cars, 'more car')} can make {listed(trains)}, "
        f"which saves {hours:.0f} h of dwell, and no other misses a train."
    )
    return HumpOrderProposed(
        key=KEY,
        reason=reason,
        order=front,
        hump_times={cut: times[cut] for cut in front},
        connections_saved=cars,
        hours_saved=round(hours, 1),
    )


# There is no `confirm`, because advice is never put up for approval.
PLANNER: Planner[HumpOrderProblem, HumpOrderPlan, HumpOrderProposed] = Planner(
    name="hump_order",
    reads=frozenset(
        {Aspect.LAYOUT, Aspect.CLOCK, Aspect.CUTS, Aspect.RECEIVING, Aspect.BOOKINGS, Aspect.TIMETABLE, Aspect.SHIFT}
    ),
    writes=frozenset({Aspect.ADVICE}),
    build_problem=build_problem,
    solver="handlers.hump_order.solver:solve",
    search=search_settings,
    check=check,
    decide=decide,
)
