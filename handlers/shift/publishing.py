"""Making a solver's schedule into a whole plan, and judging whether that plan is worth publishing."""

from typing import NamedTuple

from handlers.shift.chains import Step
from handlers.shift.horizon import Horizon
from handlers.shift.minutes import moment_of
from handlers.shift.overtaken import salvage
from handlers.shift.work_plan import Need, WorkPlan
from handlers.yard.state import Yard
from handlers.yard.task_ids import TaskId
from schemas.decisions import ShiftPlanned
from schemas.shift import Assigned, Schedule


class TimedTask(NamedTuple):
    """A timed task is one entry of a plan. Its fields are in the order by which a plan's entries are sorted."""

    start: int
    end: int
    name: str
    id: TaskId


def whole_plan(horizon: Horizon, schedule: Schedule) -> WorkPlan:
    """Return the schedule with all that the problem left out: the real times and resources of work that has begun."""
    tasks = sorted(_timed(step, schedule) for step in horizon.steps.values() if _is_shown(horizon, step))
    return WorkPlan(
        starts={task.id: task.start for task in tasks},
        ends={task.id: task.end for task in tasks},
        makeup=schedule.makeup,
        assignments=_assignments_of(tasks, horizon, schedule),
    )


def _is_shown(horizon: Horizon, step: Step) -> bool:
    """Say whether a plan lists a step. It lists a finished one only if it did before, or the train keeps its track."""
    if step.placeholder:
        return False
    return not step.is_done(horizon.now) or step.id in horizon.published.starts or bool(step.track_skills)


def _timed(step: Step, schedule: Schedule) -> TimedTask:
    name = str(step.id)
    if step.began is not None:
        return TimedTask(step.began, step.ends, name, step.id)
    start = schedule.starts[name]
    return TimedTask(start, start + step.minutes, name, step.id)


def _assignments_of(tasks: list[TimedTask], horizon: Horizon, schedule: Schedule) -> dict[Need, Assigned]:
    """Return the settled and the scheduled assignments of these tasks, in their order and then by skill."""
    assignments = {Need(TaskId.parse(row.task), row.skill): row for row in schedule.assignments}
    position = {task.id: number for number, task in enumerate(tasks)}
    for need, resource in horizon.settled.items():
        if need.task in position:
            assignments[need] = Assigned(task=str(need.task), skill=need.skill, resource=resource)

    needs = [need for need in assignments if need.task in position]
    needs.sort(key=lambda need: (position[need.task], need.skill))
    return {need: assignments[need] for need in needs}


def published_plan_holds(yard: Yard, horizon: Horizon, plan: WorkPlan) -> bool:
    """Say whether the published plan tells the yard all that this new one would.

    A plan stands while the yard works through it. Only what is left of it has to agree.
    """
    return (
        _has_same_times(horizon, plan)
        and _has_same_resources(horizon, plan)
        and plan.makeup.items() <= horizon.published.makeup.items()
        and not _sends_crew_to_dropped_work(yard, horizon)
        and _can_be_carried_out(yard, horizon.published_message)
    )


def _can_be_carried_out(yard: Yard, published: ShiftPlanned | None) -> bool:
    """Say whether nothing has overtaken the published plan, also in the parts that the new one no longer covers."""
    return published is not None and salvage(yard, published) is published


def _has_same_times(horizon: Horizon, plan: WorkPlan) -> bool:
    """Say whether each task that is not done ends as published, and starts as published unless it has begun."""
    published = horizon.published
    for task, start in plan.starts.items():
        step = horizon.steps[task]
        if step.began is None and published.starts.get(task) != start:
            return False
        if not step.is_done(horizon.now) and published.ends.get(task) != plan.ends[task]:
            return False
    return True


def _has_same_resources(horizon: Horizon, plan: WorkPlan) -> bool:
    """Say whether each need of a task that is not done is met as published."""
    for need, assigned in plan.assignments.items():
        if horizon.is_done(need.task):
            continue
        before = horizon.published.assignments.get(need)
        if before is None or before.resource != assigned.resource:
            return False
    return True


def _sends_crew_to_dropped_work(yard: Yard, horizon: Horizon) -> bool:
    """Say whether the published plan has an engine or a member of staff start a task that no longer exists."""
    published = horizon.published
    for need, assigned in published.assignments.items():
        is_dropped = need.task not in horizon.steps
        if is_dropped and assigned.resource in yard.roster and moment_of(published.starts[need.task]) > yard.clock:
            return True
    return False
