"""A search over sets of destinations.

Lay the train end to end, one copy a track. Placing a destination moves a cursor forward by an amount that depends
only on where it stands, and an earlier cursor is never worse. So only the earliest cursor of each set matters.
"""

from bisect import bisect_left
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from handlers.stopwatch import Stopwatch
from schemas.marshalling import MarshallingPlan, MarshallingProblem
from schemas.plans import Search

METHODS = ("best",)
EXACT_DESTINATIONS = 18
BEAM_WORK = 300_000


def solve(problem: MarshallingProblem, search: Search) -> MarshallingPlan:
    watch, positions, length = Stopwatch(search.time_limit_s), defaultdict(list), len(problem.cars)
    for position, car in enumerate(problem.cars):
        positions[car.destination].append(position)
    groups = list(positions.values())
    exact = len(groups) <= EXACT_DESTINATIONS
    width = 1 << len(groups) if exact else max(1, BEAM_WORK // len(groups) ** 2)
    tracks = _lay_out([groups[index] for index in _best_order(groups, length, width)], length)
    bound = len(tracks) if exact else _overlap_bound(groups, length)
    return MarshallingPlan(
        status="optimal" if bound == len(tracks) else "feasible",
        cost=len(tracks),
        bound=bound,
        seconds=watch.elapsed_s,
        tracks=[[problem.cars[position].id for position in track] for track in tracks],
    )


def _steps(groups: list[list[int]], length: int) -> NDArray[np.int64]:
    """How far each destination (column) moves a cursor that stands at each position (row)."""
    cursor, steps = np.arange(length), np.zeros((length, len(groups)), dtype=np.int64)
    for index, group in enumerate(groups):
        passed = np.searchsorted(group, cursor)
        steps[:, index] = np.array(group)[passed - 1] + 1 + np.where(passed > 0, length, 0) - cursor
    return steps


def _best_order(groups: list[list[int]], length: int, width: int) -> list[int]:
    if not groups:
        return []
    steps = _steps(groups, length)
    shortest = steps.min(axis=0)
    few = len(groups) < 63
    marks = 1 << np.arange(len(groups)) if few else np.random.default_rng(0).integers(1 << 62, size=len(groups))
    placed = np.zeros((1, len(groups)), dtype=bool)
    cursor = waste = key = np.zeros(1, dtype=np.int64)
    trail = []
    for _ in groups:
        state, group = np.nonzero(~placed)
        step = steps[cursor[state] % length, group]
        cursor, waste, key = cursor[state] + step, waste[state] + step - shortest[group], key[state] ^ marks[group]
        ranked = np.argsort(waste, kind="stable")
        kept = ranked[np.sort(np.unique(key[ranked], return_index=True)[1])[:width]]
        cursor, waste, key, placed = cursor[kept], waste[kept], key[kept], placed[state[kept]]
        placed[range(len(kept)), group[kept]] = True
        trail.append((state[kept], group[kept]))
    order, at = [], 0
    for state, group in reversed(trail):
        order.append(int(group[at]))
        at = state[at]
    return order[::-1]


def _lay_out(groups: list[list[int]], length: int) -> list[list[int]]:
    tracks: list[list[int]] = []
    cursor = length
    for group in groups:
        passed = bisect_left(group, cursor)
        if group[passed:]:
            tracks[-1] += group[passed:]
        if passed:
            tracks.append(group[:passed])
        cursor = tracks[-1][-1] + 1
    return tracks


def _overlap_bound(groups: list[list[int]], length: int) -> int:
    """Of destinations that overlap at one car, K tracks hold at most K whole and K - 1 split."""
    depth = np.zeros(length, dtype=np.int64)
    for group in groups:
        depth[group[0] : group[-1] + 1] += 1
    return int(depth.max()) // 2 + 1
