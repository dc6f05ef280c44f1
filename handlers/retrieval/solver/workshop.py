"""All open orders, the most urgent first. Each gets the cheapest blocks that those before it have left."""

from collections import Counter

from handlers.retrieval.solver import retrieve
from handlers.retrieval.solver.rules import largest_block
from handlers.retrieval.solver.storage import Storage
from handlers.retrieval.workshop import OpenOrder, WorkshopPlan, WorkshopProblem
from handlers.stopwatch import Stopwatch
from schemas.plans import Search
from schemas.retrieval import RetrievalPlan


def solve(problem: WorkshopProblem, search: Search) -> WorkshopPlan:
    watch, taken, plans = Stopwatch(search.time_limit_s), set[str](), []
    wishes = {order.id: order.published or _alone(problem, order, search, watch) for order in problem.orders[1:]}
    for place, order in enumerate(problem.orders):
        later = problem.orders[place + 1 :]
        # An earlier order's cars count as standing in the way, so that each plan works whichever is pulled first.
        barred = taken.union(*(other.published for other in later if other.reserved))
        reluctance = {car: 1 for other in later for car in wishes[other.id]} | dict.fromkeys(order.published, -1)
        plans.append(_plan(problem, order, barred, reluctance, search, watch.share(1 / min(2, len(later) + 1))))
        taken.update(car for block in plans[-1].blocks for car in block.cars)
    cost, bound = (sum(getattr(plan, field) for plan in plans) for field in ("cost", "bound"))
    status = "optimal" if bound == cost else "feasible"
    return WorkshopPlan(status=status, cost=cost, bound=bound, orders=plans, seconds=watch.elapsed_s)


def _alone(problem: WorkshopProblem, order: OpenOrder, search: Search, watch: Stopwatch) -> set[str]:
    """The cars that a new order would like. A more urgent one leaves them to it, if that costs nothing."""
    plan = _plan(problem, order, set(), {}, search, watch.share(0.2 / len(problem.orders)))
    return {car for block in plan.blocks for car in block.cars}


def _plan(
    problem: WorkshopProblem,
    order: OpenOrder,
    barred: set[str],
    reluctance: dict[str, int],
    search: Search,
    watch: Stopwatch,
) -> RetrievalPlan:
    storage = Storage(problem.storage, barred)
    demand, pinned = Counter(order.demand) & storage.stock(), set[str]()
    for car in (car for ids in storage.ids for car in ids if order.started and car in order.published):
        if storage.is_free(car) and storage.types_of([*pinned, car]) <= demand:
            pinned.add(car)
    if not pinned:
        return retrieve(storage, demand, search, watch, order.published, reluctance)
    rest = retrieve(
        Storage(problem.storage, barred | pinned), demand - storage.types_of(pinned), search, watch, (), reluctance
    )
    cars = pinned.union(*(block.cars for block in rest.blocks))
    rule_cost = storage.cost(largest_block(storage, demand))
    return storage.plan(cars, storage.least_block_cost, rule_cost, watch.elapsed_s)
