"""Format 1: its rules for applying an event, and the upgrade from it.

Stored history must give the yard that it gave when it was written. So a yard follows the rules of format 1 until its
journal has an `upgrade` entry, which is written before the first event or tick that this release takes.

The two inferences that differ as a whole are in this module. Each smaller difference is a test of `yard.format` in its
handler. Format 1 undoes no swap, remembers no former car, judges all of a car's details by one time, rolls a booking
whatever its destination, counts headways in UTC, lets any hump list place cars, and keeps no order on a track for late
news or among cuts.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from handlers.yard.bookings import listed_destinations
from handlers.yard.state import Aspect, Booking, Car, SwapRecord, WorkshopOrder, Yard
from handlers.yard.statements import BOOKING_FIELDS, FLAGS, PLAIN_FIELDS
from handlers.yard.swapping import recall_unfit_car, type_group_of, why_unfit_to_swap
from schemas.decisions import RetrievalPlanned, plan_key
from schemas.events import DepartureScheduled

UNKNOWN_PARTNER = ""
"""This stands for the car that a booking was made for, where that car has left. No car has this id."""


def cars_ready_for(yard: Yard, departure: DepartureScheduled, at: datetime) -> list[Car]:
    """Return the cars that format 1 takes a train to have: those booked on it that were behind the hump in time."""
    humped_by = max(at, departure.departs_at) - timedelta(minutes=yard.planning.hump.slack_minutes)
    booked = [car for car in yard.cars.values() if car.booking.train == departure.train]
    return [car for car in booked if _was_ready(yard, car, humped_by)]


def cars_delivered_for(yard: Yard, order: WorkshopOrder, listed: list[str] | None) -> list[str]:
    """Return the cars that format 1 takes out for an order: those listed or planned, if in storage or missing."""
    if listed is None:
        plan = yard.plan_in_effect(plan_key("retrieval", order.id), RetrievalPlanned)
        blocks = plan.blocks if plan else []
        listed = [*(car for block in blocks for car in block.cars), *order.pulled]
    known = [yard.cars[car] for car in listed if car in yard.cars]
    return [car.id for car in known if car.place == "missing" or yard.kind_of_track_under(car) == "storage"]


def upgrade_yard(yard: Yard, new_format: int) -> None:
    """Work out what format 1 did not store, and undo the swaps of the cars that no longer qualify for them."""
    yard.format = new_format
    for car in yard.cars.values():
        _date_details(car)
    yard.served = listed_destinations(yard)

    swapped = [car for car in yard.cars.values() if car.unswapped and car.booking.due_at]
    for car in swapped:
        car.swap = SwapRecord(_own_booking(car), yard.clock, given=[car.booking])
    _find_partners(yard, swapped)
    for car in swapped:
        if cause := why_unfit_to_swap(car):
            recall_unfit_car(yard, car, cause, yard.clock)
    yard.touch(Aspect.LAYOUT)


def _was_ready(yard: Yard, car: Car, humped_by: datetime) -> bool:
    track_kind = yard.kind_of_track_under(car)
    if track_kind == "departure":
        return True
    if car.set_aside or track_kind not in ("classification", None):
        return False
    if car.humped_at is None:
        return track_kind == "classification"
    return car.humped_at <= humped_by


def _date_details(car: Car) -> None:
    """Date a car's details by its latest description. A snapshot does not tell `empty: false` from silence."""
    fields = {*PLAIN_FIELDS, *BOOKING_FIELDS, *FLAGS}
    was_swapped_as_empty = car.unswapped is not None
    if not (car.empty or car.known_loaded or was_swapped_as_empty):
        fields.remove("empty")
    car.stated = [(car.described_at, sorted(fields))]


def _own_booking(car: Car) -> Booking:
    """Return the booking that a car had before its first swap.

    Its destination is the feed's, unless the feed has followed the swap. It is then known only if the train has one.
    """
    assert car.unswapped is not None
    own_train = car.unswapped
    destination = car.told.destination
    feed_has_followed = car.told.train != own_train.train and destination not in own_train.destinations
    if feed_has_followed and destination is not None:
        destination = own_train.destinations[0] if len(own_train.destinations) == 1 else None
    return Booking(own_train.train, destination, due_at=own_train.departs_at, made_for=car.id)


def _find_partners(yard: Yard, swapped: list[Car]) -> None:
    """Name the car for which each swapped booking was made. Among bookings that are alike, any match will do."""
    unmatched = {car.id: _likeness(yard, car, _own_booking(car)) for car in swapped}
    # A car that holds its own booking again must not be matched with another's, so those come first.
    for car in sorted(swapped, key=lambda car: unmatched[car.id] != _likeness(yard, car, car.booking)):
        held = _likeness(yard, car, car.booking)
        owners = [owner for owner in (car.id, *unmatched) if unmatched.get(owner) == held]
        made_for = owners[0] if owners else UNKNOWN_PARTNER
        unmatched.pop(made_for, None)
        car.booking = replace(car.booking, made_for=made_for)


def _likeness(yard: Yard, car: Car, booking: Booking) -> tuple[str, datetime | None, str | None]:
    return type_group_of(yard, car.type), booking.due_at, booking.destination
