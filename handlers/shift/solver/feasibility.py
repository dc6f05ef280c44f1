"""Finding a makeup where the greedy one fails, or the blocks and trains for which there is none.

Resources never make a day impossible, since any need may go unserved.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ortools.sat.python import cp_model

from handlers.cpsat import lean_solver
from handlers.shift.solver.day import Day
from handlers.shift.solver.makeup import Makeup
from handlers.stopwatch import Stopwatch
from handlers.wording import counted, listed


class Conflict(NamedTuple):
    reason: str
    blocks: list[str]
    trains: list[str]


def plain_conflict(day: Day) -> Conflict | None:
    """One that can be seen without a search."""
    late = [task for number, task in enumerate(day.tasks) if day.earliest[number] > day.latest[number]]
    if late:
        reason = f"No start within their windows lets {listed(task.id for task in late)} follow each other."
        return Conflict(reason, [], list(dict.fromkeys(task.train for task in late)))
    if lost := [block.spec for block in day.blocks if not block.options]:
        places, booked = {block.destination for block in lost}, {train for b in lost for train in b.booked_on}
        theirs = [name for name, train in day.outbound.items() if places & set(train.destinations) or name in booked]
        names = listed(f"{block.id} (on {block.train}, for {block.destination})" for block in lost)
        reason = f"No train can take {names}: " + (
            f"{listed(theirs)} would leave too soon or be too short." if theirs else "none goes there."
        )
        return Conflict(reason, [b.id for b in lost], list(dict.fromkeys([*(b.train for b in lost), *theirs])))
    for trains, blocks in _crowds(day):
        cars, room = sum(day.blocks[block].load for block in blocks), _room(day, trains)
        if cars > room:
            return _crowded(day, blocks, trains, f"which hold {room:.0f}")
    return None


def search_makeup(day: Day, watch: Stopwatch, seed: int) -> list[int] | Conflict | None:
    """None if the time runs out."""
    everything = list(range(len(day.blocks)))
    possible, options = _pack(day, everything, watch, seed)
    if possible is not False:
        return options
    for trains, blocks in _crowds(day):
        if _pack(day, blocks, watch.share(0.2), seed)[0] is False:
            return _crowded(day, blocks, trains, "and cannot be shared out among them whole and in time")
    return _crowded(day, everything, frozenset(day.outbound), "and cannot be shared out among them whole and in time")


def _pack(day: Day, blocks: list[int], watch: Stopwatch, seed: int) -> tuple[bool | None, list[int] | None]:
    model, solver = cp_model.CpModel(), lean_solver(watch.left_s, seed)
    makeup = Makeup(model, day, blocks)
    solver.parameters.cp_model_presolve, solver.parameters.symmetry_level = True, 2
    solver.parameters.linearization_level = 1
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return True, makeup.options(solver)
    return False if status == cp_model.INFEASIBLE else None, None


def _crowds(day: Day) -> list[tuple[frozenset[str], list[int]]]:
    """Sets of trains, each with the blocks that can take no other. The smallest first, as they explain best."""
    reach = {
        number: frozenset(option.train.id for option in block.options if option.train)
        for number, block in enumerate(day.blocks)
        if all(option.train for option in block.options)
    }
    crowds = [(trains, [n for n, own in reach.items() if own <= trains]) for trains in dict.fromkeys(reach.values())]
    return sorted(crowds, key=lambda crowd: len(crowd[1]))


def _room(day: Day, trains: Iterable[str]) -> float:
    return sum(float("inf") if (most := day.outbound[train].max_cars) is None else most for train in trains)


def _crowded(day: Day, numbers: list[int], trains: frozenset[str], why: str) -> Conflict:
    blocks, names = [day.blocks[number].spec for number in numbers], [name for name in day.outbound if name in trains]
    reason = (
        f"The {counted(sum(block.cars for block in blocks), 'car')} of {listed(block.id for block in blocks)} "
        f"can make only {listed(names)}, {why}."
    )
    return Conflict(reason, [block.id for block in blocks], names)
