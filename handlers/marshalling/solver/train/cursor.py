"""A search over sets of destinations.

Lay the train end to end, one copy a track. Placing a destination moves a cursor forward by an amount that depends
only on where it stands, and an earlier cursor is never worse. So only the earliest cursor of each set matters.
"""

from bisect import bisect_left
from collections.abc import Collection
from itertools import accumulate
from operator import sub

import numpy as np
from numpy.typing import NDArray

from handlers.stopwatch import Stopwatch

Groups = list[list[int]]
Steps = NDArray[np.int64]
MAX_LAYER_CELLS = 4_000_000
KEY_BITS, WASTE_BITS = 36, 27
TABLE_BITS = 16


def steps_of(groups: Groups, length: int) -> Steps:
    """How far each destination (column) moves a cursor that stands at each position (row)."""
    ends = np.zeros((length + 1, len(groups)), dtype=np.int64)
    for index, group in enumerate(groups):
        cars = np.array(group)
        ends[0, index] = group[-1] + 1
        # Once the cursor has passed a car, the destination ends with that car, on the next track.
        ends[cars + 1, index] = cars + 1 + length
    return np.maximum.accumulate(ends[:-1]) - np.arange(length)[:, None]


def search(steps: Steps, most_tracks: int, width: int, watch: Stopwatch) -> tuple[list[int] | None, bool]:
    """The best order found that needs at most `most_tracks`, and whether no state had to be left out.

    States are ranked by their waste: how much further they have come than their destinations need at the least.
    """
    length, count = steps.shape
    waste_of = (steps - steps.min(axis=0)).astype(np.int32)
    budget = most_tracks * length - int(steps.min(axis=0).sum())
    exhaustive = count <= KEY_BITS  # Past that, sets are told apart by a hash, which proves nothing.
    marks = 1 << np.arange(count) if exhaustive else np.random.default_rng(0).integers(1 << KEY_BITS, size=(count,))
    placed = np.zeros((1, count), dtype=bool)
    cursor = key = np.zeros(1, dtype=np.int64)
    waste = np.zeros(1, dtype=np.int32)
    trail, table = [], np.empty(1 << count, dtype=np.int64) if count <= TABLE_BITS else None
    for _ in range(count):
        wastes = waste[:, None] + waste_of.take(cursor, axis=0)
        cells = np.flatnonzero((wastes <= budget) & ~placed)
        if not len(cells):
            return None, exhaustive
        state = cells // count
        group = cells - state * count
        waste, key = wastes.take(cells), key[state] ^ marks[group]
        kept = _least_of_each(key, waste.astype(np.int64), table)
        if len(kept) > (width := width if watch.left_s or count <= TABLE_BITS else 1):
            kept, exhaustive = kept[np.argpartition(waste[kept], width)[:width]], False
        state, group, waste, key = state[kept], group[kept], waste[kept], key[kept]
        cursor, placed = (cursor[state] + steps[cursor[state], group]) % length, placed.take(state, axis=0)
        placed[np.arange(len(kept)), group] = True
        trail.append((state, group))
    order, at = [], 0
    for state, group in reversed(trail):
        order.append(int(group[at]))
        at = state[at]
    return order[::-1], exhaustive


def affordable_width(destinations: int, wanted: int) -> int:
    return max(1, min(wanted, MAX_LAYER_CELLS // destinations // max(1, destinations // 30)))


def lay_out(groups: Groups, length: int, on_a_new_track: Collection[int] = ()) -> Groups:
    """The tracks for destinations in this order. `on_a_new_track` are indices of groups that must start one."""
    tracks: Groups = []
    cursor = length
    for index, group in enumerate(groups):
        passed = len(group) if index in on_a_new_track else bisect_left(group, cursor)
        if group[passed:]:
            tracks[-1] += group[passed:]
        if passed:
            tracks.append(group[:passed])
        cursor = tracks[-1][-1] + 1
    return tracks


def quick_bound(groups: Groups, length: int) -> int:
    if not groups:
        return 0
    # Each destination takes up the whole train but for one of its gaps.
    taken = sum(length + 1 - max(map(sub, [*group[1:], group[0] + length], group)) for group in groups)
    return max(overlap_bound(groups), -(-taken // length))


def overlap_bound(groups: Groups) -> int:
    """Of the destinations that overlap at one car, K tracks hold at most K whole and K - 1 split."""
    ends = sorted([*((group[0], 1) for group in groups), *((group[-1] + 1, -1) for group in groups)])
    return max(accumulate(change for _, change in ends), default=0) // 2 + 1


def _least_of_each(keys: Steps, values: Steps, table: Steps | None) -> NDArray[np.intp]:
    """For each key, the index of its least value."""
    if table is not None:  # With a place for every key, nothing need be sorted.
        table[keys] = marked = values << WASTE_BITS | np.arange(len(keys))
        np.minimum.at(table, keys, marked)
        return np.flatnonzero(table[keys] == marked)
    ranked = np.argsort(keys << WASTE_BITS | values)
    first = np.ones(len(ranked), dtype=bool)
    first[1:] = keys[ranked[1:]] != keys[ranked[:-1]]
    return ranked[first]
