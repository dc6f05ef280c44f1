"""The problem by numbers: tasks with tight windows, the jobs that resources do, and each block's options."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import NamedTuple

from schemas.shift import CarBlock, Schedule, ShiftProblem, ShiftResource, ShiftTrain, Task, TaskKind, direction_of


@dataclass(slots=True)
class Job:
    """What one resource does in one go: the paper's request, or its pair that blocks and frees a track."""

    skill: str
    tasks: list[int]
    kind: TaskKind
    prices: dict[int | None, int]
    """For each resource that may do it, and for None unless it is held."""
    held: bool

    @property
    def first(self) -> int:
        return self.tasks[0]

    @property
    def last(self) -> int:
        return self.tasks[-1]

    @property
    def resources(self) -> list[int]:
        return [resource for resource in self.prices if resource is not None]


class Option(NamedTuple):
    """A way for a block to leave."""

    train: ShiftTrain | None
    price: int
    missed: int | None
    """The hump must end after this cut-off of an earlier train."""
    rolling: int
    """The price, apart from that of a change."""


@dataclass(slots=True)
class Block:
    spec: CarBlock
    hump: int
    load: int
    options: list[Option]


class Draft(NamedTuple):
    starts: list[int]
    resources: list[int | None]
    """By job."""
    options: list[int]
    """By block."""


class Day:
    def __init__(self, problem: ShiftProblem) -> None:
        self.problem, self.resources = problem, problem.resources
        self.warm = problem.warm_start or Schedule()
        by_id = {task.id: task for task in problem.tasks}
        order = TopologicalSorter({task.id: task.after for task in problem.tasks}).static_order()
        self.tasks: list[Task] = [by_id[task] for task in order]
        """Each after those that it must follow."""
        numbers = {task.id: number for number, task in enumerate(self.tasks)}
        self.after = [sorted({numbers[before] for before in task.after}) for task in self.tasks]
        self.minutes = [task.minutes for task in self.tasks]
        self.task_of = {(task.train, task.kind): number for number, task in enumerate(self.tasks)}
        self.outbound = {train.id: train for train in problem.trains if train.direction == "outbound"}
        self.wishes = [None if task.kind == "open" else self.warm.starts.get(task.id) for task in self.tasks]
        """The starts that it costs to change."""
        self.earliest, self.latest = self._windows()
        self.jobs = self._jobs()
        self.blocks = [self._block(block) for block in problem.blocks]
        self.trades = merged([*(r.skills for r in self.resources), *([job.skill] for job in self.jobs)])
        """Skills, such that no resource has some of two trades."""

    def walk(self, resource: ShiftResource, done: TaskKind | None, coming: TaskKind) -> int:
        return self.problem.transitions.get(resource.kind, {}).get(done, {}).get(coming, 0) if done else 0

    def ready(self, resource: ShiftResource, job: Job) -> int | None:
        """When the resource can start this job, if that is its first."""
        if resource.available_from is None:
            return None
        return resource.available_from + self.walk(resource, resource.last_task, job.kind)

    def span(self, job: Job) -> int:
        """The least time from the start of its first task to the start of its last."""
        offsets = {job.first: 0}
        for task in range(job.first + 1, job.last + 1):
            if ends := [offsets[before] + self.minutes[before] for before in self.after[task] if before in offsets]:
                offsets[task] = max(ends)
        return offsets[job.last]

    def closes(self, train: ShiftTrain) -> int:
        """The last time at which a hump for this train can end."""
        return self.latest[self.task_of[train.id, "couple"]] if train.cut_off is None else train.cut_off

    def cost(self, draft: Draft) -> int:
        cost = sum(self.resources[resource].cost for resource in set(draft.resources) if resource is not None)
        cost += sum(job.prices[resource] for job, resource in zip(self.jobs, draft.resources, strict=True))
        cost += sum(block.options[option].price for block, option in zip(self.blocks, draft.options, strict=True))
        for task, wish, start in zip(self.tasks, self.wishes, draft.starts, strict=True):
            cost += task.wait_cost * (start - task.earliest) + self.problem.change_cost * (wish not in (None, start))
        return cost

    def _windows(self) -> tuple[list[int], list[int]]:
        earliest, latest = [task.earliest for task in self.tasks], [task.latest for task in self.tasks]
        for train in self.outbound.values():
            if train.cut_off is not None:
                couple = self.task_of[train.id, "couple"]
                earliest[couple] = max(earliest[couple], train.cut_off)
        for task, after in enumerate(self.after):
            earliest[task] = max([earliest[task], *(earliest[before] + self.minutes[before] for before in after)])
        for task in reversed(range(len(self.tasks))):
            for before in self.after[task]:
                latest[before] = min(latest[before], latest[task] - self.minutes[before])
        return earliest, latest

    def _jobs(self) -> list[Job]:
        skilled = defaultdict(list)
        for number, resource in enumerate(self.resources):
            for skill in set(resource.skills):
                skilled[skill].append(number)
        of_tracks = {skill for skill, numbers in skilled.items() if self.resources[numbers[0]].kind == "track"}
        grouped = defaultdict(list)
        for number, task in enumerate(self.tasks):
            for skill in task.needs:
                grouped[skill, task.train if skill in of_tracks else task.id].append(number)
        named = {(row.task, row.skill): row.resource for row in self.warm.assignments}
        lengths = {(train.id, train.direction): train.length_m or 0 for train in self.problem.trains}
        jobs = []
        for (skill, _), tasks in grouped.items():
            first, before = self.tasks[tasks[0]], Counter(named.get((self.tasks[t].id, skill)) for t in tasks)
            holding = [number for number in skilled[skill] if self.resources[number].held_by == first.train]
            job = Job(skill, tasks, first.kind, {}, held=bool(holding))
            length_m, changes = lengths[first.train, direction_of(first.kind)], len(tasks) - before[None]
            for number in holding or (n for n in skilled[skill] if self._suits(self.resources[n], job, length_m)):
                job.prices[number] = self.problem.change_cost * (changes - before[self.resources[number].id])
            if not holding:
                job.prices[None] = self.problem.unserved_cost * len(tasks) + self.problem.change_cost * changes
            jobs.append(job)
        return jobs

    def _suits(self, resource: ShiftResource, job: Job, length_m: float) -> bool:
        ready, until = resource.available_from, resource.available_until
        return (
            (resource.kind != "track" or length_m <= (resource.length_m or length_m))
            and (ready is None or ready <= self.latest[job.first])
            and (until is None or self.earliest[job.last] + self.minutes[job.last] <= until)
        )

    def _block(self, spec: CarBlock) -> Block:
        hump, roll_cost = self.task_of[spec.train, "hump"], self.problem.roll_cost
        block = Block(spec, hump, 0 if spec.booked_on else spec.cars, [])
        trains: list[ShiftTrain | None] = [self.outbound[train] for train in spec.booked_on]
        trains = trains or [train for train in self.outbound.values() if spec.destination in train.destinations]
        before, missed = self.warm.makeup.get(spec.id), None
        for passed, train in enumerate(trains + [None] * (roll_cost is not None)):
            changed, rolling = before not in (None, train and train.id), (roll_cost or 0) * spec.cars * passed
            option = Option(train, rolling + self.problem.change_cost * changed, missed, rolling)
            if self._in_reach(block, option):
                block.options.append(option)
            if spec.booked_on and train:
                missed = self.closes(train) if missed is None else max(missed, self.closes(train))
        return block

    def _in_reach(self, block: Block, option: Option) -> bool:
        minutes, train = self.minutes[block.hump], option.train
        first, last = self.earliest[block.hump], self.latest[block.hump]
        if option.missed is not None:
            first = max(first, option.missed + 1 - minutes)
        if train is None:
            return first <= last
        opens = self.task_of[train.id, "open"]
        first, last = max(first, self.earliest[opens] + self.minutes[opens]), min(last, self.closes(train) - minutes)
        return first <= last and (train.max_cars is None or block.load <= train.max_cars)


def merged(lists: Iterable[Iterable[str]]) -> list[frozenset[str]]:
    """Lists that have a name in common, directly or through others, become one set."""
    sets: list[frozenset[str]] = []
    for names in filter(None, dict.fromkeys(map(frozenset, lists))):
        touched = [other for other in sets if other & names]
        sets = [*(other for other in sets if other not in touched), names.union(*touched)]
    return sets
