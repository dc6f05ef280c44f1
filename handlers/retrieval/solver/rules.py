"""The three rules of the paper's section 4. Ties go to the first block in the order of the tracks."""

from collections import Counter
from collections.abc import Callable, Iterator

from handlers.retrieval.solver.storage import Storage

Rows = list[list[str | None]]


def naive(storage: Storage, demand: Counter[str]) -> set[str]:
    left, cars = demand.copy(), set()
    for ids, row in zip(storage.ids, storage.rows, strict=True):
        for car, kind in zip(ids, row, strict=True):
            if kind and left[kind] > 0:
                left[kind] -= 1
                cars.add(car)
    return cars


def largest_block(storage: Storage, demand: Counter[str]) -> set[str]:
    return _block_by_block(storage, demand, lambda rows, left: None)


def weighted_largest_block(storage: Storage, demand: Counter[str]) -> set[str]:
    """Each block must hold the type of which the largest share of the stock is still wanted."""

    def critical(rows: Rows, left: Counter[str]) -> str:
        stock = Counter(kind for row in rows for kind in row if kind in left)
        return max(filter(None, stock), key=lambda kind: left[kind] / stock[kind])

    return _block_by_block(storage, demand, critical)


RULES = {"naive": naive, "largest-block": largest_block, "weighted-largest-block": weighted_largest_block}


def _block_by_block(
    storage: Storage, demand: Counter[str], needed: Callable[[Rows, Counter[str]], str | None]
) -> set[str]:
    rows, left, cars = [list(row) for row in storage.rows], demand.copy(), set[str]()
    while left:
        kind = needed(rows, left)
        blocks = ((track, *span) for track, row in enumerate(rows) for span in _longest_blocks(row, left))
        track, start, end = max(
            (block for block in blocks if kind is None or kind in rows[block[0]][block[1] : block[2]]),
            key=lambda block: block[2] - block[1],
        )
        left -= Counter(filter(None, rows[track][start:end]))
        rows[track][start:end] = [None] * (end - start)
        cars.update(storage.ids[track][start:end])
    return cars


def _longest_blocks(row: list[str | None], demand: Counter[str]) -> Iterator[tuple[int, int]]:
    """For each car, the longest block that ends with it and fits the demand."""
    room, start = dict(demand), 0
    for end, kind in enumerate(row, 1):
        if kind is None or kind not in room:
            room, start = dict(demand) if start < end - 1 else room, end
            continue
        room[kind] -= 1
        while room[kind] < 0:
            room[row[start] or ""] += 1
            start += 1
        yield start, end
