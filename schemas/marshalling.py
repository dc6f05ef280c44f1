"""The train marshalling problem: sort one train by destination on the fewest tracks."""

from dataclasses import dataclass
from typing import Self

from pydantic import Field, model_validator

from schemas.base import MAX_CARS_PER_LIST, Name, require_distinct
from schemas.plans import Plan, Problem


@dataclass(slots=True)
class InboundCar:
    # Not a model: reading and sorting a long train takes less time than making a model for each of its cars.
    id: Name
    destination: Name | None
    """Cars without one are kept together, like any other destination."""


class MarshallingProblem(Problem):
    cars: list[InboundCar] = Field(max_length=MAX_CARS_PER_LIST)
    """In hump order."""

    def labels(self) -> set[str]:
        return {car.destination for car in self.cars if car.destination}

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("car", [car.id for car in self.cars])
        return self


class MarshallingPlan(Plan):
    tracks: list[list[str]] = Field(default_factory=list)
    """The cars of each track in hump order, and the tracks in pull order."""
