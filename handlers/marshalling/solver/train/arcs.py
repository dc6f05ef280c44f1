"""An exact method for many destinations.

Bend the train into a ring. Each destination covers one arc of it: from its first car to its last, or, if it is split
between two tracks, all but one of its gaps. K tracks are one tour that goes K times round, idle where it covers
nothing. So the arcs may lie at most K deep, and at most K - 1 may cross the joint. That alone is a tight bound. It is
also a plan whenever the arcs and idle steps hang together, since they then have an Euler tour. Where they do not, a
constraint is added that asks for a bridge.
"""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from handlers.cpsat import lean_solver
from handlers.marshalling.solver.train.cursor import Groups
from handlers.stopwatch import Stopwatch


class Arc(NamedTuple):
    """Between nodes. Node n lies just before car n, and the last node after the last car."""

    start: int
    end: int
    group: int | None


def solve(
    groups: Groups, length: int, bound: int, to_beat: int, watch: Stopwatch, seed: int
) -> tuple[list[int] | None, int]:
    """An order of the groups on fewer than `to_beat` tracks, if one is found, and a lower bound."""
    model, tracks, uses = _model(groups, length, bound, to_beat - 1)
    solver = lean_solver(watch.left_s, seed)
    while watch.left_s:
        solver.parameters.max_time_in_seconds = watch.left_s
        status = solver.solve(model)
        if status == cp_model.INFEASIBLE:
            return None, to_beat
        bound = max(bound, min(to_beat, math.ceil(solver.best_objective_bound - 1e-6)))
        if status == cp_model.UNKNOWN:
            break
        onward: dict[int, list[Arc]] = defaultdict(list)
        for arc, use in uses.items():
            onward[arc.start] += [arc] * solver.value(use)
        onward[length].remove(Arc(length, 0, None))
        tour = _euler_tour(onward, 0)
        if not any(onward.values()):
            return [arc.group for arc in tour if arc.group is not None], bound
        model.add(tracks >= bound)
        while start := next((node for node, arcs in onward.items() if arcs), None):
            island = {arc.start for arc in _euler_tour(onward, start)}
            _require_a_bridge(model, uses, island)
    return None, bound


def _model(
    groups: Groups, length: int, least: int, most: int
) -> tuple[cp_model.CpModel, cp_model.IntVar, dict[Arc, cp_model.IntVar]]:
    model, uses = cp_model.CpModel(), dict[Arc, cp_model.IntVar]()
    for index, group in enumerate(groups):
        arcs = [Arc(group[0], group[-1] + 1, index)]
        # Splitting between neighbours covers the whole ring, and frees nothing.
        arcs += [Arc(after, before + 1, index) for before, after in pairwise(group) if after > before + 1]
        uses |= {arc: model.new_bool_var("") for arc in arcs}
        model.add_exactly_one(uses[arc] for arc in arcs)
    uses |= {Arc(node, node + 1, None): model.new_int_var(0, most, "") for node in range(length)}
    uses[Arc(length, 0, None)] = model.new_int_var(1, most, "")
    leaving, entering = defaultdict(list), defaultdict(list)
    for arc, use in uses.items():
        leaving[arc.start].append(use)
        entering[arc.end].append(use)
    for node in range(length):
        model.add(sum(leaving[node]) == sum(entering[node]))
    tracks = model.new_int_var(least, most, "")
    model.add(tracks == sum(use for arc, use in uses.items() if arc.end <= arc.start))
    model.minimize(tracks)
    return model, tracks, uses


def _require_a_bridge(model: cp_model.CpModel, uses: dict[Arc, cp_model.IntVar], island: set[int]) -> None:
    """If a destination is placed within the island, the tour must also leave it."""
    bridges = sum(use for arc, use in uses.items() if arc.start in island and arc.end not in island)
    within = defaultdict(list)
    for arc, use in uses.items():
        if arc.start in island and arc.group is not None:
            within[arc.group].append(use)
    for placements in within.values():
        model.add(bridges >= sum(placements))


def _euler_tour(onward: dict[int, list[Arc]], start: int) -> list[Arc]:
    """Hierholzer's walk over all that can be reached. It uses up `onward`."""
    stack, tour = [Arc(start, start, None)], []
    while stack:
        if arcs := onward.get(stack[-1].end):
            stack.append(arcs.pop())
        else:
            tour.append(stack.pop())
    return tour[-2::-1]
