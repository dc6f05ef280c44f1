"""How far the work has come.

Few yards report every task, so three sources are asked in turn whether a step has begun:

1. The yard's reports, `task.started` and `task.finished`.
2. The cars, which show that a train has arrived, is on the hump, or stands on a track.
3. The published plan, as far as the yard can be taken to keep to it.

Last, a step that has begun proves that the steps before it are over.
"""

from datetime import datetime
from functools import cached_property

from handlers.shift.chains import Chain, Step
from handlers.shift.minutes import minute_after, minute_of
from handlers.shift.work_plan import WorkPlan
from handlers.yard.shift_plan import shift_plan_in_effect
from handlers.yard.state import Yard
from handlers.yard.task_ids import TaskId
from schemas.rules import TRACK_SKILLS
from schemas.shift import TaskKind

SHOWN_BY_CARS = ("arrive", "depart")
"""These kinds of task never count as begun just because their time has come."""


class Progress:
    """Progress judges which steps have begun, and sets their `began` and `ends`."""

    def __init__(self, yard: Yard, published: WorkPlan) -> None:
        self.now = minute_of(yard.clock)
        self._yard = yard
        self._published = published
        self._grace = yard.planning.shift.grace_minutes
        # Under manual approval, the plan in effect may be older than the one that was published last.
        self._accepted = shift_plan_in_effect(yard)
        self._busy_since = _busy_since(yard, published)

    def mark(self, chain: Chain) -> None:
        """Mark those steps of a chain that have begun."""
        if chain.reports_since is None:
            return
        for step in chain.steps.values():
            self._mark_from_reports(step, chain.reports_since)
            if step.began is None:
                self._mark_from_cars(step)
            if step.began is None:
                self._mark_from_plan(step)
        for step in reversed(chain.steps.values()):
            self._finish_steps_before(step)

    def is_outstanding(self, step: Step) -> bool:
        """Say whether a step is known to be left to do: it is not done, though it was planned or would be reported."""
        would_be_known = step.id.kind in self._reported_kinds or step.id in self._published.starts
        return would_be_known and not step.is_done(self.now)

    def postponed(self, published_time: int | None) -> int:
        """Return a new time for something that is overdue, at most one grace period from now.

        The published time is kept while it is in that range. So the plan moves on in steps, and not every minute.
        """
        latest = self.now + self._grace
        if published_time is not None and self.now < published_time <= latest:
            return published_time
        return latest

    @cached_property
    def _reported_kinds(self) -> set[TaskKind]:
        """Return the kinds of task of which the yard still remembers a report. Only overdue work asks for them."""
        # A yard may report a task by any name, including one that no plan could hold.
        names = (*self._yard.tasks, *self._yard.gone.get("task", ()))
        return {task.kind for task in map(TaskId.try_parse, names) if task is not None}

    def _mark_from_reports(self, step: Step, since: datetime) -> None:
        """Mark a step that the yard has reported started or finished, at `since` or later."""
        name = str(step.id)
        started_at = self._yard.tasks.get(name)
        finished_at = self._yard.gone_at("task", name)
        if step.id.kind == "open":
            # Opening a track is no work, so either report finishes it.
            finished_at = started_at or finished_at
            started_at = None

        if started_at and started_at >= since:
            step.began = min(self.now, minute_of(started_at))
            step.ends = self._end_of_running(step, minute_after(started_at) + step.minutes)
        elif finished_at and finished_at >= since:
            self._finish(step, min(self.now, minute_of(finished_at)))

    def _mark_from_cars(self, step: Step) -> None:
        """Mark a step that the cars' movements show to have begun."""
        if step.seen_at is None:
            return
        if step.id.kind == "arrive":
            step.began = min(self.now, step.seen_at)
            step.ends = step.began + step.minutes
        elif step.id.kind == "hump":
            self._mark_running_hump(step)
        else:
            planned_end = self._published.ends.get(step.id, self.now)
            self._finish(step, min(self.now, planned_end))

    def _mark_running_hump(self, hump: Step) -> None:
        """Mark a hump that is under way. It began as planned if that time has come, and otherwise just now."""
        planned_start = self._published.starts.get(hump.id)
        if planned_start is not None and planned_start <= self.now:
            hump.began = planned_start
            hump.ends = self._end_of_running(hump, self._published.ends[hump.id])
        else:
            hump.began = self.now
            hump.ends = self.now + hump.minutes

    def _mark_from_plan(self, step: Step) -> None:
        """Mark a step of which there is no news, if it can be taken to have begun as planned."""
        start = self._published.starts.get(step.id)
        if start is None or start > self.now + self._grace or step.id.kind in SHOWN_BY_CARS:
            return
        if not self._is_fully_served(step):
            # Nobody was named for it, so it does not begin.
            step.not_before = max(self.postponed(start), step.not_before or start)
            return
        if start >= self.now:
            return
        if step.id.kind == "open":
            # A track is opened by sending cars to it, and needs no report.
            self._finish(step, start + 1)
            return
        if not self._could_begin_at(step, start):
            return

        ends = start + step.minutes
        if step.id.kind == "hump" and ends <= self.now:
            # It should be over, but its cut is still here. After one grace period it is planned anew.
            ends += self._grace
            if ends <= self.now:
                return
        step.began = start
        step.ends = ends

    def _is_fully_served(self, step: Step) -> bool:
        """Say whether the published plan gives a step its whole crew, and the hump if it needs that."""
        return all(self._published.resource_for(step.id, skill) for skill in step.working_skills())

    def _could_begin_at(self, step: Step, start: int) -> bool:
        """Say whether nothing that is known speaks against a step's having begun at its planned start."""
        if step.blocked:
            return False
        for before in step.after:
            was_over = before.began is not None and before.ends <= start
            if not was_over and before.id.kind != "open":
                return False

        grace_is_over = self.now > start + self._grace
        if grace_is_over and not self._needs_no_report(step):
            return False
        if self._is_held_up(step, start + step.minutes):
            return False
        too_early = step.not_before is not None and start < step.not_before
        # The earliest start of a queued hump moves on with the clock, so it says nothing about the past.
        return not too_early or step.id.kind == "hump"

    def _needs_no_report(self, step: Step) -> bool:
        """Say whether a step is trusted to keep to the plan: it is in effect, and the yard reports none of its kind."""
        if step.id.kind in self._reported_kinds or self._accepted is None:
            return False
        return str(step.id) in self._accepted.starts

    def _is_held_up(self, step: Step, planned_end: int) -> bool:
        """Say whether one of a step's resources is still on work that it took up before the step would have ended."""
        for skill in (*step.crew_skills, *step.track_skills):
            resource = self._published.resource_for(step.id, skill)
            if resource in self._busy_since and self._busy_since[resource] < planned_end:
                return True
        return False

    def _finish_steps_before(self, step: Step) -> None:
        """If a step has begun, mark those that it follows as over."""
        if step.began is None:
            return
        for before in step.after:
            ended = step.began if before.began is None else before.ends
            self._finish(before, min(self.now, ended))

    def _end_of_running(self, step: Step, expected_end: int) -> int:
        """Return when a running step will end. If it has overrun, that is soon."""
        if expected_end > self.now:
            return expected_end
        return self.postponed(self._published.ends.get(step.id))

    def _finish(self, step: Step, ended: int) -> None:
        """Mark a step as over. If its start is not known, take the planned one, or else go by its usual duration."""
        began = step.began
        if began is None:
            began = self._published.starts.get(step.id, ended - step.minutes)
        step.began = min(began, ended - 1)
        step.ends = ended


def _busy_since(yard: Yard, published: WorkPlan) -> dict[str, int]:
    """Return since when each engine, member of staff and hump has been on a task that is known to be running."""
    running = {TaskId(train.id, "hump"): yard.clock for train in yard.trains.values() if train.started}
    for name, started_at in yard.tasks.items():
        task = TaskId.try_parse(name)
        if task is not None:
            running[task] = started_at

    busy_since = {}
    for (task, skill), assigned in published.assignments.items():
        if task in running and assigned.resource and skill not in TRACK_SKILLS.values():
            busy_since[assigned.resource] = min(minute_of(running[task]), published.starts[task])
    return busy_since
