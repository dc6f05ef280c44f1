"""The hump order problem asks in which order the queued cuts lose the least time to missed trains."""

from typing import Self

from pydantic import Field, model_validator

from schemas.base import MAX_CARS_PER_LIST, MAX_ITEMS, Count, Model, Moment, Name, require_distinct
from schemas.plans import Plan, Problem
from schemas.rules import Minutes

MAX_MOVABLE = 12
"""The solver's work doubles with each further movable cut."""
MAX_CUT_MINUTES = 1_000_000
MAX_WAIT_HOURS = 100_000


class Connection(Model):
    """A connection is the cars of one cut, loaded or empty, that are to take one train."""

    train: Name
    cars: Count
    """This many of the cut's cars are to take the train."""
    cut_off: Moment
    """The cars make the train if their cut is humped by this time."""
    wait_hours: float = Field(24, gt=0, le=MAX_WAIT_HOURS)
    """If they miss it, they wait this long for the next one."""


class WaitingCut(Model):
    """A waiting cut is a row of cars in the queue for the hump."""

    id: Name
    ready_at: Moment
    """The hump cannot start on the cut before this time."""
    minutes: float = Field(ge=0, le=MAX_CUT_MINUTES)
    """The cut takes this long over the hump."""
    movable: bool = True
    """A cut that is not movable keeps its turn."""
    connections: list[Connection] = Field(max_length=MAX_CARS_PER_LIST)
    behind: list[Name] = Field([], max_length=MAX_ITEMS)
    """These cuts stand in its way, and must be humped first. They come before it in the present order."""


class HumpOrderProblem(Problem):
    """A hump order problem is a queue of cuts, whose order may be changed so that more cars make their trains."""

    cuts: list[WaitingCut] = Field(max_length=MAX_ITEMS)
    """The cuts are in their present order. Any other must keep the connections of this one, and end no later."""
    free_at: Moment
    """The hump can start on the first cut at this time."""
    margin_minutes: Minutes = 15
    """A connection counts as saved, and a delayed cut as safe, only with this much to spare."""
    move_cost_hours: float = Field(12, ge=0, le=100_000)
    """Each cut that is out of its present turn costs this much."""

    @model_validator(mode="after")
    def _require_distinct_cuts_and_few_movable(self) -> Self:
        require_distinct("cut", (cut.id for cut in self.cuts))
        movable_cuts = [cut for cut in self.cuts if cut.movable]
        if len(movable_cuts) > MAX_MOVABLE:
            raise ValueError(f"at most {MAX_MOVABLE} cuts may be movable")
        return self

    @model_validator(mode="after")
    def _require_present_order_possible(self) -> Self:
        earlier: set[str] = set()
        for cut in self.cuts:
            if not earlier.issuperset(cut.behind):
                raise ValueError(f"cut {cut.id} is behind a cut that does not come before it")
            earlier.add(cut.id)
        return self


class HumpOrderPlan(Plan):
    """A hump order plan is an order of the cuts.

    Its cost is in hours: the waits of the cars that miss their train, plus the price of each cut out of its turn.
    """

    order: list[str] = Field(default_factory=list)
    """These are the ids of all the cuts, in the order in which to hump them."""
