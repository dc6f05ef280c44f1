"""Each kind of plan as rows, in the order in which the work is done."""

from collections.abc import Iterator
from typing import Any

from schemas.allocation import AllocationPlan
from schemas.hump_order import HumpOrderPlan
from schemas.marshalling import MarshallingPlan
from schemas.plans import Plan
from schemas.retrieval import RetrievalPlan
from schemas.shift import ShiftPlan
from schemas.swaps import SwapsPlan

HEADINGS = {
    "swaps": ("car", "takes the booking of", "train", "destination"),
    "hump_order": ("turn", "cut"),
    "retrieval": ("move", "track", "cars in the way", "car", "type"),
    "allocation": ("request", "car", "from", "to"),
    "marshalling": ("turn", "car", "destination", "track"),
    "shift": ("start", "end", "train", "task", "resources", "blocks"),
}


def rows_of(problem: Any, plan: Plan) -> Iterator[tuple[object, ...]]:
    match plan:
        case SwapsPlan():
            yield from ((c.car, c.takes_booking_of, c.train, c.destination or "") for c in plan.changes)
        case HumpOrderPlan():
            yield from enumerate(plan.order, 1)
        case RetrievalPlan():
            types = {car.id: car.type for track in problem.tracks for car in track.cars}
            for number, move in enumerate(plan.moves, 1):
                yield from ((number, move.track, len(move.in_the_way), car, types[car]) for car in move.cars)
        case AllocationPlan():
            yield from _allocation(plan)
        case MarshallingPlan():
            tracks = {car: number for number, cars in enumerate(plan.tracks, 1) for car in cars}
            yield from ((n, car.id, car.destination or "", tracks[car.id]) for n, car in enumerate(problem.cars, 1))
        case ShiftPlan():
            yield from _shift(problem, plan)


def _allocation(plan: AllocationPlan) -> Iterator[tuple[object, ...]]:
    hauls = {car: (move.origin, move.destination) for move in plan.moves for car in move.cars}
    for row in plan.assignments:
        yield from ((row.request, car, *hauls[car]) for car in row.cars)
        if row.rented or row.rejected:
            yield row.request, "rejected" if row.rejected else f"{row.rented} rented", "", ""


def _shift(problem: Any, plan: ShiftPlan) -> Iterator[tuple[object, ...]]:
    given = {(row.task, row.skill): row.resource or f"no {row.skill}" for row in plan.assignments}
    for task in sorted((task for task in problem.tasks if task.id in plan.starts), key=lambda t: plan.starts[t.id]):
        humped = (block.id for block in problem.blocks if task.kind == "hump" and block.train == task.train)
        blocks = ", ".join(f"{block} to {plan.makeup[block] or 'a later train'}" for block in humped)
        start, resources = plan.starts[task.id], ", ".join(given[task.id, skill] for skill in task.needs)
        yield start, start + task.minutes, task.train, task.kind, resources, blocks
