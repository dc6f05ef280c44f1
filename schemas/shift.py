"""The shift problem: which train takes each block, when each task starts, and with which tracks, engines and staff.

Times are whole minutes from any origin.
"""

from collections import defaultdict
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from operator import or_
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import MAX_ITEMS, MAX_TRACKS, Count, Label, Measure, Model, Name, Price, require_distinct
from schemas.plans import Plan, Problem

MAX_TASKS = 5_000
MAX_DURATION = 400_000
MAX_MINUTES = 200_000_000

InboundKind = Literal["arrive", "uncouple", "special", "hump"]
OutboundKind = Literal["open", "couple", "pull", "inspect", "brake_test", "depart"]
TaskKind = Literal[InboundKind, OutboundKind]
ResourceKind = Literal["track", "locomotive", "staff"]
Minute = Annotated[int, Field(ge=-MAX_MINUTES, le=MAX_MINUTES)]
Duration = Annotated[int, Field(ge=1, le=MAX_DURATION)]
Transitions = dict[ResourceKind, dict[TaskKind, dict[TaskKind, Annotated[int, Field(ge=0, le=100_000)]]]]


class ShiftTrain(Model):
    id: Name
    direction: Literal["inbound", "outbound"]
    destinations: list[Name] = Field([], max_length=MAX_ITEMS)
    max_cars: int | None = Field(None, ge=0, le=1_000_000)
    """The room for blocks that are not booked."""
    length_m: Measure | None = None
    """No shorter track can hold it."""
    cut_off: Minute | None = None
    """Its blocks are over the hump by then, and its `couple` task starts no earlier."""


class CarBlock(Model):
    """Cars that come on one train and leave on one train.

    They are humped after that train's `open` task has ended, and before its `couple` task starts.
    """

    id: Label
    train: Name
    destination: Name | None = None
    cars: Count
    booked_on: list[Name] = Field([], max_length=MAX_ITEMS)
    """Its train, and those to which it rolls. It takes the first whose `cut_off` it makes, whatever its destination."""


class Task(Model):
    id: Label
    train: Name
    kind: TaskKind
    minutes: Duration
    earliest: Minute
    latest: Minute
    """Both bound its start."""
    needs: list[Name] = Field([], max_length=20)
    """Skills, each met by one resource. A train keeps a track from its first task with that need to its last."""
    after: list[Label] = Field([], max_length=100)
    wait_cost: int = Field(0, ge=0, le=1_000_000)
    """For each minute that it starts after `earliest`."""


class ShiftResource(Model):
    id: Name
    kind: ResourceKind
    skills: list[Name] = Field(max_length=100)
    cost: Price = 0
    """If it is used at all."""
    available_from: Minute | None = None
    available_until: Minute | None = None
    last_task: TaskKind | None = None
    """What it does until `available_from`. Its first transition is from there."""
    length_m: Measure | None = None
    held_by: Name | None = None
    """The train that stands on this track. It keeps the track, whatever their lengths, and no other comes before it."""


class Assigned(Model):
    task: Label
    skill: Name
    resource: Name | None
    """None: the need is not served."""


class Schedule(Model):
    starts: dict[Label, Minute] = Field(default_factory=dict)
    makeup: dict[Label, Name | None] = Field(default_factory=dict)
    """Each block's outbound train. None: it rolls past all of them."""
    assignments: list[Assigned] = Field(default_factory=list)


class ShiftProblem(Problem):
    trains: list[ShiftTrain] = Field(max_length=MAX_ITEMS)
    blocks: list[CarBlock] = Field(max_length=20_000)
    tasks: list[Task] = Field(max_length=MAX_TASKS)
    resources: list[ShiftResource] = Field(max_length=MAX_TRACKS + MAX_ITEMS + 1)
    transitions: Transitions = Field(default_factory=dict)
    """For each kind of resource, the minutes from one kind of task to the next. What is not listed takes none."""
    unserved_cost: Price
    """For each need of a task that no resource meets."""
    roll_cost: Price | None = None
    """For each car and each of its trains that it does not take before the one that it does; all, if it takes none.

    A block's trains are `booked_on`, or else those for its destination in the order of `trains`.
    Absent: any of them will do, and each block must take one.
    """
    warm_start: Schedule | None = None
    """An earlier plan, which need be neither whole nor valid."""
    change_cost: Price = 0
    """For each start, train of a block, and resource of a need that `warm_start` names and the plan changes.

    The start of an `open` task is free to change, since nobody does anything then.
    """

    def labels(self) -> set[str]:
        skills = {skill for task in self.tasks for skill in task.needs}.union(*(r.skills for r in self.resources))
        places = {block.destination for block in self.blocks if block.destination}
        return skills | places.union(*(train.destinations for train in self.trains))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("train", (f"{train.id} ({train.direction})" for train in self.trains))
        for what, rows in (("block", self.blocks), ("task", self.tasks), ("resource", self.resources)):
            require_distinct(what, (row.id for row in rows))
        _require_tasks_of_trains(self)
        _require_trains_of_blocks(self)
        _require_tracks_held_in_order(self, _forerunners(self.tasks))
        return self


class ShiftPlan(Plan, Schedule):
    blocks: list[str] = Field(default_factory=list)
    trains: list[str] = Field(default_factory=list)
    """On an infeasible day: these blocks and trains make it so."""


def direction_of(kind: TaskKind) -> Literal["inbound", "outbound"]:
    return "inbound" if kind in ("arrive", "uncouple", "special", "hump") else "outbound"


def _require_tasks_of_trains(problem: ShiftProblem) -> None:
    trains, tasks = {(train.id, train.direction) for train in problem.trains}, {task.id for task in problem.tasks}
    for task in problem.tasks:
        if (task.train, direction := direction_of(task.kind)) not in trains:
            raise ValueError(f"task {task.id} is for {task.train}, which is not among the {direction} trains")
        for unknown in set(task.after) - tasks:
            raise ValueError(f"task {task.id} comes after {unknown}, which is not among the tasks")
        require_distinct(f"in task {task.id}, the need", task.needs)
    linking = (task for task in problem.tasks if task.kind in ("hump", "open", "couple"))
    require_distinct("the task", (f"{task.kind} of train {task.train}" for task in linking))


def _require_trains_of_blocks(problem: ShiftProblem) -> None:
    tasks = {(task.train, task.kind) for task in problem.tasks}
    cut_offs = {train.id: train.cut_off for train in problem.trains if train.direction == "outbound"}
    for train, kind in ((train, kind) for train in cut_offs for kind in ("open", "couple")):
        if (train, kind) not in tasks:
            raise ValueError(f"outbound train {train} has no {kind} task")
    for block in problem.blocks:
        if (block.train, "hump") not in tasks:
            raise ValueError(f"block {block.id} comes on {block.train}, which is no inbound train with a hump task")
        require_distinct(f"in block {block.id}, the train", block.booked_on)
        for train in block.booked_on:
            if cut_offs.get(train) is None:
                raise ValueError(f"block {block.id} is booked on {train}, which is no outbound train with a cut_off")


def _forerunners(tasks: list[Task]) -> dict[str, int]:
    """For each task, a bit for itself and for each task that it follows, however indirectly."""
    after, found = {task.id: task.after for task in tasks}, dict[str, int]()
    try:
        for bit, task in enumerate(TopologicalSorter(after).static_order()):
            found[task] = reduce(or_, (found[before] for before in after[task]), 1 << bit)
    except CycleError as cycle:
        raise ValueError(f"these tasks come after each other in a circle: {', '.join(cycle.args[1])}") from None
    return found


def _require_tracks_held_in_order(problem: ShiftProblem, forerunners: dict[str, int]) -> None:
    of_tracks = {skill for resource in problem.resources if resource.kind == "track" for skill in resource.skills}
    holds = defaultdict(list)
    for task in sorted(problem.tasks, key=lambda task: forerunners[task.id]):
        for skill in of_tracks.intersection(task.needs):
            holds[task.train, skill].append(forerunners[task.id])
    for (train, skill), tasks in holds.items():
        if any(tasks[0] & ~task or task & ~tasks[-1] for task in tasks):
            raise ValueError(f"train {train} holds a {skill} for tasks of which `after` makes none the first or last")
    held = []
    for resource in problem.resources:
        if resource.kind != "track" and (shared := of_tracks.intersection(resource.skills)):
            raise ValueError(f"{resource.id} is no track, and has the skill {min(shared)} of one")
        if resource.held_by is not None:
            needs = [skill for skill in resource.skills if (resource.held_by, skill) in holds]
            if len(needs) != 1 or (resource.available_from, resource.available_until) != (None, None):
                raise ValueError(f"{resource.id} is held: it must meet one track need of its train, at any time")
            held.append(f"{needs[0]} of train {resource.held_by}")
    require_distinct("the held", held)
