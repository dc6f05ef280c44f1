"""This module explains a retrieval in a yardmaster's words."""

from collections import Counter

from handlers.retrieval.workshop import OpenOrder
from handlers.wording import counted, listed
from handlers.yard.promises import is_free
from handlers.yard.state import Yard
from schemas.faults import look_alikes
from schemas.retrieval import RetrievalPlan


def reason_for(
    yard: Yard, order: OpenOrder, plan: RetrievalPlan, shortfall: Counter[str], order_of_car: dict[str, str]
) -> str:
    """Say what to pull, what it costs, and what the order lacks. `order_of_car` covers the plans of all orders."""
    pulls = [f"{counted(len(move.cars), 'car')} from {move.track}" for move in plan.moves]
    sentences = [f"Order {order.id}: pull {', then '.join(pulls) or 'nothing yet'}."]
    if plan.blocks:
        sentences.append(f"It costs {plan.cost}, against {plan.largest_block_cost} by the largest-block rule.")
    for car_type, count in shortfall.items():
        sentences.append(_shortfall_sentence(yard, order, car_type, count, order_of_car))
    if shortfall:
        sentences += _misspelling_hints(yard, set(shortfall))
    return " ".join(sentences)


def _shortfall_sentence(yard: Yard, order: OpenOrder, car_type: str, count: int, order_of_car: dict[str, str]) -> str:
    """Say how many cars of one type the order lacks, and why it does not get those that storage has."""
    lack = f"It lacks {count} of {order.demand[car_type]} {car_type}"
    takers = Counter(taker for car, taker in order_of_car.items() if yard.cars[car].type == car_type)
    elsewhere = [f"{cars} go to {taker}" for taker, cars in takers.items() if taker != order.id]
    stored = [car for car in yard.cars.values() if yard.kind_of_track_under(car) == "storage" and car.type == car_type]
    free = [car for car in stored if is_free(yard, car, "order")]
    if len(free) < len(stored):
        elsewhere.append(f"storage has {len(stored) - len(free)} with a load or spoken for")
    if closed_tracks := dict.fromkeys(str(car.track) for car in free if yard.on_closed_track(car)):
        elsewhere.append(f"some stand on the closed {listed(closed_tracks)}")
    if elsewhere:
        return f"{lack}; {listed(elsewhere)}."
    return f"{lack}."


def _misspelling_hints(yard: Yard, lacking_types: set[str]) -> list[str]:
    """Point out each type that is lacking and is spelt almost like another."""
    types_in_yard = {car.type for car in yard.cars.values()}
    groups = look_alikes(types_in_yard | lacking_types)
    return [f"{listed(group)} count as different types." for group in groups if not lacking_types.isdisjoint(group)]
