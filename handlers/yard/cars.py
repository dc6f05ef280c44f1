"""A car's details: its type, load, size, flags and booking. `places` looks after where it is."""

from dataclasses import replace
from datetime import datetime

from handlers.yard.alerts import describe_places, raise_alert
from handlers.yard.feed_bookings import only_echoes_a_swap, take_booking, told_booking
from handlers.yard.former_cars import bring_back_car, remember_car, remembered_car
from handlers.yard.refusals import require_known
from handlers.yard.returning_cars import alert_on_facts_kept, carry_over, has_been_unloaded_since
from handlers.yard.state import Aspect, Car, TrackState, Yard
from handlers.yard.statements import BOOKING_FIELDS, set_facts, take_news
from handlers.yard.swapping import (
    alert_if_feed_has_not_followed,
    recall_unfit_car,
    suspend_swap,
    type_group_of,
    why_unfit_to_swap,
)
from schemas import stock
from schemas.base import MIN_TIME
from schemas.car_ids import wrong_check_digit
from schemas.events import CarCorrected


def car_corrected(yard: Yard, data: CarCorrected, at: datetime) -> None:
    """Change the details that the event gives."""
    details = data.car
    if details.id in yard.former_cars:
        update_former_car(yard, details, at)
    elif data.if_known and details.id not in yard.cars:
        return
    elif require_known(yard, "data.car.id", "car", details.id, yard.cars):
        update_details(yard, yard.cars[details.id], details, at, is_correction=True)


def sighted_car(yard: Yard, car_id: str, at: datetime) -> Car:
    """Return a known car that has been seen on a track. If it was thought gone, it is back with all its details."""
    former = yard.former_cars.get(car_id)
    if former is None:
        return yard.cars[car_id]
    if former.left_on:
        yard.changes.turned_up.setdefault(former.left_on, []).append(car_id)
    return bring_back_car(yard, car_id, at)


def alert_on_cars_turned_up(yard: Yard) -> None:
    """Raise one alert for each train of which an event has shown cars to be still here."""
    for train, car_ids in yard.changes.turned_up.items():
        places = describe_places(yard.cars[car] for car in car_ids)
        reason = f"Thought to have left on {train}, but still in the yard: {places}. Their details are kept."
        raise_alert(yard, "car_turned_up", train, reason)


def register_sighted_car(yard: Yard, details: stock.Car, at: datetime) -> Car:
    """Return the record of a car in a track's report, with these details. The caller must give it a place."""
    former = yard.former_cars.get(details.id)
    if former is None:
        car = yard.cars.get(details.id) or _add_car(yard, details)
    elif has_been_unloaded_since(former, details, at):
        car = _add_returning_car(yard, details)
    else:
        car = sighted_car(yard, details.id, at)
        if former.left_on is None:
            alert_on_facts_kept(yard, car, details)
    update_details(yard, car, details, at)
    return car


def register_inbound_car(yard: Yard, details: stock.Car, at: datetime) -> Car:
    """Return the record of a car on an inbound train, with these details. The caller must give it a place."""
    former = yard.former_cars.get(details.id)
    if former is None:
        car = yard.cars.get(details.id) or _add_car(yard, details)
    elif former.at <= (yard.gone_at("car", details.id) or MIN_TIME):
        car = _add_returning_car(yard, details)
    else:
        car = bring_back_car(yard, details.id, at)  # It was given up, and has never left.
    update_details(yard, car, details, at)
    return car


def may_move(yard: Yard, car_id: str, at: datetime, to: TrackState | None = None) -> bool:
    """Tell whether a sighting from this time, on the track `to` or else on a train, is the latest news of the car."""
    car = yard.cars.get(car_id)
    if car is None:
        return not yard.gone_since("car", car_id, at)
    # A late sighting beyond the hump is better than an assumption. One before the hump is just old.
    if to and to.spec.kind != "receiving":
        return at >= car.seen_at
    return at >= car.placed_at


def update_details(
    yard: Yard, car: Car, details: stock.CarDetails, at: datetime, *, is_correction: bool = False
) -> None:
    """Take each field that an event gives for a car, unless the yard has later word of that field."""
    if yard.format == 1 and at < car.described_at:
        return
    before = replace(car)
    news = take_news(car, details, at)
    set_facts(car, details, news, at)
    if not news.isdisjoint(BOOKING_FIELDS):
        take_booking(yard, car, details, news, at, is_correction=is_correction)
    if car.swapped:
        _review_swap(yard, car, before, at)
    elif car.swap and car.told != before.told:
        alert_if_feed_has_not_followed(yard, car)

    if car.flags != before.flags or car.told != before.told:
        yard.changes.cars.add(car.id)
    yard.touch(Aspect.BOOKINGS)
    if yard.kind_of_track_under(car) == "storage":
        yard.touch(Aspect.STORAGE)


def update_former_car(yard: Yard, details: stock.CarDetails, at: datetime) -> None:
    """Take news of a car that is thought gone, so that it is known if the car turns up. Warn if it must not ride."""
    former = yard.former_cars[details.id]
    car = remembered_car(former)
    before = replace(car)
    news = take_news(car, details, at)
    set_facts(car, details, news, at)
    car.told = told_booking(car, details, news)
    if car.told != before.told and not only_echoes_a_swap(yard, car, news):
        car.booking = car.told
    elif car.swap and car.swapped and why_unfit_to_swap(car):
        car.booking = car.swap.own
    remember_car(yard, car, former.at, former.left_on)

    if car.flags != before.flags or car.booking != before.booking:
        yard.changes.cars.add(car.id)
    is_astray = car.booking.destination != before.booking.destination
    if former.left_on and (is_astray or (car.set_aside and not before.set_aside)):
        news_in_words = f"is for {car.booking.destination}" if is_astray else f"is flagged {', '.join(car.flags)}"
        reason = f"{car.id} {news_in_words}, but is thought to have left on {former.left_on}. Warn its next stop."
        raise_alert(yard, "left_on_wrong_train", former.left_on, reason)


def _add_car(yard: Yard, details: stock.Car) -> Car:
    car = Car(details.id, details.type)
    yard.cars[car.id] = car
    if wrong_check_digit(car.id):
        raise_alert(yard, "check_digit", "yard", f"The check digit of {car.id} is wrong. Is the number mistyped?")
    return car


def _add_returning_car(yard: Yard, details: stock.Car) -> Car:
    """Begin a new visit of a car that has left. It has no booking, but keeps what may still be true of it."""
    last_visit = remembered_car(yard.former_cars.pop(details.id))
    car = _add_car(yard, details)
    carry_over(last_visit, car, details)
    alert_on_facts_kept(yard, car, details)
    return car


def _review_swap(yard: Yard, car: Car, before: Car, at: datetime) -> None:
    """Undo the swap of a car whose new details no longer qualify it."""
    cause = why_unfit_to_swap(car)
    if cause is None and type_group_of(yard, car.type) != type_group_of(yard, before.type):
        cause = f"is of type {car.type}"
    if cause:
        recall_unfit_car(yard, car, cause, at)
    elif car.set_aside and not before.set_aside:
        suspend_swap(yard, car, "is held" if "held" in car.flags else "needs repair", at)
