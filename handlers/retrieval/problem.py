"""This module states the yard's storage tracks and open workshop orders as a workshop problem."""

from handlers.retrieval.workshop import OpenOrder, WorkshopProblem
from handlers.yard.promises import Promise, is_free, promises_by_car
from handlers.yard.state import WorkshopOrder, Yard
from schemas.decisions import plan_key
from schemas.retrieval import RetrievalProblem, StorageTrack, StoredCar


def build_problem(yard: Yard) -> WorkshopProblem | None:
    """Return the problem, or None if no order is open."""
    if not yard.orders:
        return None
    promises = promises_by_car(yard)
    # The sort is stable, so orders that are equally urgent stay in the order in which they came.
    orders = sorted(yard.orders.values(), key=lambda order: order.urgency)
    return WorkshopProblem(
        storage=storage_of(yard, promises),
        orders=[_open_order(yard, order, promises) for order in orders],
    )


def storage_of(yard: Yard, promises: dict[str, Promise]) -> RetrievalProblem:
    """Return the open storage tracks, with no demand. A car that is promised to an order counts as available."""
    rules = yard.planning.retrieval
    barred_cars = {car for car, promise in promises.items() if promise.kind == "request"}
    for order in yard.orders.values():
        barred_cars.update(order.pulled)

    tracks = []
    for track_id, track in yard.tracks.items():
        if track.spec.kind != "storage" or track.closed:
            continue
        cars = []
        for car_id in track.cars:
            car = yard.cars[car_id]
            available = car_id not in barred_cars and is_free(yard, car, "order")
            cars.append(StoredCar(id=car_id, type=car.type, available=available, since=car.arrived_at))
        tracks.append(StorageTrack(id=track_id, cars=cars))
    return RetrievalProblem(tracks=tracks, demand={}, head_cost=rules.head_cost, block_cost=rules.block_cost)


def _open_order(yard: Yard, order: WorkshopOrder, promises: dict[str, Promise]) -> OpenOrder:
    """Return what an order still needs, and the hold that it has on the cars of its last plan."""
    to_this_order = Promise("order", order.id)
    promised = frozenset(car for car, promise in promises.items() if promise == to_this_order)
    accepted = yard.planning.approval == "manual" and plan_key("retrieval", order.id) in yard.plans
    return OpenOrder(
        id=order.id,
        demand=order.outstanding,
        published=promised.difference(order.pulled),
        reserved=order.started or accepted,
        started=order.started,
    )
