"""What the compiled search works on: a few arrays of records, since numba is slow with anything richer."""

from typing import Any, NamedTuple

import numpy as np

NONE = -1
FAR = 10**9
"""Beyond any time, and within 32 bits."""
NO_WISH = -FAR

Rows = Any
"""An array of records. Compiled code reads their fields as attributes."""


def _record(whole: str, real: str = "") -> np.dtype[np.void]:
    return np.dtype([*((name, "f8") for name in real.split()), *((name, "i4") for name in whole.split())], align=True)


TASK = _record(
    # Its window; the part of it that the plan leaves (section 5.3.2); and the start that is chosen from that.
    "minutes earliest latest early late start wish waits_from first_out first_in queued kept",
    "wait_cost",
)
"""A task, or a fixed time such as the end of someone's duty."""

ARC = _record("tail head lag next_out next_in")
"""`head` starts at least `lag` minutes after `tail` does."""

ITEM = _record(
    "first last span kind load held"
    " train rivalry kin"  # What it has in common with other items.
    " choices_from choices_to choice before after arc",
    "penalty",
)
"""A job, a block, or an end of a resource's line of jobs."""

CHOICE = _record("holder opens closes missed", "price")
"""A resource for a job, or a train for a block. The three tasks bound the block's hump."""

HOLDER = _record("head tail kind room items train shut", "cost")
"""A resource, or an outbound train."""

PLACE = _record("choice before", "score")


class Net(NamedTuple):
    """A plan as the paper's graph (section 5.3.1). The first four are views of `memory`, so one copy saves them."""

    tasks: Rows
    arcs: Rows
    items: Rows
    holders: Rows
    memory: Rows
    choices: Rows
    walks: Rows
    """By kind of resource, kind of task done and kind of task to come."""
    order: Rows
    """The tasks, each after those that it must follow."""
    queue: Rows
    trail: Rows
    places: Rows
    jobs: int
    """The items are the jobs, then the blocks up to `loose`, then the ends of the lines."""
    loose: int
    change_cost: float
    timed: bool
    """Whether start times have a price."""
