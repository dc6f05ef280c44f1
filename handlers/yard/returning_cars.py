"""What a car that has left still has when it comes back.

Whatever restricts a car is kept unless the feed speaks against it, since to forget a load or a defect is the worse
mistake. But it may be out of date, so a person is told.
"""

from datetime import datetime, timedelta

from handlers.wording import listed
from handlers.yard.alerts import raise_alert
from handlers.yard.former_cars import remembered_car
from handlers.yard.state import Car, FormerCar, Yard
from handlers.yard.statements import stated_in
from schemas import stock
from schemas.base import MIN_TIME

FLAGS_OF_A_LOAD = ("hazmat", "held")
"""A car that comes back with another load has lost these flags."""
FLAGS_THAT_PASS = (*FLAGS_OF_A_LOAD, "bad_order")
SHORTEST_ROUND_TRIP = timedelta(hours=12)
"""A load that is reported empty sooner than this after it left is more likely to be misreported."""


def has_been_unloaded_since(former: FormerCar, details: stock.Car, at: datetime) -> bool:
    """Tell whether a car that is seen on a track has really been away, though no train was reported to bring it."""
    has_had_time = former.left_on is not None and at - former.at >= SHORTEST_ROUND_TRIP
    return has_had_time and details.empty and not remembered_car(former).empty


def carry_over(last_visit: Car, car: Car, details: stock.Car) -> None:
    """Give a car on a new visit its length and flags, and its load unless the feed shows that it has another."""
    car.length_m = last_visit.length_m
    car.flags = last_visit.flags

    destinations = {details.destination, last_visit.booking.destination} - {None}
    was_unloaded = details.empty and not last_visit.empty
    if was_unloaded or len(destinations) > 1:
        car.flags = tuple(flag for flag in car.flags if flag not in FLAGS_OF_A_LOAD)
    elif last_visit.known_loaded:
        car.stated = [(MIN_TIME, ["empty"])]


def alert_on_facts_kept(yard: Yard, car: Car, details: stock.Car) -> None:
    """Raise an alert if a car that has come back keeps a load or a passing flag of which the feed says nothing."""
    stated = stated_in(details)
    kept = [f"the flag {flag}" for flag in car.flags if flag in FLAGS_THAT_PASS and flag not in stated]
    if car.known_loaded and "empty" not in stated:
        kept.append("its load")
    if kept:
        reason = f"{car.id} has come back, and is taken still to have {listed(kept)}. If not, correct it."
        raise_alert(yard, "details_kept", car.id, reason)
