"""The retrieval problem: pull an order's cars from storage in the cheapest blocks."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.base import MAX_CARS_PER_LIST, MAX_ITEMS, MAX_TRACKS, Model, Moment, Name, Price, require_distinct
from schemas.plans import Plan, Problem


class StoredCar(Model):
    id: Name
    type: Name
    available: bool = True
    """False for a car that stands in the way but may not be taken."""
    since: Moment | None = None
    """Among equally cheap plans, the cars that have waited longest are taken."""


class StorageTrack(Model):
    id: Name
    cars: list[StoredCar]
    """From the head."""


class RetrievalProblem(Problem):
    tracks: list[StorageTrack] = Field(max_length=MAX_TRACKS)
    demand: dict[Name, Annotated[int, Field(ge=0, le=MAX_CARS_PER_LIST)]] = Field(max_length=MAX_ITEMS)
    head_cost: Price = 1
    block_cost: Price = 2

    def labels(self) -> set[str]:
        return {car.type for track in self.tracks for car in track.cars} | self.demand.keys()

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        require_distinct("track", (track.id for track in self.tracks))
        require_distinct("car", (car.id for track in self.tracks for car in track.cars))
        return self


class Block(Model):
    """Cars that stand next to each other and are pulled in one move."""

    track: str
    cars: list[str]


class EngineMove(Model):
    """The engine draws `in_the_way` and `cars` out of the track, sets `cars` aside, and pushes the others back."""

    track: str
    in_the_way: list[str]
    cars: list[str]


class RetrievalPlan(Plan):
    blocks: list[Block] = Field(default_factory=list)
    moves: list[EngineMove] = Field(default_factory=list)
    """In an order that works. Blocks at the head of a track come last, as the engine then simply keeps them."""
    largest_block_cost: int | None = None
    """What the largest-block rule would cost."""
