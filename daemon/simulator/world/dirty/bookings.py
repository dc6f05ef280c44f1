"""The feed has its own record of the cars' bookings, which may or may not follow yardd's swaps."""

from functools import partial

from daemon.simulator.events import Json
from daemon.simulator.world.dirty.troubles import Trouble, Troubles
from daemon.simulator.world.physical_yard import PhysicalYard
from schemas.decisions import SwapsPlanned

BOOKING_FIELDS = ("booked_on", "destination")
HABITS = (Trouble.FEED_ECHOES_SWAPS, Trouble.FEED_ECHOES_SWAPS_LATE, Trouble.FEED_NEVER_HEARS_OF_SWAPS)
ECHO_MINUTES = (20, 240)


class FeedBookings:
    """This class says which booking the feed gives a car in a list. A feed keeps one of the `HABITS` for good."""

    def __init__(self, physical: PhysicalYard, troubles: Troubles) -> None:
        self._physical = physical
        self._troubles = troubles
        self._habit = troubles.random.choice(HABITS)
        self._bookings: dict[str, Json] = {}

    def as_listed(self, car: Json) -> Json:
        """Return a car's true description with the booking that the feed believes."""
        true_booking = {name: car.get(name) for name in BOOKING_FIELDS}
        if self._habit is Trouble.FEED_ECHOES_SWAPS:
            return car | true_booking
        return car | self._bookings.setdefault(car["id"], true_booking)

    def note_correction(self, car: Json) -> None:
        """Take over the parts of a booking that a `car.corrected` gives."""
        if booking := self._bookings.get(car["id"]):
            booking.update({name: car[name] for name in BOOKING_FIELDS if name in car})

    def note_swap(self, plan: SwapsPlanned) -> None:
        """Let the feed hear of a swap or its undoing in its own time, and forget the cars that have left."""
        self._troubles.counts[self._habit] += 1
        self._bookings = {name: booking for name, booking in self._bookings.items() if name in self._physical.cars}
        if self._habit is Trouble.FEED_ECHOES_SWAPS_LATE:
            self._troubles.follow_up(ECHO_MINUTES, partial(self._hear, plan))

    def _hear(self, plan: SwapsPlanned) -> None:
        for change in plan.changes:
            self._bookings[change.car] = {"booked_on": change.train, "destination": change.destination}
