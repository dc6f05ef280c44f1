"""This module publishes a retrieval for each open workshop order, so that no car is ever promised to two."""

from collections import Counter

from handlers.checking import BadPlan, require
from handlers.planner import Answer, Planner
from handlers.retrieval.checker import check_workshop, cost_of
from handlers.retrieval.problem import build_problem, storage_of
from handlers.retrieval.reasons import reason_for
from handlers.retrieval.workshop import OpenOrder, WorkshopPlan, WorkshopProblem
from handlers.wording import listed
from handlers.yard.decisions import latest_plan
from handlers.yard.promises import Promise, promises_by_car
from handlers.yard.state import Aspect, Yard
from schemas.decisions import DecisionData, DecisionWithdrawn, RetrievalPlanned, plan_key
from schemas.plans import Search
from schemas.retrieval import Block, EngineMove, RetrievalPlan


def search_settings(yard: Yard) -> Search:
    """Return the yard's settings for the solver."""
    rules = yard.planning.retrieval
    return Search(time_limit_s=rules.time_limit_s, method=rules.method)


def decide(yard: Yard, answer: Answer[WorkshopProblem, WorkshopPlan]) -> list[DecisionData] | None:
    """Return the plan of each open order, after a withdrawal for each order that loses cars to another."""
    if not answer.fresh:
        return None
    orders_and_plans = list(zip(answer.problem.orders, answer.plan.orders, strict=True))
    order_of_car = {car: order.id for order, plan in orders_and_plans for car in _cars_in(plan.blocks)}

    # The withdrawals come first, so that no car is promised twice even for a moment.
    decisions = _withdrawals(answer.problem.orders, order_of_car)
    for order, plan in orders_and_plans:
        if order.demand:
            decisions.append(_retrieval_planned(yard, order, plan, order_of_car))
        elif not order.published:
            # The order has all its cars. The plan that was carried out stays in force until the order is closed.
            carried_out = latest_plan(yard, plan_key("retrieval", order.id))
            if carried_out is not None:
                decisions.append(carried_out)
    return decisions


def confirm(yard: Yard, planned: RetrievalPlanned) -> None:
    """Raise `BadPlan` unless the order is open, the cars are its own or free, and the moves still work."""
    require(planned.order in yard.orders, f"order {planned.order} is closed")
    promises = promises_by_car(yard)
    to_this_order = Promise("order", planned.order)
    for car in _cars_in(planned.blocks):
        promise = promises.get(car, to_this_order)
        require(promise == to_this_order, f"car {car} is promised to {promise.to}")

    demand = yard.orders[planned.order].outstanding - Counter(planned.shortfall)
    cost_of(storage_of(yard, promises), demand, planned.blocks, planned.moves)


def salvage(yard: Yard, planned: RetrievalPlanned) -> RetrievalPlanned | None:
    """Return the plan if the moves that are left of it still work, and bring only cars that the order wants."""
    order = yard.orders.get(planned.order)
    if order is None:
        return None
    moves = []
    for move in planned.moves:
        if cars := [car for car in move.cars if car not in order.pulled]:
            in_the_way = [car for car in move.in_the_way if car not in order.pulled]
            moves.append(EngineMove(track=move.track, in_the_way=in_the_way, cars=cars))
    blocks = [Block(track=move.track, cars=move.cars) for move in moves]

    brought = Counter(yard.cars[car].type for car in _cars_in(blocks) if car in yard.cars)
    try:
        cost_of(storage_of(yard, promises_by_car(yard)), brought & order.outstanding, blocks, moves)
    except BadPlan:
        return None
    return planned


def _withdrawals(orders: list[OpenOrder], order_of_car: dict[str, str]) -> list[DecisionData]:
    """Withdraw the plan of each order of whose published cars some now go to another."""
    withdrawals: list[DecisionData] = []
    for order in orders:
        takers = {order_of_car[car] for car in order.published if car in order_of_car}
        takers.discard(order.id)
        if takers:
            reason = f"Order {order.id} is replanned: some of its cars go to {listed(sorted(takers))}."
            withdrawals.append(DecisionWithdrawn(key=plan_key("retrieval", order.id), reason=reason))
    return withdrawals


def _retrieval_planned(
    yard: Yard, order: OpenOrder, plan: RetrievalPlan, order_of_car: dict[str, str]
) -> RetrievalPlanned:
    """Return the decision for one order's plan."""
    pulled = Counter(yard.cars[car].type for car in _cars_in(plan.blocks))
    shortfall = Counter(order.demand) - pulled
    cost = int(plan.cost or 0)
    cost_by_rule = plan.largest_block_cost or 0
    return RetrievalPlanned(
        key=plan_key("retrieval", order.id),
        reason=reason_for(yard, order, plan, shortfall, order_of_car),
        order=order.id,
        blocks=plan.blocks,
        moves=plan.moves,
        cost=cost,
        saved=cost_by_rule - cost,
        status=plan.status,
        shortfall=shortfall,
    )


def _cars_in(blocks: list[Block]) -> list[str]:
    return [car for block in blocks for car in block.cars]


PLANNER = Planner(
    name="retrieval",
    reads=frozenset({Aspect.LAYOUT, Aspect.STORAGE, Aspect.ORDERS, Aspect.PROMISES}),
    writes=frozenset({Aspect.PROMISES}),
    build_problem=build_problem,
    solver="handlers.retrieval.solver.workshop:solve",
    search=search_settings,
    check=check_workshop,
    decide=decide,
    confirm=confirm,
    salvage=salvage,
)
