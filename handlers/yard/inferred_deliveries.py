"""Which cars have gone to the workshop, when `order.completed` does not list them."""

from collections import Counter
from datetime import datetime

from handlers.wording import counted, listed
from handlers.yard.alerts import describe_places, raise_alert
from handlers.yard.promises import is_free
from handlers.yard.state import Assumption, Car, WorkshopOrder, Yard
from schemas.decisions import RetrievalPlanned, plan_key


def infer_delivery(yard: Yard, order: WorkshopOrder, at: datetime) -> list[str]:
    """Return the cars that an order can be taken to have got, and raise an alert if that does not account for it all.

    These are the cars that went missing from storage once it was started, and those of its plan that could be pulled.
    """
    key = plan_key("retrieval", order.id)
    plan = yard.plan_in_effect(key, RetrievalPlanned)
    planned = _cars_still_to_pull(yard, order, plan) if plan else []
    was_followed = plan is not None and yard.plans[key].time <= at and not _has_signs_of_other_work(yard, order)

    wanted = order.outstanding
    taken = []
    for car in planned if was_followed else ():
        if wanted[car.type] > 0 and _could_be_pulled(yard, car):
            wanted[car.type] -= 1
            taken.append(car)

    unaccounted = wanted - Counter(plan.shortfall if plan else {})
    if unaccounted:
        _alert(yard, order, unaccounted, in_doubt=[car for car in planned if car not in taken])
    stood_on = {car.id: car.track for car in taken}
    yard.assumptions.append(Assumption("order", order.id, at, list(order.demand), stood_on))

    gone_missing = [car for car in order.pulled if car in yard.cars and yard.cars[car].place == "missing"]
    return [*stood_on, *gone_missing]


def _cars_still_to_pull(yard: Yard, order: WorkshopOrder, plan: RetrievalPlanned) -> list[Car]:
    planned = [car for block in plan.blocks for car in block.cars]
    return [yard.cars[car] for car in planned if car in yard.cars and car not in order.pulled]


def _has_signs_of_other_work(yard: Yard, order: WorkshopOrder) -> bool:
    """Tell whether the reports speak against the plan's having been carried out unseen.

    A feed that has shown one car reaching the workshop would have shown the others. And a free car of a wanted type
    that has gone missing, or to a repair track, may have been taken in place of a planned one.
    """
    pulled = [yard.cars[car] for car in order.pulled if car in yard.cars]
    if any(yard.kind_of_track_under(car) == "repair" for car in pulled):
        return True
    wanted = order.outstanding
    others = [car for car in yard.cars.values() if car.type in wanted and car.id not in order.pulled]
    return any(
        is_free(yard, car, "order") and _has_strayed_since(yard, car, order.opened_at or order.told_at)
        for car in others
    )


def _has_strayed_since(yard: Yard, car: Car, since: datetime) -> bool:
    if car.place == "missing":
        return car.missed_at >= since
    was_moved = any(what == "placed" and at >= since for at, what, _ in car.history)
    return was_moved and yard.kind_of_track_under(car) == "repair"


def _could_be_pulled(yard: Yard, car: Car) -> bool:
    in_storage = yard.kind_of_track_under(car) == "storage" and not yard.on_closed_track(car)
    return in_storage and is_free(yard, car, "order")


def _alert(yard: Yard, order: WorkshopOrder, unaccounted: Counter[str], in_doubt: list[Car]) -> None:
    missing = listed(counted(count, f"{car_type} car") for car_type, count in unaccounted.items())
    sentences = [f"Order {order.id} is completed with no list, and nothing shows where it got {missing}."]
    if in_doubt:
        sentences.append(f"Planned, but taken to be still here: {describe_places(in_doubt)}.")
    sentences.append("Send the event again with `cars`, or report the storage tracks.")
    raise_alert(yard, "delivery_unclear", order.id, " ".join(sentences))
