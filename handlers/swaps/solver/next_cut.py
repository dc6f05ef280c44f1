"""The paper's Algorithm 1: the cars of the next cut take the earliest departures that they can make."""

import numpy as np

from handlers.swaps.solver.flow import cheapest_flow
from handlers.swaps.solver.window import Ints, Window


def assign(window: Window) -> Ints:
    trains = window.train.copy()
    for a, b in _matching(window) if len(trains) else ():
        trains[[a, b]] = trains[[b, a]]
        if not window.within_limits(trains):
            trains[[a, b]] = trains[[b, a]]
    return trains


def _matching(window: Window) -> list[tuple[int, int]]:
    ready, departs = window.ready[window.slot], window.departs[window.train]
    front, rest = np.flatnonzero(ready == ready.min()), np.flatnonzero(ready > ready.min())
    leaves = departs + window.delay[window.slot, window.train]
    gain = (leaves[front, None] - departs[rest]).round().astype(np.int64)  # (5.7)
    both_make_it = (departs[rest] >= ready[front, None]) & (departs[front, None] >= ready[rest])
    alike = (window.type[front, None] == window.type[rest]) & (window.train[front, None] != window.train[rest])
    rows, columns = np.nonzero(both_make_it & alike & (gain > 0))
    # One more node on each side takes the cars that stay unmatched.
    m, n = len(front), len(rest)
    tails = np.concatenate([rows, np.arange(m), np.full(n + 1, m)])
    heads = np.concatenate([columns, np.full(m, n), np.arange(n + 1)])
    prices = np.concatenate([-gain[rows, columns], np.zeros(m + n + 1, dtype=np.int64)])
    supply, demand = np.array([1] * m + [n]), np.array([1] * n + [m])
    matched = cheapest_flow(tails, heads, np.full(len(tails), m + n), prices, supply, demand)[: len(rows)] > 0
    return list(zip(front[rows[matched]].tolist(), rest[columns[matched]].tolist(), strict=True))
