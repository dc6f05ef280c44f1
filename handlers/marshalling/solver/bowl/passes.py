"""Further passes over the hump, until the mixed cars are in place or nothing more helps."""

from contextlib import suppress
from typing import NamedTuple

from handlers.marshalling.bowl import NEVER, BowlProblem, Pass
from handlers.marshalling.solver.bowl.allotment import NoRoom
from handlers.marshalling.solver.bowl.humping import Humped, Humping
from handlers.marshalling.solver.bowl.standing import Siding, holders_of
from handlers.stopwatch import Stopwatch

MAX_PASSES = 40


class Finished(NamedTuple):
    passes: list[Pass]
    holders: dict[str, list[Siding]]
    """Of each block when it is pulled."""
    unsorted: list[str]

    @property
    def rehumps(self) -> int:
        return sum(len(further.placings) for further in self.passes)


def finish(problem: BowlProblem, sidings: list[Siding], watch: Stopwatch) -> Finished:
    passes, departed, after = list[Pass](), dict[str, list[Siding]](), list[str]()
    while any(siding.mixed for siding in sidings) and len(passes) < MAX_PASSES:
        if found := _useful_pass(problem, sidings, watch):
            track, (sidings, placings, _) = found
            passes.append(Pass(track, after, placings))
            after = []
        elif block := _next_to_leave(problem, sidings):
            departed[block] = holders_of(sidings)[block]
            sidings = [_without(siding, block) for siding in sidings]
            after = [*after, block]
        else:
            break
    return Finished(passes, holders_of(sidings) | departed, [car.id for siding in sidings for car in siding.mixed])


def _useful_pass(problem: BowlProblem, sidings: list[Siding], watch: Stopwatch) -> tuple[str, Humped] | None:
    def urgency(siding: Siding) -> float:
        return min(problem.blocks[car.block].cut_off for car in siding.mixed)

    rest = problem._replace(started=False)
    for siding in sorted((siding for siding in sidings if siding.mixed and siding.spec.open), key=urgency):
        emptied = Siding(siding.spec, siding.placed, [], siding.room_m + sum(car.length_m for car in siding.mixed))
        pulled = [emptied if other is siding else other for other in sidings]
        humping = Humping(rest, pulled, siding.mixed, {}, watch)
        with suppress(NoRoom):
            # A split saves a track but ties two together, so it pays only in the last pass.
            humped = humping.as_it_comes() or humping.with_mixing(also_splitting=False)[0]
            if humped.mixed < len(siding.mixed):
                return siding.spec.id, humped
    return None


def _next_to_leave(problem: BowlProblem, sidings: list[Siding]) -> str | None:
    """The next block to depart, if every mixed car can wait for that."""
    deadline = min(problem.blocks[car.block].cut_off for siding in sidings for car in siding.mixed)
    departs, block = min(
        ((problem.blocks[block].departs, block) for block in holders_of(sidings)), default=(NEVER, None)
    )
    waiting = any(car.block == block for siding in sidings for car in siding.mixed)
    return block if departs < NEVER and departs <= deadline and not waiting else None


def _without(siding: Siding, block: str) -> Siding:
    freed_m = sum(car.length_m for car in siding.of(block))
    return Siding(
        siding.spec, [car for car in siding.placed if car.block != block], siding.mixed, siding.room_m + freed_m
    )
