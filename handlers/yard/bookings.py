"""Bookings, and how they roll.

A service is a train that runs again and again. When a car's train leaves without it, or is cancelled, its booking
rolls: it moves to the next train of the same service that goes to the car's destination.
"""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from handlers.yard.state import Booking, Car, Yard
from schemas.events import DepartureScheduled

DAY = timedelta(days=1)
SHORTEST_LOCAL_HEADWAY = timedelta(hours=2)
"""A change of the clocks would skip or repeat a train of a more frequent service."""


def honours(yard: Yard, departure: DepartureScheduled, booking: Booking) -> bool:
    """Tell whether a train takes a car that is booked on it, or on its service.

    It does if it goes to the car's destination. A booking is also trusted where nothing can be held against it: the car
    has no destination, or the train lists none, or it is a through booking.
    """
    if booking.destination is None or not departure.destinations or booking.destination in departure.destinations:
        return True
    return is_through_booking(yard, booking) or yard.planning.trains.trust_bookings or yard.format == 1


def is_through_booking(yard: Yard, booking: Booking) -> bool:
    """Tell whether the feed has booked a car for a destination that no train has listed. It must change trains."""
    return booking.destination is not None and booking.destination not in yard.served and not booking.diverted


def known_departure(yard: Yard, train: str) -> DepartureScheduled | None:
    """Return the timetable entry of a train that is scheduled, or has lately gone."""
    return yard.departures[train].spec if train in yard.departures else yard.past_departures.get(train)


def listed_destinations(yard: Yard) -> set[str]:
    """Return the destinations of the trains that are scheduled, or have lately gone."""
    departures = [*(entry.spec for entry in yard.departures.values()), *yard.past_departures.values()]
    return {destination for departure in departures for destination in departure.destinations}


def rolled_booking(yard: Yard, booking: Booking) -> Booking:
    """Return the booking, rolled to a later train of its service if its own has left or is cancelled."""
    if booking.train not in yard.past_departures:
        return booking
    missed = yard.past_departures[booking.train]
    for following in later_departures(yard, missed):
        if honours(yard, following, booking):
            return replace(booking, train=following.train, missed=True)
    return replace(booking, train=None, awaits_service=missed.service, missed=True)


def rebook(yard: Yard, car: Car, booking: Booking, at: datetime) -> None:
    """Give a car a booking, and keep its history and the count of missed connections up to date."""
    # A connection is missed once, however often its booking rolls.
    if booking.missed and not car.booking.missed:
        yard.tally.connections_missed += 1
    if booking.train != car.booking.train:
        car.add_history(at, "rolled" if booking.missed else "booked", booking.train)
    car.booking = booking


def earliest_departure(yard: Yard, booked: DepartureScheduled, ready_at: datetime) -> datetime:
    """Return when a car that is booked on this train leaves, if it can be on a train from `ready_at`.

    It takes the first train of the service that it makes. Past the end of the timetable, trains follow at the headway.
    """
    if ready_at <= booked.departs_at:
        return booked.departs_at

    in_time = [departure.departs_at for departure in _all_runs(yard, booked) if departure.departs_at >= ready_at]
    return min(in_time) if in_time else predicted_departure(yard, booked, ready_at)


def predicted_departure(yard: Yard, run: DepartureScheduled, ready_at: datetime) -> datetime:
    """Return when the service of this train first leaves past the end of its timetable, at `ready_at` or later.

    A train that runs at the same times each day keeps those local times when the clocks change.
    """
    last = max(_all_runs(yard, run), key=_departure_time)
    headway = timedelta(minutes=headway_minutes(yard, last))
    zone = ZoneInfo(yard.timezone) if _keeps_local_time(yard, headway) else UTC

    # Adding to a local time moves the hands of the clock, whatever time passes. The count begins one train early,
    # because that differs from the time passed by up to an hour.
    last_local = last.departs_at.astimezone(zone)
    trains_later = max(1, (ready_at - last.departs_at) // headway - 1)
    while (departs_at := (last_local + trains_later * headway).astimezone(UTC)) < ready_at:
        trains_later += 1
    return departs_at


def headway_minutes(yard: Yard, departure: DepartureScheduled) -> int:
    """Return the time from this train to its service's next one, for use where the timetable has no next one."""
    return departure.headway_minutes or yard.planning.hump.headway_minutes


def cut_off(yard: Yard, departure: DepartureScheduled) -> datetime:
    """Return the last time at which a car can be humped for this train."""
    return departure.departs_at - timedelta(minutes=yard.planning.hump.slack_minutes)


def scheduled_departures(yard: Yard, service: str) -> list[DepartureScheduled]:
    """Return the trains of a service that are in the timetable, in the order received."""
    return [departure.spec for departure in yard.departures.values() if departure.spec.service == service]


def later_departures(yard: Yard, after: DepartureScheduled) -> list[DepartureScheduled]:
    """Return the scheduled trains that follow this one in its service, earliest first."""
    later = [
        departure
        for departure in scheduled_departures(yard, after.service)
        if departure.departs_at >= after.departs_at and departure.train != after.train
    ]
    return sorted(later, key=_departure_time)


def _all_runs(yard: Yard, run: DepartureScheduled) -> list[DepartureScheduled]:
    """Return this train, and the others of its service that are scheduled or have lately gone."""
    past = [departure for departure in yard.past_departures.values() if departure.service == run.service]
    return [run, *past, *scheduled_departures(yard, run.service)]


def _keeps_local_time(yard: Yard, headway: timedelta) -> bool:
    """Tell whether a service with this headway leaves at the same times of day, day after day."""
    fits_the_day = not headway % DAY or not DAY % headway
    return fits_the_day and headway >= SHORTEST_LOCAL_HEADWAY and yard.format > 1


def _departure_time(departure: DepartureScheduled) -> datetime:
    return departure.departs_at
