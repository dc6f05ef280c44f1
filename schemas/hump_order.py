"""The hump order problem: in which order the queued cuts lose the least time to missed trains."""

from typing import Self

from pydantic import Field, model_validator

from schemas.base import MAX_CARS_PER_LIST, MAX_ITEMS, Count, Model, Moment, Name, require_distinct
from schemas.plans import Plan, Problem
from schemas.rules import Minutes

MAX_MOVABLE = 12


class Connection(Model):
    """The cars of one cut, loaded or empty, that are booked on one train."""

    train: Name
    cars: Count
    cut_off: Moment
    wait_hours: float = Field(24, gt=0, le=100_000)
    """Until the next train, if they miss this one."""


class WaitingCut(Model):
    id: Name
    ready_at: Moment
    minutes: float = Field(ge=0, le=1_000_000)
    """That it takes over the hump."""
    movable: bool = True
    connections: list[Connection] = Field(max_length=MAX_CARS_PER_LIST)


class HumpOrderProblem(Problem):
    cuts: list[WaitingCut] = Field(max_length=MAX_ITEMS)
    """In the present order. Any other must make the connections that this one makes, and must end no later."""
    free_at: Moment
    margin_minutes: Minutes = 15
    """A connection counts as saved, and a delayed cut as safe, only with this much to spare."""
    move_cost_hours: float = Field(12, ge=0, le=100_000)

    @model_validator(mode="after")
    def _small(self) -> Self:
        require_distinct("cut", (cut.id for cut in self.cuts))
        if sum(cut.movable for cut in self.cuts) > MAX_MOVABLE:
            raise ValueError(f"at most {MAX_MOVABLE} cuts may be movable")
        return self


class HumpOrderPlan(Plan):
    """Its cost is in hours: the waits of the cars that miss their train, plus the price of each cut out of place."""

    order: list[str] = Field(default_factory=list)
