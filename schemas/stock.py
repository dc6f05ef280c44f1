"""The things that a yard is made of: cars, tracks, engines and staff."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from schemas.base import MAX_CARS_PER_LIST, Measure, Model, Moment, Name, Price, require_distinct
from schemas.car_ids import CarId

Flag = Literal["private", "hazmat", "no_hump", "bad_order", "held"]
TrackKind = Literal["receiving", "classification", "departure", "storage", "repair"]


def _sorted_once_each(flags: tuple[Flag, ...]) -> tuple[Flag, ...]:
    return tuple(sorted(set(flags)))


Flags = Annotated[tuple[Flag, ...], Field(max_length=20), AfterValidator(_sorted_once_each)]


class CarFacts(Model):
    """These are the facts about a car that both events and views have."""

    id: CarId
    """This identifies the car. A UIC number or a reporting mark is recognised however it is spaced."""
    type: Name | None = None
    """Orders and requests ask for cars by this type, such as `Eanos`, and empty cars of one type may be swapped."""
    empty: bool = False
    """This is true if the car carries no load. A car of which it is said to be false serves no order or request."""
    destination: Name | None = None
    """This is where the car is going."""
    booked_on: Name | None = None
    """This is the outbound train that the car is to leave on."""
    length_m: Measure | None = None
    weight_t: Measure | None = None
    flags: Flags = ()
    """These restrict what may be done with the car. No flagged car is swapped, unless its only flag is `no_hump`.

    A `private` car belongs to a customer. A `hazmat` car carries dangerous goods, and like a `no_hump` car it must not
    roll free. A `bad_order` car needs repair, and like a `held` car it must not leave.
    """


class CarDetails(CarFacts):
    """This is what a feed says of a car. For a car that is already known, a field that is left out keeps its value."""

    add_flags: Flags = ()
    """These flags are set and the others are kept, for a sender that does not know all the car's flags."""
    remove_flags: Flags = ()
    """These flags are cleared and the others are kept."""


class Car(CarDetails):
    """This is a car in a consist or a track report. It may be new to the yard, so it must have a type.

    For a car that is already known, a field that is left out keeps its value.
    """

    type: Name


class Track(Model):
    """This is one track of a yard's layout."""

    id: Name
    """This is the track's name."""
    kind: TrackKind
    """Trains arrive on `receiving` tracks, are built on `classification` tracks and leave from `departure` tracks.

    Spare cars stand on `storage` tracks, and cars for the workshop on `repair` tracks.
    """
    length_m: Measure | None = None
    """This is the length that cars can fill. A track without one counts as endless."""
    region: Name | None = None
    """This is the region of the plant that the track lies in, for allocating its cars to requests."""
    cost_per_car: Price | None = None
    """Allocation pays this for each car pulled out of the track. Without it, `allocation.cost_per_car` applies."""


class Resource(Model):
    """A resource is an engine or a member of staff, to whom the shift plan gives tasks."""

    id: Name
    """This is the resource's name. No track may have the same."""
    kind: Literal["locomotive", "staff"]
    """This says whether it is an engine or a member of staff."""
    skills: list[Name] = Field(max_length=100)
    """These say which needs of a task it can meet. The setting `shift.needs` names the skills for each task."""
    cost: Price = 120
    """A shift plan pays this for using the resource at all. It is in minutes of a cut's wait for the hump."""
    available_from: Moment | None = None
    """Its duty begins at this time. Without it, it is available from the start."""
    available_until: Moment | None = None
    """Its duty ends at this time. Without it, it stays available."""


def _require_distinct_cars(cars: list[Car]) -> list[Car]:
    require_distinct("car", (car.id for car in cars))
    return cars


def _require_distinct_ids(cars: list[str]) -> list[str]:
    require_distinct("car", cars)
    return cars


_CAR_LIST = Field(max_length=MAX_CARS_PER_LIST, fail_fast=True)
Cars = Annotated[list[Car], _CAR_LIST, AfterValidator(_require_distinct_cars)]
CarIds = Annotated[list[CarId], _CAR_LIST, AfterValidator(_require_distinct_ids)]
