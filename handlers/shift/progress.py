"""How far the work has come: by the yard's reports, by where the cars are, and otherwise by the published plan."""

from handlers.shift.chains import Chain, Step, minute_after, minute_of
from handlers.yard.state import Yard
from schemas.decisions import ShiftPlanned

SHOWN_BY_CARS = ("arrive", "depart")
"""These never count as begun just because their time has come."""


class Progress:
    def __init__(self, yard: Yard, published: ShiftPlanned | None) -> None:
        self._yard, self._grace, self.now = yard, yard.planning.shift.grace_minutes, minute_of(yard.clock)
        self.starts = {task: minute_of(start) for task, start in published.starts.items()} if published else {}
        self.ends = {task: minute_of(end) for task, end in published.ends.items()} if published else {}
        self.given = {(row.task, row.skill): row.resource for row in published.assignments} if published else {}
        self._reported = {task.rpartition("/")[2] for task in (*yard.tasks, *yard.gone.get("task", ()))}
        """The kinds of task that this yard tells of."""

    def mark(self, chain: Chain) -> None:
        if chain.since is None:
            return
        for step in chain.steps.values():
            self._as_reported(step, chain) or self._as_seen(step) or self._as_planned(step)
        for step in reversed(chain.steps.values()):
            for before in step.after if step.began is not None else ():
                self._finish(before, min(self.now, before.ends if before.began is not None else step.began or 0))

    def awaits(self, step: Step) -> bool:
        """Whether the yard has yet to report it finished."""
        return step.kind in self._reported and not step.done(self.now)

    def soon(self, published: int | None) -> int:
        """For what is overdue. It moves on in steps, so that the plan does not change every minute."""
        return published if published and self.now < published <= self.now + self._grace else self.now + self._grace

    def _as_reported(self, step: Step, chain: Chain) -> bool:
        assert chain.since is not None
        started, finished = self._yard.tasks.get(step.id), self._yard.gone_at("task", step.id)
        if started and started >= chain.since:
            step.began = min(self.now, minute_of(started))
            step.ends = self._still_running(step, minute_after(started) + step.minutes)
        elif finished and finished >= chain.since:
            self._finish(step, min(self.now, minute_of(finished)))
        return step.began is not None

    def _as_seen(self, step: Step) -> bool:
        if step.seen_at is None:
            return False
        if step.kind == "hump":
            step.began = min(self.now, self.starts.get(step.id, self.now))
            in_time = step.id in self.starts and self.starts[step.id] <= self.now
            step.ends = self._still_running(step, self.ends[step.id] if in_time else self.now + step.minutes)
        elif step.kind == "arrive":
            step.began = min(self.now, step.seen_at)
            step.ends = step.began + step.minutes
        else:
            self._finish(step, min(self.now, self.ends.get(step.id, self.now)))
        return True

    def _as_planned(self, step: Step) -> bool:
        """A yard that reports such tasks is given some grace to do so. Any other is taken to keep to the plan."""
        start = self.starts.get(step.id)
        if start is None or start >= self.now or step.kind in SHOWN_BY_CARS:
            return False
        # A track is opened by sending cars to it, and needs no report.
        opened = step.kind == "open"
        if any(before.began is None or before.ends > start for before in step.after if before.kind != "open"):
            return False
        if step.kind in self._reported and not opened and self.now > start + self._grace:
            return False
        if start < (step.release or start) and step.kind != "hump":
            return False
        if step.kind == "hump" and self.now > self.ends[step.id] + self._grace:
            return False  # The cut is still here.
        step.began, step.ends = (
            start,
            max(self.ends[step.id], self.now + 1) if step.kind == "hump" else self.ends[step.id],
        )
        if opened:
            step.ends = min(step.ends, self.now)
        return True

    def _still_running(self, step: Step, ends: int) -> int:
        return ends if ends > self.now else self.soon(self.ends.get(step.id))

    def _finish(self, step: Step, at: int) -> None:
        began = self.starts.get(step.id, at - step.minutes) if step.began is None else step.began
        step.began, step.ends = min(began, at - 1), at
