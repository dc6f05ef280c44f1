"""What a yard stores of a car: its booking, its swaps, its details and its place, also once it has left."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from schemas.base import MIN_TIME
from schemas.events import DepartureScheduled
from schemas.stock import Flag
from schemas.views import Milestone

HISTORY_STEPS = 16
"""A car's history keeps this many of its latest steps."""

Place = Literal["en_route", "track", "bowl", "missing"]
"""A car is in exactly one of these places. `bowl` means that it is humped and its track is not known."""


@dataclass(slots=True, frozen=True)
class Booking:
    """A booking is a car's outbound train and destination. A swap passes it from one car to another."""

    train: str | None = None
    destination: str | None = None
    awaits_service: str | None = None
    """This names a service in place of `train`, when that has left and the service's next one is not scheduled yet."""
    missed: bool = False
    """This is true once the booking has rolled from an earlier train."""
    due_at: datetime | None = None
    """This is when its train was to depart, as of the booking's first swap.

    It moves with the booking, so that swaps keep the sum of these times over all cars.
    """
    diverted: bool = False
    """This is true if the destination has changed since the feed gave the train."""
    made_for: str | None = None
    """This is the car to which the feed gave the booking. It is set at the booking's first swap."""


@dataclass(slots=True)
class SwapRecord:
    """This is what it takes to undo a car's swaps, and to recognise a feed that only repeats one of them."""

    own: Booking
    """This is the booking that the car had before it was swapped."""
    at: datetime
    """This is when a swap, or the undoing of one, last changed the car's booking."""
    given: list[Booking] = field(default_factory=list)
    """These are the latest bookings that swaps have given the car."""
    left_over: bool = False
    """This is true if the booking that the car holds was taken back by its owner, when it was too late to re-tag it."""


@dataclass(slots=True)
class Car:
    """This is all that the yard knows of one car on its present visit: first what it is, and then where it is."""

    id: str
    type: str
    empty: bool = False
    length_m: float | None = None
    weight_t: float | None = None
    flags: tuple[Flag, ...] = ()
    booking: Booking = Booking()
    """This is the booking in force, after any swaps and rolls."""
    told: Booking = Booking()
    """This is the booking as the feed last gave it. It is kept so that a feed which repeats itself undoes no swap."""
    described_at: datetime = MIN_TIME
    """This is the time of the latest event that gave the car's details."""
    stated: list[tuple[datetime, list[str]]] = field(default_factory=list)
    """Each pair is the time of an event, and the fields and flags on which that event has the last word."""
    unswapped: DepartureScheduled | None = None
    """This is the departure that the car was booked on before its first swap, or None if it was never swapped."""
    swap: SwapRecord | None = None
    keeps_booking: bool = False
    """If this is true, the car is not swapped again. A person has decided so, or its booking is left over."""

    place: Place = "missing"
    track: str | None = None
    """This is set exactly when `place` is `track`."""
    train: str | None = None
    """This is the inbound train, until the car is humped or taken off it."""
    seen_at: datetime = MIN_TIME
    """This is the time of the latest sighting. Older news does not move the car."""
    missed_at: datetime = MIN_TIME
    """This is the time of the track report that lacked it. That is no sighting, so late news may still place it."""
    arrived_at: datetime | None = None
    humped_at: datetime | None = None
    sorted_for: str | None = None
    """This is the `BlockId` that the car had in its hump list, as text."""
    sorted_on: str | None = None
    """This is the track on which its hump list built that block. The car may have rolled elsewhere."""
    routed_at: datetime = MIN_TIME
    """This is when a hump list last gave the car another track."""
    joined_at_head: bool = False
    """This is true if the car came onto its track at the head, and false if at the tail."""
    history: list[tuple[datetime, Milestone, str | None]] = field(default_factory=list, compare=False)
    """These are the latest steps of the visit, each with the fields of a `HistoryStep`, in the order received."""

    def add_history(self, at: datetime, what: Milestone, detail: str | None) -> None:
        """Add a step to the car's history, dropping the oldest if that is full."""
        if len(self.history) == HISTORY_STEPS:
            del self.history[0]
        self.history.append((at, what, detail))

    @property
    def swapped(self) -> bool:
        """Whether the car holds a booking that was made for another."""
        return self.booking.made_for not in (None, self.id)

    @property
    def known_loaded(self) -> bool:
        """Whether the feed has said that the car is not empty. Of many cars it says nothing."""
        return not self.empty and any("empty" in fields for _, fields in self.stated)

    @property
    def set_aside(self) -> bool:
        """Whether the car is held or bad-order, and so must not leave."""
        return "held" in self.flags or "bad_order" in self.flags

    @property
    def shoved(self) -> bool:
        """Whether the car must be pushed to its place by an engine, because it may not roll free."""
        return "no_hump" in self.flags or "hazmat" in self.flags

    @property
    def placed_at(self) -> datetime:
        """The time from which the car is taken to be where it is.

        It is later than `seen_at` if the car's cut was humped, and the car is only assumed to be where the plan says.
        """
        return max(self.seen_at, self.humped_at or MIN_TIME)


@dataclass(slots=True)
class FormerCar:
    """This is a car that has lately left the yard, or was given up. It is kept in case it turns up again."""

    at: datetime
    left_on: str | None
    """This is the outbound train that took it, if one did."""
    record: str
    """This is its `Car` as JSON, which takes a fraction of the memory and is seldom read."""
