"""The order in which a block's tracks are pulled."""

from itertools import groupby

from handlers.marshalling.bowl import BowlCar, short_of_buffers
from handlers.marshalling.solver.bowl.chains import chains_of, runs_of
from handlers.marshalling.solver.bowl.standing import Siding

Part = list[tuple[str, list[BowlCar]]]
"""Tracks that are pulled one after another, each with the block's cars on it."""


def pull_order(block: str, holders: list[Siding], published: list[str]) -> tuple[list[str], list[str]]:
    """The tracks, and the cars that even so run too near the engine."""
    rank = {track: place for place, track in enumerate(published)}
    tracks = sorted(((s.spec.id, s.of(block)) for s in holders), key=lambda pair: rank.get(pair[0], len(rank)))
    chains = [[tracks[index] for index in chain] for chain in chains_of([runs_of(cars) for _, cars in tracks])]
    if _too_near([pair for chain in chains for pair in chain]):
        chains = sorted(map(_plain_cars_first, chains), key=_lead_needed)
    pulled = [pair for chain in chains for pair in chain]
    return [track for track, _ in pulled], _too_near(pulled)


def _plain_cars_first(chain: Part) -> Part:
    """Tracks that hold nothing but one destination can change places."""
    alike = groupby(chain, lambda pair: runs_of(pair[1]))
    return [pair for _, pairs in alike for pair in sorted(pairs, key=lambda pair: _lead_needed([pair]))]


def _lead_needed(part: Part) -> int:
    """The plain cars that must be ahead of it. They only ever add up, so least need first is the best order."""
    return max((short for _, short in _shortfalls(part)), default=0)


def _too_near(part: Part) -> list[str]:
    return [car for car, _ in _shortfalls(part)]


def _shortfalls(part: Part) -> list[tuple[str, int]]:
    return short_of_buffers((car.id, car.buffer) for _, cars in part for car in cars)
