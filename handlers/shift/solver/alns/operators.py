"""The destroy and repair operators. Each is a row of weights, which `destroy` and `repair` act on."""

from typing import NamedTuple

ITEM, TASK, JOBS, TRAIN = range(4)
"""How far a removal reaches from a chosen item: no further; to all needs of its task; to its train's jobs; or to
those and the train's blocks."""


class Destroy(NamedTuple):
    """Removes the items nearest to a seed. A weight says how many minutes apart a difference counts."""

    most: int
    reach: int
    time: float = 1
    rivalry: float = 0
    """For an item that competes with the seed for no resource or train."""
    kin: float = 0
    """For an item that has no part in the seed's destination."""
    holder: float = 0
    """For an item on another resource or train."""
    noise: float = 60
    blocks: bool = False
    """Whether blocks are chosen, or jobs."""


class Repair(NamedTuple):
    """Puts the items back one by one, each in its best place. The first two weights rank the items."""

    weight: float
    """Those first that have been left out most."""
    time: float = 1
    """Those first that must start soonest."""
    gap: float = 1
    """Of the idle time around a place. The slack that a place takes away counts 1."""
    walk: float = 1


APART = 100_000

DESTROY = {
    "strings": Destroy(20, ITEM, rivalry=APART),
    "resource": Destroy(20, TASK, rivalry=APART, holder=300),
    "trains": Destroy(5, JOBS, rivalry=APART, noise=200),
    "whole-trains": Destroy(4, TRAIN, rivalry=APART, noise=200),
    "destination": Destroy(4, TRAIN, rivalry=APART, kin=APART, time=0.3, noise=300),
    "blocks": Destroy(12, ITEM, time=0, kin=APART, blocks=True),
}
REPAIR = {
    "in-time": Repair(weight=300),
    "pressed": Repair(weight=3000, walk=3),
}
