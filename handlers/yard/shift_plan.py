"""What the shift plan and the other planners tell each other: hump times, tracks, and the trains of unbooked cars."""

from datetime import datetime

from handlers.yard.block_ids import BlockId
from handlers.yard.state import Car, Yard
from handlers.yard.task_ids import TaskId
from schemas.decisions import ShiftPlanned, plan_key

SHIFT_PLAN_KEY = plan_key("shift", "yard")
PART_SUFFIX = ", part "
"""In a plan's `makeup`, this and a number follow the name of a block that is split."""


def makeup_key(cut: str, booked_on: str | None, destination: str | None) -> str:
    """Return the name, in a shift plan's `makeup`, of a cut's cars for one train or, unbooked, for one destination."""
    if booked_on:
        return f"{cut} on {booked_on}"
    return f"{cut} to {destination}"


def shift_plan_in_effect(yard: Yard) -> ShiftPlanned | None:
    return yard.plan_in_effect(SHIFT_PLAN_KEY, ShiftPlanned)


def planned_hump_time(plan: ShiftPlanned, cut: str) -> datetime | None:
    """Return when the cut will be over the hump, or None if the plan does not cover it."""
    return plan.ends.get(str(TaskId(cut, "hump")))


def planned_tracks(plan: ShiftPlanned) -> dict[str, str]:
    """Return the classification track that the plan keeps for each outbound train."""
    tracks = {}
    for assigned in plan.assignments:
        task = TaskId.parse(assigned.task)
        if task.kind == "open" and assigned.resource:
            tracks[task.train] = assigned.resource
    return tracks


def train_sorted_for(car: Car) -> str | None:
    """Return the train for which a hump list has sorted a car, if it was sorted for a train."""
    return BlockId.parse(car.sorted_for).train if car.sorted_for else None
