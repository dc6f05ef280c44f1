"""The allocation problem: give each request cars from across a plant, at the least travel, shunting and rent."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import MAX_ITEMS, Count, Model, Name, Price, Priority, require_distinct
from schemas.plans import Plan, Problem

Minutes = Annotated[float, Field(ge=0)]


class PlantCar(Model):
    id: Name
    type: Name
    available: bool = True
    """False for a car that stands in the way but may not be taken."""


class PlantTrack(Model):
    id: Name
    region: Name
    cost_per_car: Price = 1
    """For each car that is pulled out, down to the deepest one taken."""
    cars: list[PlantCar]
    """From the head."""


class ArrivingCar(Model):
    """It needs no shunting, and can serve a request whose deadline it meets."""

    id: Name
    type: Name
    region: Name
    in_minutes: Minutes


class Request(Model):
    id: Name
    region: Name
    count: Count
    types: list[Name] = Field(min_length=1, max_length=MAX_ITEMS)
    """The first is wanted, and the others may stand in for it."""
    priority: Priority = 1
    """Multiplies its rent, and its weight when requests must be rejected."""
    within_minutes: Minutes | None = None
    promised: list[Name] = Field(default_factory=list)
    """Its cars in the last plan. Those that are here meet its deadline, and taking one away costs `change_cost`."""
    supplied_by: list[Name] = Field(default_factory=list)
    """Regions that have already sent it cars, and so count towards `max_regions`."""


class AllocationProblem(Problem):
    tracks: list[PlantTrack] = Field(max_length=50_000)
    requests: list[Request] = Field(max_length=10_000)
    distances: dict[Name, dict[Name, Price]]
    """From each region to those that it can reach. A region reaches itself at 0 unless it says otherwise."""
    rental_cost: Price | None
    """For one car. None: there is no renting, and a request is met whole or rejected."""
    arriving: list[ArrivingCar] = Field(default_factory=list)
    substitute_cost: Price = 0
    change_cost: Price = 0
    max_regions: int | None = Field(None, ge=1)
    """That supply one request."""
    engine_capacity: dict[Name, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)
    """The most cars that each region can supply."""
    minutes_per_distance: Minutes = 0

    def labels(self) -> set[str]:
        return {car.type for track in self.tracks for car in track.cars}.union(*(r.types for r in self.requests))

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("track", (track.id for track in self.tracks))
        require_distinct("request", (request.id for request in self.requests))
        standing = [car.id for track in self.tracks for car in track.cars]
        require_distinct("car", standing + [car.id for car in self.arriving])
        require_distinct("promised car", (car for request in self.requests for car in request.promised))
        return self


class Allocated(Model):
    request: str
    cars: list[str]
    rented: int
    rejected: bool = False


class Haul(Model):
    """Cars that travel together."""

    origin: str
    destination: str
    cars: list[str]


class AllocationPlan(Plan):
    assignments: list[Allocated] = Field(default_factory=list)
    moves: list[Haul] = Field(default_factory=list)
