"""Carrying out swaps on the bookings, and undoing those whose ground has gone.

A swap holds only while its cars qualify for it and still exist. When a car drops out, it takes its own booking back
from the car that holds it, its *partner*, which gets the one that it gives up. A partner that has been humped is sorted
for its train, and is not re-tagged. An alert then says what a person has to settle.
"""

from dataclasses import replace
from datetime import datetime

from handlers.yard.alerts import raise_alert
from handlers.yard.bookings import rolled_booking
from handlers.yard.state import Aspect, Booking, Car, SwapRecord, Yard
from handlers.yard.tally import SECONDS_PER_HOUR, count_retags
from schemas.decisions import SwapsPlanned, plan_key
from schemas.swaps import Change

UNDO_KEY = plan_key("swaps", "undone")
BOOKINGS_REMEMBERED = 8


def swap_bookings(yard: Yard, plan: SwapsPlanned) -> None:
    """Give each car in the plan the booking that another had."""
    cars = [yard.cars[change.car] for change in plan.changes]
    yard.tally.expected_s += SECONDS_PER_HOUR * plan.hours_saved
    count_retags(yard, cars)
    for car in cars:
        if yard.format > 1 and not car.swapped:
            _record_own_booking(yard, car)

    # The changes are a permutation, so every booking is read before any is replaced.
    new_bookings = [yard.cars[change.takes_booking_of].booking for change in plan.changes]
    for car, booking in zip(cars, new_bookings, strict=True):
        _retag(car, booking, yard.clock)


def keep_out_of_swaps(yard: Yard, rejected: SwapsPlanned) -> None:
    """Keep the rescuers of a rejected swap on their bookings. Other cars may still rescue the same connections."""
    rescuers = [rescue.taken_by for rescue in rejected.rescues]
    for car_id in rescuers or [change.car for change in rejected.changes]:
        if car_id in yard.cars:
            yard.cars[car_id].keeps_booking = True


def why_unfit_to_swap(car: Car) -> str | None:
    """Say why a car can never serve another's booking, in words that follow its id, or return None if it can."""
    if "hazmat" in car.flags:
        return "carries dangerous goods"
    if not car.empty:
        return "is loaded"
    if "private" in car.flags:
        return "is private"
    return None


def type_group_of(yard: Yard, car_type: str) -> str:
    """Return the name under which cars of this type swap: the first type of its group, or else its own."""
    return next((group[0] for group in yard.planning.swaps.type_groups if car_type in group), car_type)


def undo_swap(yard: Yard, car: Car, cause: str, at: datetime) -> None:
    """Give a swapped car its own booking back, whatever has become of its partner. `cause` follows the car's id."""
    if not car.swapped or undo_swap_if_easy(yard, car, cause, at):
        return
    _alert_on_partner(yard, car, cause)
    _take_own_booking(yard, car, at)
    _announce(yard, f"{car.id} {cause}", [_change(yard, car, takes_booking_of=car)])


def undo_swap_if_easy(yard: Yard, car: Car, cause: str, at: datetime) -> bool:
    """Undo a car's swap if its partner can still be re-tagged, and tell whether that was done."""
    partner = _partner_to_retag(yard, car)
    if partner is None:
        return False
    _exchange(yard, car, partner, at)
    changes = [_change(yard, car, takes_booking_of=partner), _change(yard, partner, takes_booking_of=car)]
    _announce(yard, f"{car.id} {cause}", changes)
    return True


def recall_unfit_car(yard: Yard, car: Car, cause: str, at: datetime) -> None:
    """Undo the swap of a car that cannot serve it, and raise an alert if the car is on its way to the wrong place."""
    wrong_destination = car.booking.destination
    undo_swap(yard, car, cause, at)
    if car.booking.destination == wrong_destination:
        return
    if car.humped_at is not None:
        _alert_on_recall(yard, car, cause, danger=f"it is already sorted for {wrong_destination}")
    elif car.told.destination == wrong_destination:
        _alert_on_recall(yard, car, cause, danger=f"the feed still has it for {wrong_destination}")


def alert_if_feed_has_not_followed(yard: Yard, car: Car) -> None:
    """Raise an alert if the feed has a car that cannot be swapped for the destination of a swap that is undone."""
    cause = why_unfit_to_swap(car)
    if cause and car.told.destination != car.booking.destination:
        _alert_on_recall(yard, car, cause, danger=f"the feed still has it for {car.told.destination}")


def suspend_swap(yard: Yard, car: Car, cause: str, at: datetime) -> None:
    """Undo the swap of a car that is set aside. If it is too late for that, the car can still serve it afterwards."""
    if car.swapped and not undo_swap_if_easy(yard, car, cause, at):
        outcome = f"It keeps the place that it has taken {_describe(car.booking)}, and may miss that train."
        raise_alert(yard, "swap_broken", car.id, f"{car.id} {cause}, and it is too late to undo its swap. {outcome}")


def release_from_swap(yard: Yard, car: Car, at: datetime) -> None:
    """End the swap of a car that the feed is about to rebook. Only its partner's new booking is news to the feed."""
    if not car.swapped:
        return
    cause = "has been rebooked"
    if partner := _partner_to_retag(yard, car):
        _exchange(yard, car, partner, at)
        _announce(yard, f"{car.id} {cause}", [_change(yard, partner, takes_booking_of=partner)])
    else:
        _alert_on_partner(yard, car, cause)
        _take_own_booking(yard, car, at)


def _record_own_booking(yard: Yard, car: Car) -> None:
    car.booking = replace(car.booking, made_for=car.id)
    car.swap = SwapRecord(car.booking, yard.clock, given=car.swap.given if car.swap else [])


def _retag(car: Car, booking: Booking, at: datetime) -> None:
    car.booking = booking
    car.add_history(at, "swapped", booking.train)
    if car.swap:
        car.swap.at = at
        car.swap.left_over = False
        car.swap.given = [*car.swap.given, booking][-BOOKINGS_REMEMBERED:]


def _partner_of(yard: Yard, car: Car) -> Car | None:
    """Return the car in the yard that holds this one's own booking, if any does."""
    own_destination = car.swap.own.destination if car.swap else None
    holders = (other for other in yard.cars.values() if other.booking.made_for == car.id and other is not car)
    # A car that has left and come back has its id on a booking of each visit.
    return next((holder for holder in holders if holder.booking.destination == own_destination), None)


def _partner_to_retag(yard: Yard, car: Car) -> Car | None:
    """Return the car's partner, unless that is humped, or would only get a booking that nobody needs filled."""
    if not car.swapped or (car.swap and car.swap.left_over):
        return None
    partner = _partner_of(yard, car)
    return partner if partner and partner.humped_at is None else None


def _exchange(yard: Yard, car: Car, partner: Car, at: datetime) -> None:
    given_up = car.booking
    _retag(car, partner.booking, max(at, yard.clock))
    _retag(partner, given_up, max(at, yard.clock))
    yard.tally.retags += 2
    yard.touch(Aspect.BOOKINGS)


def _take_own_booking(yard: Yard, car: Car, at: datetime) -> None:
    """Give a car the booking that it had before it was swapped, though its partner keeps the same."""
    assert car.swap is not None
    partner = _partner_of(yard, car)
    if partner and partner.swap:
        partner.swap.left_over = True
        partner.keeps_booking = True
    _retag(car, rolled_booking(yard, car.swap.own), max(at, yard.clock))
    yard.tally.retags += 1
    yard.touch(Aspect.BOOKINGS)


def _alert_on_partner(yard: Yard, car: Car, cause: str) -> None:
    """Raise the alert for a swap of which only this car's half can be undone."""
    assert car.swap is not None
    if partner := _partner_of(yard, car):
        stuck = f"Its partner {partner.id} can no longer be re-tagged, and still goes {_describe(partner.booking)}"
    else:
        stuck = f"Its partner has already left, booked {_describe(car.swap.own)}"
    unfilled = f"No car fills the place that it had taken {_describe(car.booking)}"
    raise_alert(yard, "swap_broken", car.id, f"{car.id} {cause}, which ends its swap. {stuck}. {unfilled}.")


def _alert_on_recall(yard: Yard, car: Car, cause: str, danger: str) -> None:
    reason = f"{car.id} {cause} and must go {_describe(car.booking)}, but after a swap {danger}."
    raise_alert(yard, "car_recalled", car.id, reason)


def _change(yard: Yard, car: Car, takes_booking_of: Car) -> Change:
    """Return the published form of a car's new booking. One that awaits a train names the last that it has missed."""
    booking = car.booking
    train = booking.train
    if train is None:
        missed = [past.train for past in yard.past_departures.values() if past.service == booking.awaits_service]
        train = missed[-1] if missed else str(booking.awaits_service)
    return Change(car=car.id, takes_booking_of=takes_booking_of.id, train=train, destination=booking.destination)


def _announce(yard: Yard, cause: str, changes: list[Change]) -> None:
    bookings = [f"{change.car} goes {_describe(Booking(change.train, change.destination))}." for change in changes]
    reason = f"{cause}, so its swap is undone. {' '.join(bookings)}"
    undo = SwapsPlanned(key=UNDO_KEY, reason=reason, cut="", changes=changes, rescues=[], hours_saved=0, undo=True)
    yard.changes.notices.append(undo)


def _describe(booking: Booking) -> str:
    """Return a booking in words, such as `on G1 to Gent`."""
    train = booking.train or f"the next {booking.awaits_service}"
    return f"on {train} to {booking.destination}" if booking.destination else f"on {train}"
