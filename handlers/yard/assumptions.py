"""Taking back what yardd inferred of a departure or a delivery, once the feed has listed its cars after all."""

from datetime import datetime
from typing import Literal

from handlers.yard.alerts import clear_alert
from handlers.yard.former_cars import bring_back_car
from handlers.yard.places import put_on_track, take_off_track
from handlers.yard.state import Yard

ALERTS_SETTLED = {"departure": ("departure_unclear", "late_news"), "order": ("delivery_unclear", "late_news")}


def take_back_assumption(
    yard: Yard, kind: Literal["departure", "order"], name: str, *, listed: list[str], at: datetime
) -> None:
    """Bring back the cars that were taken to have gone with a train or an order, and that its list lacks."""
    about_it = [assumption for assumption in yard.assumptions if assumption.kind == kind and assumption.name == name]
    if not about_it:
        return
    assumption = about_it[-1]
    yard.assumptions.remove(assumption)
    for code in ALERTS_SETTLED[kind]:
        clear_alert(yard, code, name, f"The cars of {name} have been listed.")

    for car_id, track in reversed(assumption.cars.items()):
        former = yard.former_cars.get(car_id)
        if car_id in listed or former is None or former.at != assumption.at:
            continue
        car = bring_back_car(yard, car_id, at)
        del yard.gone["car"][car_id]
        if track in yard.tracks:
            # This is no sighting, so the car keeps the time of its last one.
            seen_at = car.seen_at
            put_on_track(yard, [car], yard.tracks[track], assumption.at, at_head=True)
            car.seen_at = seen_at
        else:
            take_off_track(yard, car, "bowl")
