"""The rule for which outbound trains a car can take. Every planner goes by it.

- A car that is held or needs repair takes none.
- A booked car takes its train or, if it is too late or there is no room, a later one of the same service.
- No car takes a train that does not go to its destination (`bookings.honours` has the exceptions). If its service
  goes elsewhere, or it has no booking, it takes any train that goes there.
- A car that is booked on a train which is not in the timetable waits for that train.

`train_loads` adds the times and the limits, and so gives each car one train.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from handlers.wording import listed
from handlers.yard.alerts import MOST_CARS_NAMED
from handlers.yard.bookings import cut_off, honours, later_departures, scheduled_departures
from handlers.yard.state import Booking, Car, Yard
from schemas.events import DepartureScheduled


class Choices(NamedTuple):
    """These are the scheduled trains that a booking allows, in the order in which a car tries them."""

    trains: list[DepartureScheduled]
    keeps_to_service: bool = False
    """If this is true, a car that takes none of them waits for a train of its service that is not scheduled yet."""


class Timetable:
    """A timetable answers for the yard's scheduled trains as they are at one moment."""

    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        by_time = sorted((entry.spec for entry in yard.departures.values()), key=lambda spec: spec.departs_at)
        self.departures = {departure.train: departure for departure in by_time}
        """These are the scheduled trains, earliest first."""
        self.cut_offs = {departure.train: cut_off(yard, departure) for departure in by_time}
        self._trains_to: dict[str | None, list[DepartureScheduled]] = defaultdict(list)
        for departure in by_time:
            for destination in dict.fromkeys(departure.destinations):
                self._trains_to[destination].append(departure)
        # A yard has thousands of cars, and few different bookings.
        self._choices: dict[tuple[str | None, str | None, str | None, bool], Choices] = {}

    def choices(self, booking: Booking) -> Choices:
        """Return the trains that a sound car with this booking can take."""
        key = (booking.train, booking.destination, booking.awaits_service, booking.diverted)
        if key not in self._choices:
            self._choices[key] = self._work_out_choices(booking)
        return self._choices[key]

    def allows(self, car: Car, train: str) -> bool:
        """Tell whether a car can take this train, if it is in time and there is room."""
        return not car.set_aside and any(departure.train == train for departure in self.choices(car.booking).trains)

    def booked_train(self, booking: Booking) -> str | None:
        """Return the train of a booking, if it is scheduled and goes to the booking's destination."""
        trains = self.choices(booking).trains
        return booking.train if trains and trains[0].train == booking.train else None

    def _work_out_choices(self, booking: Booking) -> Choices:
        """Apply the rule that this module's docstring states."""
        yard = self._yard
        any_train = self._trains_to[booking.destination]
        if booking.awaits_service:
            service = scheduled_departures(yard, booking.awaits_service)
            goes_elsewhere = service and not self._honouring(service, booking)
            return Choices(any_train) if goes_elsewhere else Choices([], keeps_to_service=True)
        if booking.train is None:
            return Choices(any_train)

        booked = self.departures.get(booking.train)
        if booked is None:
            return Choices([])
        if not honours(yard, booked, booking):
            return Choices(any_train)
        later = later_departures(yard, booked)
        later_honouring = self._honouring(later, booking)
        if later and not later_honouring:
            return Choices([booked, *(other for other in any_train if other.departs_at > booked.departs_at)])
        return Choices([booked, *later_honouring], keeps_to_service=True)

    def _honouring(self, departures: list[DepartureScheduled], booking: Booking) -> list[DepartureScheduled]:
        return [departure for departure in departures if honours(self._yard, departure, booking)]


def may_ride(yard: Yard, car: Car, departure: DepartureScheduled) -> bool:
    """Tell whether it does no harm if a car leaves on this train, whether or not it was meant to."""
    booking = car.booking
    if car.set_aside:
        return False
    if booking.destination in departure.destinations:
        return True
    if booking.train is None and booking.awaits_service is None:
        return booking.destination is None or not departure.destinations
    booked = yard.departures.get(booking.train or "")
    service = booked.spec.service if booked else booking.awaits_service
    is_its_service = booking.train == departure.train or service == departure.service
    return is_its_service and honours(yard, departure, booking)


def describe_misfits(cars: Iterable[Car]) -> str:
    """Name cars that must not ride a train, each with the cause, such as `N1 (held) and N2 (for Hof)`."""
    return listed((f"{car.id} ({_why_misfit(car)})" for car in cars), MOST_CARS_NAMED)


def _why_misfit(car: Car) -> str:
    if car.set_aside:
        return "held" if "held" in car.flags else "bad order"
    return f"for {car.booking.destination or car.booking.train}"
