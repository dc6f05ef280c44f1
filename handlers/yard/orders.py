"""Workshop orders, from when they are placed until they are completed or cancelled."""

from datetime import datetime

from handlers.yard import format_1
from handlers.yard.alerts import raise_alert
from handlers.yard.assumptions import take_back_assumption
from handlers.yard.inferred_deliveries import infer_delivery
from handlers.yard.places import remove_departed_car
from handlers.yard.promises import is_free, promises_by_car
from handlers.yard.refusals import require_known, require_room
from handlers.yard.state import Aspect, Car, WorkshopOrder, Yard
from handlers.yard.swapping import undo_swap
from schemas.decisions import plan_key
from schemas.events import OrderCancelled, OrderCompleted, OrderStarted, WorkshopOrdered


def workshop_ordered(yard: Yard, data: WorkshopOrdered, at: datetime) -> None:
    """Open an order, or change one that is open."""
    if yard.gone_since("order", data.order, at):
        return
    is_finished = data.order not in yard.orders and yard.gone_at("order", data.order) is not None
    if is_finished and data.unless_finished:
        # This keeps the order remembered for as long as the sender goes on listing it.
        yard.mark_gone("order", data.order, at)
        return
    require_room(yard, "data.order", "open orders", data.order, yard.orders)

    order = yard.orders.setdefault(data.order, WorkshopOrder(data.order, data.demand, at))
    if at >= order.told_at:
        order.told_at = at
        if yard.format > 1 and (order.opened_at is None or not data.unless_finished):
            order.opened_at = at
        order.demand = data.demand
        order.due_at = data.due_at
        order.priority = data.priority
        yard.touch(Aspect.ORDERS)


def order_started(yard: Yard, data: OrderStarted, at: datetime) -> None:
    """Mark an order as started, so that it keeps its cars."""
    if require_known(yard, "data.order", "order", data.order, yard.orders):
        yard.orders[data.order].started = True
        yard.touch(Aspect.ORDERS)


def order_completed(yard: Yard, data: OrderCompleted, at: datetime) -> None:
    """Close an order, and take its cars out of the yard: those that the event lists, or else those that it must have.

    The workshop is outside the yard, so a car stays only if the feed has put it on a repair track.
    """
    order = _close_order(yard, data.order, at)
    if order is None:
        if data.cars is not None and yard.format > 1:
            take_back_assumption(yard, "order", data.order, listed=data.cars, at=at)
            _remove_delivered_cars(yard, data.cars, at)
        elif data.order in yard.orders:
            reason = f"Order {data.order} was completed before it was last sent. Report the storage tracks."
            raise_alert(yard, "late_news", data.order, reason)
        return

    if yard.format == 1:
        delivered = format_1.cars_delivered_for(yard, order, data.cars)
    elif data.cars is None:
        delivered = infer_delivery(yard, order, at)
    else:
        delivered = data.cars
    yard.plans.pop(plan_key("retrieval", order.id), None)
    _remove_delivered_cars(yard, delivered, at)


def order_cancelled(yard: Yard, data: OrderCancelled, at: datetime) -> None:
    """Close an order, and leave its cars where they are."""
    _close_order(yard, data.order, at)


def record_pulled_cars(yard: Yard, cars: list[Car]) -> None:
    """Count as delivered those of these cars, just moved or found missing, that were pulled for their order.

    A promised car is delivered when it reaches a repair track. Once its order is started, it is delivered as soon as
    it is anywhere but in storage.
    """
    if not yard.orders:
        return
    promises = promises_by_car(yard)
    for car in cars:
        promise = promises.get(car.id)
        if promise is None or promise.kind != "order":
            continue
        order = yard.orders[promise.to]
        track_kind = yard.kind_of_track_under(car)
        if track_kind == "repair" or (order.started and track_kind != "storage"):
            order.pulled[car.id] = car.type
            order.started = True
            yard.touch(Aspect.ORDERS)


def record_substitutes(yard: Yard, cars: list[Car]) -> None:
    """Count as delivered those of these cars, just brought to a repair track, that a crew took for planned ones.

    Such a car goes to an order that still wants its type: a started one if there is any, and the most urgent.
    """
    orders = sorted(yard.orders.values(), key=lambda order: (not order.started, order.urgency))
    for car in cars:
        if not is_free(yard, car, "order") or any(car.id in order.pulled for order in orders):
            continue
        order = next((order for order in orders if order.outstanding[car.type]), None)
        if order is not None:
            order.pulled[car.id] = car.type
            order.started = True
            yard.touch(Aspect.ORDERS)


def review_deliveries(yard: Yard) -> None:
    """Stop counting as delivered a car that has not reached the workshop, and is back in storage or no longer free."""
    for order in yard.orders.values():
        on_the_way = [yard.cars[car] for car in order.pulled if car in yard.cars]
        for car in on_the_way:
            is_back = yard.kind_of_track_under(car) == "storage"
            if (is_back or not is_free(yard, car, "order")) and not _has_been_on_a_repair_track(yard, car):
                del order.pulled[car.id]
                yard.touch(Aspect.ORDERS)


def _has_been_on_a_repair_track(yard: Yard, car: Car) -> bool:
    tracks = {car.track, *(track for _, what, track in car.history if what == "placed")}
    return any(track.spec.kind == "repair" for name, track in yard.tracks.items() if name in tracks)


def _remove_delivered_cars(yard: Yard, car_ids: list[str], at: datetime) -> None:
    """Take out the cars that have gone to the workshop, but for those that have been seen since or stand there."""
    for car_id in car_ids:
        car = yard.cars.get(car_id)
        if car is None or at < car.seen_at or yard.kind_of_track_under(car) == "repair":
            continue
        undo_swap(yard, car, "has gone to the workshop", at)
        remove_departed_car(yard, car, at, left_on=None)


def _close_order(yard: Yard, order_id: str, at: datetime) -> WorkshopOrder | None:
    """Close an order and return it. Return None if it is closed already, or has been opened anew since `at`."""
    is_open = require_known(yard, "data.order", "order", order_id, yard.orders)
    if not is_open or at < (yard.orders[order_id].opened_at or yard.orders[order_id].told_at):
        return None
    yard.mark_gone("order", order_id, at)
    yard.touch(Aspect.ORDERS, Aspect.PROMISES)
    return yard.orders.pop(order_id)
