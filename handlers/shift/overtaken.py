"""What has overtaken a published shift plan, and what the yard can still carry out of it."""

from collections import defaultdict

from handlers.wording import listed
from handlers.yard.cuts import Cut, cut_queue
from handlers.yard.shift_plan import PART_SUFFIX, makeup_key
from handlers.yard.state import Car, Yard
from handlers.yard.task_ids import TaskId
from handlers.yard.timetable import Timetable
from schemas.base import MAX_TIME
from schemas.decisions import ShiftPlanned


def salvage(yard: Yard, planned: ShiftPlanned) -> ShiftPlanned | None:
    """Return the plan without its trains and blocks that have dropped out, or None if other work cannot be done.

    That it lacks newer work does no harm.
    """
    queue = cut_queue(yard)
    dropped = _tasks_of_gone_trains(yard, planned)
    to_start = {task for task, start in planned.starts.items() if start >= yard.clock} - yard.tasks.keys() - dropped
    if _uses_what_is_out_of_use(yard, planned, to_start) or _humps_a_blocked_cut(queue, planned, to_start):
        return None

    blocks = _blocks_on_wrong_trains(yard, planned, queue)
    if not dropped and not blocks:
        return planned
    trains = sorted({TaskId.parse(task).train for task in dropped})
    rest = {
        "reason": f"The accepted plan stands without {listed([*trains, *sorted(blocks)])}, which no longer apply.",
        "starts": {task: start for task, start in planned.starts.items() if task not in dropped},
        "ends": {task: end for task, end in planned.ends.items() if task not in dropped},
        "assignments": [row for row in planned.assignments if row.task not in dropped],
        "makeup": {block: train for block, train in planned.makeup.items() if block not in blocks},
        "status": "feasible",
    }
    return planned.model_copy(update=rest)


def _tasks_of_gone_trains(yard: Yard, planned: ShiftPlanned) -> set[str]:
    """Return the tasks that a plan has yet to start on outbound trains which have left or are cancelled."""
    to_start = [TaskId.parse(task) for task, start in planned.starts.items() if start > yard.clock]
    return {str(task) for task in to_start if task.is_outbound and task.train not in yard.departures}


def _blocks_on_wrong_trains(yard: Yard, planned: ShiftPlanned, queue: list[Cut]) -> set[str]:
    """Return the blocks that still have cars to be humped, of which none can take the train that the plan gives."""
    timetable = Timetable(yard)
    cars_of_block: dict[str, list[Car]] = defaultdict(list)
    for cut in queue:
        for car in cut.cars:
            cars_of_block[makeup_key(cut.id, car.booking.train, car.booking.destination)].append(car)
            if car.booking.train and timetable.booked_train(car.booking) is None:
                cars_of_block[makeup_key(cut.id, None, car.booking.destination)].append(car)

    wrong = set()
    for block, train in planned.makeup.items():
        cars = cars_of_block.get(block) or cars_of_block.get(block.rpartition(PART_SUFFIX)[0])
        if train and cars and not any(timetable.allows(car, train) for car in cars):
            wrong.add(block)
    return wrong


def _uses_what_is_out_of_use(yard: Yard, planned: ShiftPlanned, to_start: set[str]) -> bool:
    """Tell whether one of these tasks has a track that is closed, or an engine or member of staff off duty."""
    out_of_use = {name for name, track in yard.tracks.items() if track.closed}
    out_of_use.update(name for name, entry in yard.roster.items() if not entry.on_duty)
    return any(row.task in to_start and row.resource in out_of_use for row in planned.assignments)


def _humps_a_blocked_cut(queue: list[Cut], planned: ShiftPlanned, to_start: set[str]) -> bool:
    """Tell whether one of these tasks humps a cut that cannot be reached, or before a cut that stands in its way."""
    for cut in queue:
        hump = str(TaskId(cut.id, "hump"))
        if hump not in to_start or cut.started:
            continue
        starts_ahead = [planned.starts.get(str(TaskId(ahead, "hump")), MAX_TIME) for ahead in cut.behind]
        if not cut.workable or any(planned.starts[hump] <= start for start in starts_ahead):
            return True
    return False
