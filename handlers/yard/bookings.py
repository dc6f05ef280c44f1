"""Which train a booking means, now that the one it named may have left."""

from handlers.yard.state import Booking, Yard
from schemas.events import DepartureScheduled


def rolled(yard: Yard, booking: Booking) -> Booking:
    """The booking itself, or if its train has left or is cancelled, the same on the service's next one."""
    if booking.train not in yard.past_departures:
        return booking
    missed = yard.past_departures[booking.train]
    following = next_departure(yard, missed)
    if following is None:
        return Booking(None, booking.destination, awaits_service=missed.service)
    return Booking(following.train, booking.destination)


def next_departure(yard: Yard, after: DepartureScheduled) -> DepartureScheduled | None:
    later = (
        departure.spec
        for departure in yard.departures.values()
        if departure.spec.service == after.service and departure.spec.departs_at >= after.departs_at
    )
    return min((spec for spec in later if spec.train != after.train), key=lambda spec: spec.departs_at, default=None)
