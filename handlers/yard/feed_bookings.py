"""Telling a new booking in an event from one that only repeats what the feed, or yardd, has said before.

A feed may never hear of a swap or a roll, and go on repeating the old booking. Or it may follow them, and echo each
one back, perhaps late. Neither is news. A correction is different: its sender means what it says.
"""

from dataclasses import replace
from datetime import datetime

from handlers.yard.bookings import known_departure, rebook, rolled_booking
from handlers.yard.state import Booking, Car, SwapRecord, Yard
from handlers.yard.swapping import release_from_swap
from schemas.stock import CarDetails


def take_booking(
    yard: Yard, car: Car, details: CarDetails, news: set[str], at: datetime, *, is_correction: bool
) -> None:
    """Take the train or the destination that an event gives. `news` says which of the two it has the last word on."""
    told = told_booking(car, details, news)
    # A correction from before a swap cannot have been meant to undo it.
    means_it = is_correction and (car.swap is None or at >= car.swap.at)
    if told == car.told and not means_it:
        return
    repeats_train = told.train == car.told.train
    car.told = told

    if car.swap:
        if only_echoes_a_swap(yard, car, news, means_it=means_it):
            return
        if _only_moves_a_swap(yard, car, car.swap, news, means_it=means_it):
            if told.train:
                moved = replace(car.booking, train=told.train, awaits_service=None)
                rebook(yard, car, rolled_booking(yard, moved), at)
            return
        release_from_swap(yard, car, at)
        car.keeps_booking = means_it

    booking = car.booking
    if "destination" in news and told.destination != booking.destination:
        booking = replace(booking, destination=told.destination, diverted=booking.destination is not None)
    # A feed that only confirms a roll starts no new booking.
    if "booked_on" in news and told.train != booking.train:
        still_diverted = booking.diverted and repeats_train
        booking = rolled_booking(yard, Booking(told.train, booking.destination, diverted=still_diverted))
        car.unswapped = None
    rebook(yard, car, booking, at)


def told_booking(car: Car, details: CarDetails, news: set[str]) -> Booking:
    """Return the car's booking as the feed has it after this event."""
    return Booking(
        train=details.booked_on if "booked_on" in news else car.told.train,
        destination=details.destination if "destination" in news else car.told.destination,
    )


def only_echoes_a_swap(yard: Yard, car: Car, news: set[str], *, means_it: bool = False) -> bool:
    """Tell whether the feed's booking is one that a swap gave the car. If it means it, only the present one counts."""
    if car.swapped and _agrees(yard, car.told, car.booking, news):
        return True
    if means_it or car.swap is None:
        return False
    # A car's own booking is no echo, unless the car has been swapped away from it again.
    earlier = [booking for booking in car.swap.given if car.swapped or booking.made_for != car.id]
    return any(_was_given(yard, car, booking, news) for booking in earlier)


def _only_moves_a_swap(yard: Yard, car: Car, swap: SwapRecord, news: set[str], *, means_it: bool) -> bool:
    """Tell whether the feed leaves a car the destination that a swap gave it, and only puts it on another train."""
    borrowed = car.booking.destination
    if not car.swapped or borrowed == swap.own.destination:
        return False
    if "destination" in news:
        return car.told.destination == borrowed and not means_it
    new_train = yard.departures.get(car.told.train or "")
    destinations = new_train.spec.destinations if new_train else []
    return borrowed in destinations and swap.own.destination not in destinations


def _agrees(yard: Yard, told: Booking, booking: Booking, news: set[str]) -> bool:
    """Tell whether the fields in `news` describe this booking, before or after it has rolled."""
    if "destination" in news and told.destination != booking.destination:
        return False
    return "booked_on" not in news or booking.train in (told.train, rolled_booking(yard, told).train)


def _was_given(yard: Yard, car: Car, earlier: Booking, news: set[str]) -> bool:
    """Tell whether the feed's booking is this earlier one, which the feed may have rolled on by itself."""
    told = car.told
    if _agrees(yard, told, earlier, news):
        return True
    leads_elsewhere = told.destination == earlier.destination != car.booking.destination
    return leads_elsewhere and (told.train is None or _service_of(yard, told) == _service_of(yard, earlier))


def _service_of(yard: Yard, booking: Booking) -> str | None:
    departure = known_departure(yard, booking.train or "")
    return departure.service if departure else booking.awaits_service
