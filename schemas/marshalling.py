"""The train marshalling problem: sort one train by destination on the fewest tracks."""

from dataclasses import dataclass
from typing import Annotated, Self
from unicodedata import normalize

from pydantic import Field, model_validator

from schemas.base import MAX_CARS_PER_LIST, NAME_TEXT, require_distinct
from schemas.plans import Plan, Problem


@dataclass(slots=True)
class InboundCar:
    # Not a model: reading and sorting a long train takes less time than making a model for each of its cars.
    id: Annotated[str, NAME_TEXT]
    destination: Annotated[str, NAME_TEXT] | None
    """Cars without one are kept together, like any other destination."""


class MarshallingProblem(Problem):
    cars: list[InboundCar] = Field(max_length=MAX_CARS_PER_LIST)
    """In hump order."""

    def labels(self) -> set[str]:
        return {car.destination for car in self.cars if car.destination}

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("car", [car.id for car in self.cars])
        # As `Name` would, but once for each destination and not for each car.
        if not all(map(str.isascii, self.labels())):
            for car in self.cars:
                car.destination = car.destination and normalize("NFC", car.destination)
        return self


class MarshallingPlan(Plan):
    tracks: list[list[str]] = Field(default_factory=list)
    """The cars of each track in hump order, and the tracks in pull order."""
