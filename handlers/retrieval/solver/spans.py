"""Candidate blocks over runs of one type.

A span is a block's first and last run. The runs between are taken whole, and of the two ends any number of cars, so a
span gives a range of counts for each type. No cheapest plan needs two blocks in one run: the cars can all be given to
one of them. That makes a model over spans exact, and far smaller and tighter than the paper's model over cars.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from handlers.retrieval.solver.storage import Storage


class Run(NamedTuple):
    type: str | None
    cars: list[str]


class Piece(NamedTuple):
    """What a span may take of one run."""

    run: int
    side: str
    """`all`, `front` (from the head's side), `back` or `any`."""
    skip: int
    """1 where the car at the head of the track must stay, which makes the block an inner one."""


class Span(NamedTuple):
    cost: int
    first: int
    last: int
    at_head: bool
    skip: int
    least: dict[str, int]
    most: dict[str, int]

    def pieces(self) -> Iterator[Piece]:
        if self.first == self.last:
            yield Piece(self.first, "front" if self.at_head else "any", self.skip)
        else:
            yield Piece(self.first, "all" if self.at_head else "back", self.skip)
            yield from (Piece(run, "all", 0) for run in range(self.first + 1, self.last))
            yield Piece(self.last, "front", 0)


def spans_of(storage: Storage, demand: Counter[str]) -> tuple[list[Run], list[Span]]:
    runs, spans = list[Run](), list[Span]()
    for ids, row in zip(storage.ids, storage.rows, strict=True):
        head = len(runs)
        for kind, cars in groupby(zip(row, ids, strict=True), lambda car: car[0]):
            runs.append(Run(kind, [car for _, car in cars]))
        if row:
            spans += _from(runs, head, demand, storage.head_cost, at_head=True, skip=0)
        for first in range(head, len(runs)):
            spans += _from(runs, first, demand, storage.block_cost, at_head=False, skip=int(first == head))
    return runs, spans


def _from(runs: list[Run], first: int, demand: Counter[str], cost: int, *, at_head: bool, skip: int) -> Iterator[Span]:
    kind, size = runs[first].type or "", len(runs[first].cars) - skip
    if kind not in demand or not size:
        return
    most = {kind: min(size, demand[kind])}
    yield Span(cost, first, first, at_head, skip, {kind: 1}, most)
    whole = {kind: size if at_head else 1}
    for last in range(first + 1, len(runs)):
        if whole[kind] > demand[kind]:
            return
        kind, size = runs[last].type or "", len(runs[last].cars)
        if whole.get(kind, 0) >= demand[kind]:
            return
        most = most | {kind: min(demand[kind], most.get(kind, 0) + size)}
        yield Span(cost, first, last, at_head, skip, whole | {kind: whole.get(kind, 0) + 1}, most)
        whole[kind] = whole.get(kind, 0) + size
