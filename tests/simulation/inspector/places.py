"""No car is in two places, or vanishes unless an event says that it has gone."""

from collections import Counter

from tests.simulation.inspector.messages import Breach
from tests.simulation.inspector.storage_plans import why_not_free

BEHIND_THE_HUMP = ("classification", "departure", "bowl")


def check_one_place_each(shown):
    """Check that the view lists each car once, and puts it in at most one cut."""
    listings = Counter(car["id"] for car, _ in shown.sightings)
    for car, count in listings.items():
        if count > 1:
            yield Breach("one place", f"{car} is shown in {count} places")
    cuts_by_car = Counter(car for cut in shown.cuts.values() for car in cut["cars"])
    for car, count in cuts_by_car.items():
        if count > 1 or car not in shown.cars:
            yield Breach("one place", f"{car} is in {count} cuts, and is shown in {listings[car]} places")


def check_none_vanished(told, events, before, after):
    """Check that one of a step's events accounts for each car that is no longer shown."""
    for car in before.cars:
        if car not in after.cars and not any(_takes_away(told, event, car, before) for event in events):
            names = ", ".join(event.name for event in events) or "no event"
            yield Breach("no car vanishes", f"{car} has gone from {before.places[car]} after {names}")


def check_news_is_believed(told, events, before, after):
    """Check that a car is where an event that is not late has just put it, or is gone if the event says so."""
    if len(events) != 1 or events[0].time < before.clock:
        return
    (event,) = events
    for car in event.cars_sighted():
        has_just_left = car in told.said_gone.times and told.said_gone.times[car] >= event.time
        place = after.places.get(car)
        if not has_just_left and (place is None or place.name != event.data["track"]):
            yield Breach("news is believed", f"{event.name} has {car} on {event.data['track']}, and it is in {place}")
    if event.name == "train.departed":
        for car in event.data.get("cars") or []:
            if car in after.cars and not _seen_since(told, car, event, or_then=True):
                yield Breach("news is believed", f"{car} has left on {event.data['train']}, and is still shown")


def _seen_since(told, car, event, *, or_then=False):
    """Tell whether a car has been seen in the yard after the time of an event."""
    seen_at = told.seen_on.times.get(car)
    if seen_at is None:
        return False
    return seen_at >= event.time if or_then else seen_at > event.time


def _takes_away(told, event, car, before):
    """Tell whether an event is ground enough to think that a car has gone."""
    data = event.data
    place = before.places[car]
    if event.name in ("train.cancelled", "train.expected", "train.arrived"):
        is_on_train = place.kind == "en route" and place.name == data["train"]
        is_left_out = data.get("cars") is not None and car not in [listed["id"] for listed in data["cars"]]
        return is_on_train and (is_left_out or event.name == "train.cancelled")
    if event.name not in ("train.departed", "order.completed") or _seen_since(told, car, event):
        return False
    if car in (data.get("cars") or []):
        return True
    if event.name == "order.completed":
        return _went_to_workshop(event, car, before)
    return data.get("cars") is None and _can_have_left(told, event, before.cars[car], before)


def _can_have_left(told, event, car, before):
    """Tell whether a car is for a train, is sound, and stood behind the hump on a track that was then open."""
    train = event.data["train"]
    destinations = told.departures.values.get(train, {}).get("destinations", [])
    is_for_train = car["booked_on"] == train or car["destination"] in destinations
    is_sound = {"held", "bad_order"}.isdisjoint(car["flags"])
    place = before.places[car["id"]]
    was_closed = place.closed and told.closed.times[place.name] <= event.time
    is_within_reach = place.kind in BEHIND_THE_HUMP and not was_closed
    return is_for_train and is_sound and (is_within_reach or _has_been_pulled_unseen(told, car, before))


def _has_been_pulled_unseen(told, car, before):
    """Tell whether a missing car was last in the bowl. Its train's engine may be why a report has lacked it."""
    last_seen_on = before.tracks.get(told.seen_on.values.get(car["id"]))
    kind = last_seen_on["kind"] if last_seen_on else None
    was_in_bowl = kind == "classification" or (kind in ("receiving", None) and car["humped_at"] is not None)
    return before.places[car["id"]].kind == "missing" and was_in_bowl


def _went_to_workshop(event, car, before):
    """Tell whether a car was delivered for a completed order, or is a free car of its plan that was still wanted."""
    order = before.orders.get(event.data["order"])
    if order is None:
        return False
    if car in order["pulled"]:
        return True
    if event.data.get("cars") is not None or why_not_free(before.cars[car], for_workshop=True):
        return False
    plans = [plan for plan in before.plans("retrieval.planned") if plan["order"] == order["order"]]
    planned = [name for plan in plans for block in plan["blocks"] for name in block["cars"]]
    car_type = before.cars[car]["type"]
    delivered = [name for name in order["pulled"] if before.cars.get(name, {}).get("type") == car_type]
    return car in planned and len(delivered) < order["demand"].get(car_type, 0)
