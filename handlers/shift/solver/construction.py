"""A valid plan at once (the paper's section 5.4): blocks to trains, times, then resources at those times."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from handlers.shift.solver.day import Block, Day, Draft, Job


def greedy_makeup(day: Day, wishes: Sequence[int | None]) -> list[int] | None:
    """Each block takes its train of the warm start, or else its cheapest and first with room. None if one cannot."""
    room = {train.id: float("inf") if train.max_cars is None else train.max_cars for train in day.outbound.values()}
    options = [0] * len(day.blocks)
    for number, block in sorted(enumerate(day.blocks), key=lambda item: (len(item[1].options), -item[1].load)):
        before = day.warm.makeup.get(block.spec.id)
        ranked = [
            (not (train and train.id == before), price, day.closes(train) if train else 0, option)
            for option, (train, price, *_) in enumerate(block.options)
            if train is None or block.load <= room[train.id]
        ]
        if not ranked:
            return None
        options[number] = _as_booked(day, block, wishes[block.hump]) if block.spec.booked_on else min(ranked)[-1]
        if train := block.options[options[number]].train:
            room[train.id] -= block.load
    return options


def _as_booked(day: Day, block: Block, wish: int | None) -> int:
    start = day.earliest[block.hump] if wish is None else max(wish, day.earliest[block.hump])
    end = start + day.minutes[block.hump]
    return max(n for n, option in enumerate(block.options) if not n or option.missed is None or option.missed < end)


def timed(day: Day, options: list[int], wishes: Sequence[int | None]) -> list[int] | None:
    """Starts as near to the wishes as the makeup lets them be, and early for no wish. None if there are none."""
    after, earliest, latest = [set(tasks) for tasks in day.after], list(day.earliest), list(day.latest)
    for block, option in zip(day.blocks, options, strict=True):
        (train, _, missed, _), hump = block.options[option], block.hump
        if missed is not None:
            earliest[hump] = max(earliest[hump], missed + 1 - day.minutes[hump])
        if train:
            after[hump].add(day.task_of[train.id, "open"])
            after[day.task_of[train.id, "couple"]].add(hump)
            latest[hump] = min(latest[hump], day.closes(train) - day.minutes[hump])
    try:
        order = list(TopologicalSorter(dict(enumerate(after))).static_order())
    except CycleError:
        return None
    for task in reversed(order):
        for before in after[task]:
            latest[before] = min(latest[before], latest[task] - day.minutes[before])
    starts = list(earliest)
    for task in order:
        ready, wish = max([earliest[task], *(starts[t] + day.minutes[t] for t in after[task])]), wishes[task]
        if ready > latest[task]:
            return None
        starts[task] = ready if wish is None else min(max(ready, wish), latest[task])
    return starts


def staffed(day: Day, starts: list[int], options: list[int], wanted: Sequence[list[int]]) -> Draft:
    """Each job gets the first of its `wanted` resources that is free, or else the cheapest other."""
    diary, resources = _Diary(day, starts), list[int | None]([None] * len(day.jobs))
    order = sorted(enumerate(day.jobs), key=lambda item: (not item[1].held, starts[item[1].first]))
    for number, job in order:
        resources[number] = diary.book(job, job.resources if job.held else wanted[number])
    for number, job in order:
        if resources[number] is None:
            prices = {r: job.prices[r] + day.resources[r].cost * (not diary.jobs[r]) for r in job.resources}
            resources[number] = diary.book(job, sorted(prices, key=prices.__getitem__))
    return Draft(starts, resources, options)


def warm_resources(day: Day) -> list[list[int]]:
    numbers = {resource.id: number for number, resource in enumerate(day.resources)}
    named = {(row.task, row.skill): numbers.get(row.resource or "") for row in day.warm.assignments}
    return [
        [r for task in job.tasks if (r := named.get((day.tasks[task].id, job.skill))) is not None and r in job.prices]
        for job in day.jobs
    ]


def opened_late(day: Day, draft: Draft) -> Draft:
    """The search opens every track as early as it can. That costs nothing, but shows it taken while it is not."""
    starts = list(draft.starts)
    until = {task: day.latest[task] for (_, kind), task in day.task_of.items() if kind == "open"}
    following = [(before, task) for task, after in enumerate(day.after) for before in after if before in until]
    for block, option in zip(day.blocks, draft.options, strict=True):
        if train := block.options[option].train:
            following.append((day.task_of[train.id, "open"], block.hump))
    for task, then in following:
        until[task] = min(until[task], starts[then] - day.minutes[task])
    ending = {job.last for job in day.jobs}
    for task, start in until.items():
        if task not in ending and not day.tasks[task].wait_cost:
            before = day.warm.starts.get(day.tasks[task].id, start)
            starts[task] = before if starts[task] <= before <= start else start
    return draft._replace(starts=starts)


class _Diary:
    def __init__(self, day: Day, starts: list[int]) -> None:
        self._day, self._starts = day, starts
        self.jobs: dict[int, list[Job]] = defaultdict(list)

    def book(self, job: Job, resources: list[int]) -> int | None:
        for resource in resources:
            place = bisect(self.jobs[resource], self._starts[job.first], key=lambda other: self._starts[other.first])
            if self._fits(job, resource, place):
                self.jobs[resource].insert(place, job)
                return resource
        return None

    def _fits(self, job: Job, number: int, place: int) -> bool:
        day, resource, jobs = self._day, self._day.resources[number], self.jobs[number]
        if place:
            ready: int | None = self._end(jobs[place - 1]) + day.walk(resource, jobs[place - 1].kind, job.kind)
        else:
            ready = day.ready(resource, job)
        due = resource.available_until
        if place < len(jobs):
            if jobs[place].held:
                return False
            due = self._starts[jobs[place].first] - day.walk(resource, job.kind, jobs[place].kind)
        return (ready is None or ready <= self._starts[job.first]) and (due is None or self._end(job) <= due)

    def _end(self, job: Job) -> int:
        return self._starts[job.last] + self._day.minutes[job.last]
