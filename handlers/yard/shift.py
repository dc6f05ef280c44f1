"""What the shift plan in effect tells the other planners."""

from datetime import datetime

from handlers.yard.state import Car, Yard
from schemas.decisions import ShiftPlanned, plan_key
from schemas.shift import TaskKind

KEY = plan_key("shift", "yard")


def task_id(train: str, kind: TaskKind) -> str:
    return f"{train}/{kind}"


def block_id(cut: str, booked_on: str | None, destination: str | None) -> str:
    return f"{cut} on {booked_on}" if booked_on else f"{cut} to {destination}"


def in_effect(yard: Yard) -> ShiftPlanned | None:
    return yard.plans[KEY].data if KEY in yard.plans else None


def planned_hump(plan: ShiftPlanned, cut: str) -> datetime | None:
    """When the cut will be over the hump."""
    return plan.ends.get(task_id(cut, "hump"))


def planned_tracks(plan: ShiftPlanned) -> dict[str, str]:
    """The classification track of each outbound train."""
    return {
        row.task.removesuffix("/open"): row.resource
        for row in plan.assignments
        if row.resource and row.task.endswith("/open")
    }


def sorted_for(car: Car) -> str | None:
    """The train for which a hump list has sorted a car that is booked on none."""
    return car.sorted_for.removeprefix("train ") if car.sorted_for and car.sorted_for.startswith("train ") else None
