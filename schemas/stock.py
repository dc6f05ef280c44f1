"""The things a yard is made of: cars, tracks, engines and crews."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from schemas.base import MAX_CARS_PER_LIST, Measure, Model, Moment, Name, Price, require_distinct
from schemas.car_ids import CarId

Flag = Literal["private", "hazmat", "no_hump", "bad_order", "held"]
Flags = Annotated[tuple[Flag, ...], Field(max_length=20), AfterValidator(lambda flags: tuple(sorted(set(flags))))]
TrackKind = Literal["receiving", "classification", "departure", "storage", "repair"]


class CarFacts(Model):
    id: CarId
    type: Name | None = None
    empty: bool = False
    destination: Name | None = None
    booked_on: Name | None = None
    """The outbound train."""
    length_m: Measure | None = None
    weight_t: Measure | None = None
    flags: Flags = ()


class CarDetails(CarFacts):
    """What a feed says of a car. For a car already known, a field left out keeps its value."""

    add_flags: Flags = ()
    remove_flags: Flags = ()
    """Both are for a sender that does not know the car's other flags."""


class Car(CarDetails):
    type: Name


class Track(Model):
    id: Name
    kind: TrackKind
    length_m: Measure | None = None
    region: Name | None = None
    cost_per_car: Price | None = None


class Resource(Model):
    """An engine or a member of staff."""

    id: Name
    kind: Literal["locomotive", "staff"]
    skills: list[Name] = Field(max_length=100)
    cost: Price = 120
    """Of being used in a shift plan at all, in minutes of a cut's wait."""
    available_from: Moment | None = None
    available_until: Moment | None = None


def _distinct_cars(cars: list[Car]) -> list[Car]:
    require_distinct("car", (car.id for car in cars))
    return cars


def _distinct_ids(cars: list[str]) -> list[str]:
    require_distinct("car", cars)
    return cars


Cars = Annotated[list[Car], Field(max_length=MAX_CARS_PER_LIST, fail_fast=True), AfterValidator(_distinct_cars)]
CarIds = Annotated[list[CarId], Field(max_length=MAX_CARS_PER_LIST, fail_fast=True), AfterValidator(_distinct_ids)]
