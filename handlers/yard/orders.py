"""Workshop orders and requests for cars, while they are open."""

from collections import Counter
from datetime import datetime

from handlers.yard.places import send_away
from handlers.yard.refusals import require_known, require_room
from handlers.yard.state import Aspect, Car, Order, Request, Yard
from schemas.decisions import RetrievalPlanned, plan_key
from schemas.events import (
    CarsRequested,
    OrderCancelled,
    OrderCompleted,
    RequestCancelled,
    RequestCompleted,
    WorkshopOrdered,
)


def workshop_ordered(yard: Yard, data: WorkshopOrdered, at: datetime) -> None:
    if yard.gone_since("order", data.order, at):
        return
    require_room(yard, "data.order", "open orders", data.order, yard.orders)
    order = yard.orders.setdefault(data.order, Order(data.order, data.demand, at))
    if at >= order.told_at:
        order.demand, order.told_at = data.demand, at
        yard.touch(Aspect.ORDERS)


def order_completed(yard: Yard, data: OrderCompleted, at: datetime) -> None:
    if not _close_order(yard, data.order, at):
        return
    plan = yard.plans.pop(plan_key("retrieval", data.order), None)
    planned = [car for block in plan.data.blocks for car in block.cars] if plan else []
    for name in planned if data.cars is None else data.cars:
        car = yard.cars.get(name)
        # The workshop is outside the yard, unless the feed has put the car on a repair track.
        if car and car.track and yard.tracks[car.track].spec.kind == "storage" and at >= car.seen_at:
            send_away(yard, car, at)


def order_cancelled(yard: Yard, data: OrderCancelled, at: datetime) -> None:
    _close_order(yard, data.order, at)


def cars_requested(yard: Yard, data: CarsRequested, at: datetime) -> None:
    known = yard.requests.get(data.request)
    if yard.gone_since("request", data.request, at) or (known and at < known.told_at):
        return
    require_room(yard, "data.request", "open requests", data.request, yard.requests)
    yard.requests[data.request] = Request(data, at)


def request_closed(yard: Yard, data: RequestCompleted | RequestCancelled, at: datetime) -> None:
    known = require_known(yard, "data.request", "request", data.request, yard.requests)
    if known and at >= yard.requests[data.request].told_at:
        del yard.requests[data.request]
        yard.bury("request", data.request, at)


def promises(yard: Yard) -> dict[str, str]:
    """Car to order, for each car in a plan or a proposal of an open order."""
    decisions = (decision.data for decision in (*yard.plans.values(), *yard.proposals.values()))
    plans = (plan for plan in decisions if isinstance(plan, RetrievalPlanned) and plan.order in yard.orders)
    return {car: plan.order for plan in plans for block in plan.blocks for car in block.cars}


def outstanding(order: Order) -> Counter[str]:
    return Counter(order.demand) - Counter(order.pulled.values())


def note_pulled(yard: Yard, cars: list[Car]) -> None:
    promised = promises(yard)
    for car in cars:
        if car.id in promised:
            yard.orders[promised[car.id]].pulled[car.id] = car.type
            yard.touch(Aspect.ORDERS)


def _close_order(yard: Yard, order: str, at: datetime) -> bool:
    if not require_known(yard, "data.order", "order", order, yard.orders) or at < yard.orders[order].told_at:
        return False
    del yard.orders[order]
    yard.bury("order", order, at)
    yard.touch(Aspect.ORDERS)
    return True
