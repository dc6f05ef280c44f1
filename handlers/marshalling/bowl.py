"""The live problem and its plan: the bowl as it stands, and the next cuts.

A block is what is built to be pulled together: an outbound train, the unbooked cars of one cut or one destination, or
the cars set aside. On a track, a block may stand behind one that leaves earlier. These are tuples and not models
because a large yard's problem is built, and crosses to a worker, many times a minute.
"""

from collections.abc import Iterable
from typing import NamedTuple

from schemas.decisions import Purpose
from schemas.plans import Plan

ASIDE = "aside"
NEVER = float("inf")


class BowlCar(NamedTuple):
    id: str
    block: str
    destination: str | None
    length_m: float
    buffer: int = 0
    """How many cars without such a need must run between the engine and this one."""
    repair: bool = False


class BowlTrack(NamedTuple):
    id: str
    length_m: float
    cars: list[BowlCar]
    """From the head, where blocks are pulled. Cars roll in at the tail."""
    open: bool = True
    repair: bool = False


class Block(NamedTuple):
    departs: float = NEVER
    cut_off: float = NEVER
    """Both in epoch seconds."""
    filling: bool = True
    """Whether cars that nobody has heard of yet may still join it."""
    track: str | None = None
    """The one that the shift plan keeps for it."""


class Placing(NamedTuple):
    car: str
    track: str
    purpose: Purpose


class BowlProblem(NamedTuple):
    tracks: list[BowlTrack]
    cuts: dict[str, list[BowlCar]]
    later: list[BowlCar]
    """The cars of later cuts. They get no track yet, but the plan leaves them a place in their trains."""
    blocks: dict[str, Block]
    published: dict[str, Placing]
    """By car, for those whose block and destination are as they were."""
    pulls: dict[str, list[str]]
    """The published pull order of each block."""
    started: bool = False
    """Whether the first cut is on the hump. Few changes then count for more than few tracks."""
    own_track_cars: int = 20
    kept: frozenset[str] = frozenset()
    """The tracks that the shift plan keeps for some train. Another block takes one only if no other is empty."""


class Pass(NamedTuple):
    """Once the blocks `after` have left, the last cars of a track are pulled back and humped again."""

    track: str
    after: list[str]
    placings: list[Placing]


class BowlPlan(Plan):
    """Its cost is the number of cars that go over the hump again, once for each time."""

    cuts: dict[str, list[Placing]]
    """Ends before the first cut for which there is no room."""
    passes: list[Pass]
    pulls: dict[str, list[str]]
    unsorted: list[str]
    """Cars that no further pass brings to their place in time."""
    unbuffered: list[str]
    """Cars that will be too near the engine."""
    tight: list[str]
    """The blocks that are proven to take the fewest tracks."""


def short_of_buffers(train: Iterable[tuple[str, int]]) -> list[tuple[str, int]]:
    """Of cars from the engine on, each with the buffer cars that it needs: those that lack some, and how many."""
    plain, short = 0, []
    for car, need in train:
        if need > plain:
            short.append((car, need - plain))
        plain += not need
    return short
