"""Checks a shift plan rule by rule.

Loops raise for themselves: `require` would word a complaint for each of the many checks that pass.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from handlers.checking import BadPlan, check_claims, require
from schemas.shift import (
    CarBlock,
    Schedule,
    ShiftPlan,
    ShiftProblem,
    ShiftResource,
    Task,
    TaskKind,
    Transitions,
    direction_of,
)

Given = dict[tuple[str, str], str | None]
"""The resource for each task and skill."""


class Job(NamedTuple):
    start: int
    end: int
    first: Task
    skill: str
    resource: str | None


class Day:
    """A problem's rows by name, and its times under a schedule that starts every task."""

    def __init__(self, problem: ShiftProblem, schedule: Schedule) -> None:
        self.problem, self.starts, self.makeup = problem, schedule.starts, schedule.makeup
        self.ends = {task.id: self.starts[task.id] + task.minutes for task in problem.tasks}
        self.resources = {resource.id: resource for resource in problem.resources}
        self.lengths_m = {(train.id, train.direction): train.length_m for train in problem.trains}
        self.outbound = {train.id: train for train in problem.trains if train.direction == "outbound"}
        self.humps, self.opens, self.couples = (
            {task.train: task.id for task in problem.tasks if task.kind == kind} for kind in ("hump", "open", "couple")
        )
        self._bound_for = defaultdict[str | None, dict[str, int]](dict)
        for train in self.outbound.values():
            for destination in train.destinations:
                ranks = self._bound_for[destination]
                ranks.setdefault(train.id, len(ranks))

    def trains_of(self, block: CarBlock) -> dict[str, int]:
        """Each with the number of those before it."""
        if block.booked_on:
            return {train: rank for rank, train in enumerate(block.booked_on)}
        return self._bound_for[block.destination]

    def loaded(self) -> Iterator[tuple[CarBlock, str]]:
        return ((block, train) for block in self.problem.blocks if (train := self.makeup[block.id]) is not None)


def check(problem: ShiftProblem, plan: ShiftPlan) -> None:
    if plan.status in ("infeasible", "unknown"):
        _check_refusal(problem, plan)
    else:
        check_claims(plan, cost_of(problem, plan))


def cost_of(problem: ShiftProblem, schedule: Schedule) -> int:
    _check_listed("start", "task", schedule.starts, [task.id for task in problem.tasks])
    _check_listed("makeup", "block", schedule.makeup, [block.id for block in problem.blocks])
    day, given = Day(problem, schedule), _given(problem, schedule)
    _check_windows(day)
    _check_precedence(day)
    _check_choice_of_trains(day)
    _check_bookings(day)
    _check_room(day)
    _check_cut_offs(day)
    _check_connections(day)
    work = _work(day, given)
    _check_held_tracks(day, work)
    for name, jobs in work.items():
        resource = day.resources[name]
        _check_skills(resource, jobs)
        _check_transitions(problem.transitions, resource, jobs)
        _check_availability(problem.transitions, resource, jobs)
        _check_lengths(day, resource, jobs)
    return (
        sum(day.resources[name].cost for name in work)
        + problem.unserved_cost * sum(resource is None for resource in given.values())
        + sum(task.wait_cost * (day.starts[task.id] - task.earliest) for task in problem.tasks)
        + (problem.roll_cost or 0) * _rolls(day)
        + problem.change_cost * _changes(day, given)
    )


def _check_refusal(problem: ShiftProblem, plan: ShiftPlan) -> None:
    require(not (plan.starts or plan.makeup or plan.assignments), f"a plan called {plan.status} has a schedule")
    require(plan.reason, f"a plan called {plan.status} gives no reason")
    if plan.status == "infeasible":
        require(plan.trains or plan.blocks, "a plan called infeasible names no train or block")
        for what, named, rows in (("train", plan.trains, problem.trains), ("block", plan.blocks, problem.blocks)):
            if unknown := set(named).difference(row.id for row in rows):
                raise BadPlan(f"the plan blames {what} {min(unknown)}, which is unknown")


def _check_listed(entry: str, what: str, listed: Collection[str], known: Collection[str]) -> None:
    if missing := set(known).difference(listed):
        raise BadPlan(f"{what} {min(missing)} has no {entry}")
    if unknown := set(listed).difference(known):
        raise BadPlan(f"{what} {min(unknown)} has a {entry} but is unknown")


def _given(problem: ShiftProblem, schedule: Schedule) -> Given:
    needs = {(task.id, skill) for task in problem.tasks for skill in task.needs}
    given: Given = {}
    for row in schedule.assignments:
        need = row.task, row.skill
        if need not in needs:
            raise BadPlan(f"{row.skill} is assigned for {row.task}, which has no such need")
        if need in given:
            raise BadPlan(f"{row.skill} is assigned twice for {row.task}")
        given[need] = row.resource
    if missing := needs.difference(given):
        task, skill = min(missing)
        raise BadPlan(f"the assignments leave out {skill} for {task}")
    return given


def _check_windows(day: Day) -> None:
    for task in day.problem.tasks:
        if not task.earliest <= (start := day.starts[task.id]) <= task.latest:
            raise BadPlan(f"{task.id} starts at {start}, outside its window of {task.earliest} to {task.latest}")


def _check_precedence(day: Day) -> None:
    for task in day.problem.tasks:
        for before in task.after:
            if day.starts[task.id] < day.ends[before]:
                raise BadPlan(f"{task.id} starts at {day.starts[task.id]}, before {before} ends at {day.ends[before]}")


def _check_choice_of_trains(day: Day) -> None:
    for block in day.problem.blocks:
        if (train := day.makeup[block.id]) is None:
            if day.problem.roll_cost is None:
                raise BadPlan(f"block {block.id} takes no train, and there is no rolling")
        elif train not in day.trains_of(block):
            raise BadPlan(f"block {block.id} takes {train}, which is not one of its trains")


def _check_bookings(day: Day) -> None:
    cut_offs = {train.id: train.cut_off for train in day.outbound.values() if train.cut_off is not None}
    for block in day.problem.blocks:
        if block.booked_on:
            humped = day.ends[day.humps[block.train]]
            due = next((train for train in block.booked_on if humped <= cut_offs[train]), None)
            if day.makeup[block.id] != due:
                raise BadPlan(f"block {block.id} is over the hump at {humped}, so it must take {due or 'no train'}")


def _check_room(day: Day) -> None:
    loads = Counter[str]()
    for block, train in day.loaded():
        if not block.booked_on:
            loads[train] += block.cars
    for train, cars in loads.items():
        if (room := day.outbound[train].max_cars) is not None and cars > room:
            raise BadPlan(f"train {train} takes {cars} unbooked cars but has room for {room}")


def _check_cut_offs(day: Day) -> None:
    for train, couple in day.couples.items():
        if (cut_off := day.outbound[train].cut_off) is not None and day.starts[couple] < cut_off:
            raise BadPlan(f"train {train} is coupled at {day.starts[couple]}, before its cut-off at {cut_off}")
    for block, train in day.loaded():
        if (cut_off := day.outbound[train].cut_off) is not None and day.ends[day.humps[block.train]] > cut_off:
            raise BadPlan(f"block {block.id} misses the cut-off of train {train} at {cut_off}")


def _check_connections(day: Day) -> None:
    for block, train in day.loaded():
        hump = day.humps[block.train]
        if day.starts[hump] < day.ends[day.opens[train]]:
            raise BadPlan(f"block {block.id} is humped before train {train} is open")
        if day.starts[day.couples[train]] < day.ends[hump]:
            raise BadPlan(f"train {train} is coupled before block {block.id} is over the hump")


def _jobs(day: Day, given: Given) -> Iterator[Job]:
    of_tracks = {skill for resource in day.problem.resources if resource.kind == "track" for skill in resource.skills}
    stays = defaultdict[tuple[str, str], list[Task]](list)
    for task in day.problem.tasks:
        for skill in task.needs:
            if skill in of_tracks:
                stays[task.train, skill].append(task)
            else:
                yield Job(day.starts[task.id], day.ends[task.id], task, skill, given[task.id, skill])
    for (train, skill), tasks in stays.items():
        if len({given[task.id, skill] for task in tasks}) > 1:
            raise BadPlan(f"train {train} does not keep one {skill} for all its tasks")
        first = min(tasks, key=lambda task: day.starts[task.id])
        yield Job(day.starts[first.id], max(day.ends[task.id] for task in tasks), first, skill, given[first.id, skill])


def _work(day: Day, given: Given) -> dict[str, list[Job]]:
    """The jobs of each resource that is used, in order."""
    work: dict[str, list[Job]] = {}
    for job in sorted(_jobs(day, given), key=lambda job: job.start):
        if job.resource is not None:
            if job.resource not in day.resources:
                raise BadPlan(f"{job.first.id} is served by {job.resource}, which is unknown")
            work.setdefault(job.resource, []).append(job)
    return work


def _check_held_tracks(day: Day, work: dict[str, list[Job]]) -> None:
    for track in day.problem.resources:
        # The schema leaves a held track only one job of its train, so the train identifies it.
        if track.held_by is not None and (track.id not in work or work[track.id][0].first.train != track.held_by):
            raise BadPlan(f"{track.id} is held by train {track.held_by}, and must serve it first")


def _check_skills(resource: ShiftResource, jobs: list[Job]) -> None:
    for job in jobs:
        if job.skill not in resource.skills:
            raise BadPlan(f"{resource.id} lacks the skill {job.skill} for {job.first.id}")


def _transition(transitions: Transitions, resource: ShiftResource, done: TaskKind | None, then: TaskKind) -> int:
    return 0 if done is None else transitions.get(resource.kind, {}).get(done, {}).get(then, 0)


def _check_transitions(transitions: Transitions, resource: ShiftResource, jobs: list[Job]) -> None:
    # Only neighbours: the way round by a third task may be shorter than the direct one.
    for done, then in pairwise(jobs):
        ready = done.end + _transition(transitions, resource, done.first.kind, then.first.kind)
        if then.start < ready:
            raise BadPlan(
                f"{resource.id} starts {then.first.id} at {then.start}, but after {done.first.id} is ready at {ready}"
            )


def _check_availability(transitions: Transitions, resource: ShiftResource, jobs: list[Job]) -> None:
    first, last = jobs[0], jobs[-1]
    if resource.available_from is not None:
        ready = resource.available_from + _transition(transitions, resource, resource.last_task, first.first.kind)
        if first.start < ready:
            raise BadPlan(f"{resource.id} starts {first.first.id} at {first.start}, but is not there until {ready}")
    if resource.available_until is not None and last.end > resource.available_until:
        raise BadPlan(f"{resource.id} works until {last.end}, but is available until {resource.available_until}")


def _check_lengths(day: Day, resource: ShiftResource, jobs: list[Job]) -> None:
    if resource.kind != "track" or resource.length_m is None:
        return
    for task in (job.first for job in jobs if job.first.train != resource.held_by):
        length_m = day.lengths_m[task.train, direction_of(task.kind)]
        if length_m is not None and length_m > resource.length_m:
            raise BadPlan(f"train {task.train} of {length_m} m is too long for {resource.id} of {resource.length_m} m")


def _rolls(day: Day) -> int:
    rolls = 0
    for block in day.problem.blocks:
        trains, train = day.trains_of(block), day.makeup[block.id]
        rolls += block.cars * (len(trains) if train is None else trains[train])
    return rolls


def _changes(day: Day, given: Given) -> int:
    if (old := day.problem.warm_start) is None:
        return 0
    served = {(row.task, row.skill): row.resource for row in old.assignments}
    return (
        sum(old.starts.get(t.id, day.starts[t.id]) != day.starts[t.id] for t in day.problem.tasks if t.kind != "open")
        + sum(old.makeup.get(block) not in (None, train) for block, train in day.makeup.items())
        + sum(served.get(need) not in (None, resource) for need, resource in given.items())
    )
