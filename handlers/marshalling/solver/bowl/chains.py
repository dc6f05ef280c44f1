"""Whether the tracks of one block can be pulled so that each destination is together, and in which orders."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

from handlers.marshalling.bowl import BowlCar

Destination = str | None


class Split(Exception):
    """No pull order keeps this destination together."""

    def __init__(self, destination: Destination) -> None:
        self.destination = destination


def runs_of(cars: Iterable[BowlCar]) -> list[Destination]:
    return [destination for destination, _ in groupby(car.destination for car in cars)]


def chains_of(tracks: Sequence[list[Destination]]) -> list[list[int]]:
    """From each track's runs: lists of tracks that must be pulled one after another. The lists go in any order."""
    pure: dict[Destination, list[int]] = defaultdict(list)
    starting: dict[Destination, int] = {}
    ending, inner = set[Destination](), list[Destination]()
    for index, runs in enumerate(tracks):
        if len(runs) == 1:
            pure[runs[0]].append(index)
        elif runs:
            if runs[0] in starting or runs[-1] in ending:
                raise Split(runs[0] if runs[0] in starting else runs[-1])
            starting[runs[0]] = index
            ending.add(runs[-1])
            inner += runs[1:-1]
    seen = {*pure, *starting, *ending}
    for destination in inner:
        if destination in seen:
            raise Split(destination)
        seen.add(destination)
    chains = []
    for destination in [destination for destination in {**pure, **starting} if destination not in ending]:
        chains.append(pure.pop(destination, []))
        while destination in starting:
            chains[-1].append(starting.pop(destination))
            destination = tracks[chains[-1][-1]][-1]
            chains[-1] += pure.pop(destination, [])
    if starting:
        raise Split(next(iter(starting)))  # A ring: each of its tracks would have to follow another.
    return sorted(chains)
