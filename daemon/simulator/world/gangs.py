"""Engines and staff at their tasks: by the shift plan, and where it is silent first come, first served."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from daemon.simulator.world.briefing import Briefing
from daemon.simulator.world.ground import Ground
from schemas.decisions import ShiftPlanned
from schemas.shift import TaskKind
from schemas.stock import Resource

MINUTE = timedelta(minutes=1)
PATIENCE = 30 * MINUTE
"""How long a task waits for those whom the plan names, before it takes whoever is free."""
OVERRUNS, LONGEST_OVERRUN_MINUTES = 0.08, 20


@dataclass(slots=True, eq=False)
class Duty:
    train: str
    kind: TaskKind
    after: list["Duty"]
    not_before: datetime
    minutes: int
    can_start: Callable[[], bool] = lambda: True
    on_start: Callable[[], object] = lambda: None
    on_finish: Callable[[], object] = lambda: None
    started_at: datetime | None = None
    ends_at: datetime | None = None
    finished: bool = False

    @property
    def id(self) -> str:
        return f"{self.train}/{self.kind}"


@dataclass(slots=True, eq=False)
class Member:
    spec: Resource
    on_duty: bool = True
    last: Duty | None = None
    shifts: set[int] = field(default_factory=set)


class Gangs:
    def __init__(self, ground: Ground, briefing: Briefing, roster: list[Resource], rng: random.Random) -> None:
        self._ground, self._briefing, self._rules, self._random = ground, briefing, ground.rules.shift, rng
        self.members = {spec.id: Member(spec) for spec in roster}
        self.duties: list[Duty] = []
        self._given: tuple[ShiftPlanned | None, dict[tuple[str, str], str | None]] = (None, {})

    def add(self, train: str, kind: TaskKind, *after: Duty, not_before: datetime | None = None) -> Duty:
        self.duties.append(Duty(train, kind, list(after), not_before or self._ground.now, self._rules.minutes[kind]))
        return self.duties[-1]

    def planned(self, task: str, skill: str) -> str | None:
        plan = self._briefing.plans.get("shift/yard")
        if plan is not self._given[0]:
            self._given = (plan, {(row.task, row.skill): row.resource for row in plan.assignments} if plan else {})
        return self._given[1].get((task, skill))

    def finish_work(self) -> None:
        for duty in self.duties:
            if duty.ends_at and duty.ends_at <= self._ground.now:
                duty.finished = True
                if self._rules.needs.get(duty.kind):
                    self._ground.tell("task.finished", task=duty.id)
                duty.on_finish()
        self.duties = [duty for duty in self.duties if not duty.finished]

    def start_work(self) -> None:
        now, plan = self._ground.now, self._briefing.plans.get("shift/yard")
        for duty in self.duties:
            if duty.started_at or duty.not_before > now or not all(before.finished for before in duty.after):
                continue
            start = plan.starts.get(duty.id) if plan and self._rules.needs.get(duty.kind) else None
            crew = None if start and start > now else self._crew(duty, by_plan=bool(start and now < start + PATIENCE))
            if crew is not None and duty.can_start():
                self._start(duty, crew)

    def _crew(self, duty: Duty, *, by_plan: bool) -> list[Member] | None:
        crew: list[Member] = []
        for skill in self._rules.needs.get(duty.kind, []):
            named = self.planned(duty.id, skill) if by_plan else None
            able = (m for m in self.members.values() if skill in m.spec.skills and named in (None, m.spec.id))
            member = next((member for member in able if member not in crew and self._is_free(member, duty)), None)
            if member is None:
                return None
            crew.append(member)
        return crew

    def _is_free(self, member: Member, duty: Duty) -> bool:
        last, rules = member.last, self._rules
        if not member.on_duty or last is None or last.ends_at is None:
            return member.on_duty
        walk = rules.transitions.get(member.spec.kind, {}).get(last.kind, {}).get(duty.kind, rules.transition_minutes)
        return last.ends_at + walk * MINUTE <= self._ground.now

    def _start(self, duty: Duty, crew: list[Member]) -> None:
        ground, rng = self._ground, self._random
        overrun = rng.randint(1, LONGEST_OVERRUN_MINUTES) if crew and rng.random() < OVERRUNS else 0
        duty.started_at, duty.ends_at, duty.after = ground.now, ground.now + (duty.minutes + overrun) * MINUTE, []
        shift = int(ground.now.timestamp()) // (8 * 3600)
        for member in crew:
            ground.score["crew_shifts"] += shift not in member.shifts
            member.last, member.shifts = duty, {shift}
        if crew:
            ground.tell("task.started", task=duty.id)
        duty.on_start()
