"""These functions build hump order problems that are small enough to check on paper.

The hump is free at 10:00 and each cut takes 30 minutes, so the turns end at 10:30, 11:00 and 11:30. The margin is
15 minutes, a car that misses its train waits 24 hours, and a moved cut costs 12.
"""

from schemas.hump_order import Connection, HumpOrderProblem, WaitingCut
from tests.support.events import at


def cut(name, *, cut_off=None, cars=3, ready_at="9:00", movable=True, behind=()):
    """Return a cut. If it has a cut-off, that many cars are booked on the train G."""
    connections = [Connection(train="G", cars=cars, cut_off=at(cut_off))] if cut_off else []
    return WaitingCut(
        id=name, ready_at=at(ready_at), minutes=30, movable=movable, connections=connections, behind=behind
    )


def queue_of(*cuts):
    return HumpOrderProblem(cuts=cuts, free_at=at("10:00"))
