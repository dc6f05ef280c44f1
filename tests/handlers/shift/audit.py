"""The audit asserts that a published shift plan can be carried out in the simulated yard.

It judges by that yard's truth alone. It uses no code of the planner, and so reads and writes the names of tasks and
blocks as any consumer of the messages would.
"""

import math
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from schemas.rules import TRACK_SKILLS

FOLLOWS = {
    "uncouple": ["arrive"],
    "special": ["arrive"],
    "hump": ["uncouple", "special"],
    "pull": ["couple"],
    "inspect": ["couple", "pull"],
    "brake_test": ["inspect"],
    "depart": ["brake_test"],
}
"""Each kind of task comes after these kinds on the same train, where the train has them."""


class Use(NamedTuple):
    """A use is the time for which a resource is taken up: by one task, or for a track by a train's whole stay."""

    start: datetime
    end: datetime
    first_task: str


def audit(plan, world):
    """Assert that what is left of the plan keeps the yard's rules."""
    _audit_order_of_tasks(plan, world)
    _audit_overdue_tasks(plan, world)
    _audit_duties_and_skills(plan, world)
    _audit_transitions(plan, world)
    _audit_makeup(plan, world)


def _train_of(task):
    return task.rpartition("/")[0]


def _kind_of(task):
    return task.rpartition("/")[2]


def _audit_order_of_tasks(plan, world):
    """A task that is still to come starts after those that it follows."""
    for task, start in plan.starts.items():
        if start <= world.now:
            continue
        for kind in FOLLOWS.get(_kind_of(task), []):
            before = f"{_train_of(task)}/{kind}"
            assert plan.ends.get(before, world.now) <= start, f"{task} starts before {before} ends"


def _audit_overdue_tasks(plan, world):
    """A task that no crew has begun is not left in the past for more than the grace period."""
    rules = world.physical.rules.shift
    overdue_before = world.last_event_at - timedelta(minutes=rules.grace_minutes)
    for task in world.crews.tasks:
        waits_for_crew = task.started_at is None and rules.needs.get(task.kind)
        if waits_for_crew and task.id in plan.starts:
            assert plan.starts[task.id] >= overdue_before, f"{task.id} is overdue"


def _audit_duties_and_skills(plan, world):
    """Whoever is given a task that is still to come is on duty, and has the skill."""
    for assigned in plan.assignments:
        member = world.crews.resources.get(assigned.resource)
        if member and plan.starts[assigned.task] > world.now:
            assert member.on_duty, f"{assigned.resource} is off duty"
            assert assigned.skill in member.spec.skills


def _audit_transitions(plan, world):
    """Each resource has the time to get from one use to the next."""
    for resource, uses in _uses_by_resource(plan).items():
        for done, coming in pairwise(sorted(uses)):
            if coming.start > world.now:
                ready = done.end + _transition(world, resource, done.first_task, coming.first_task)
                assert ready <= coming.start, f"{resource} cannot do {done.first_task} and {coming.first_task}"


def _uses_by_resource(plan):
    """Return the uses of each resource. A train's tasks on one track make one use."""
    tasks_of_use = defaultdict(list)
    for assigned in plan.assignments:
        if assigned.resource:
            is_track = assigned.skill in TRACK_SKILLS.values()
            user = _train_of(assigned.task) if is_track else assigned.task
            tasks_of_use[assigned.resource, user].append(assigned.task)

    uses = defaultdict(list)
    for (resource, _), tasks in tasks_of_use.items():
        start = min(plan.starts[task] for task in tasks)
        end = max(plan.ends[task] for task in tasks)
        uses[resource].append(Use(start, end, tasks[0]))
    return uses


def _transition(world, resource, done, coming):
    """Return the time that a resource takes between two tasks. A track takes none."""
    member = world.crews.resources.get(resource)
    if member is None:
        return timedelta()
    rules = world.physical.rules.shift
    exceptions = rules.transitions.get(member.spec.kind, {}).get(_kind_of(done), {})
    return timedelta(minutes=exceptions.get(_kind_of(coming), rules.transition_minutes))


def _audit_makeup(plan, world):
    """Each car on its way gets a train that goes its way, has room for it, and is open when the car is humped."""
    loads = Counter()
    for cut, cars in world.hump.en_route.items():
        hump = f"{cut}/hump"
        if hump not in plan.starts:
            continue
        for car in cars:
            block = f"{cut} on {car.booked_on}" if car.booked_on else f"{cut} to {car.destination}"
            loads[plan.makeup.get(block)] += 1
            for train in _trains_of_block(plan, block) & world.timetable.departures.keys():
                assert car.destination in world.timetable.departures[train].destinations
                assert plan.ends[f"{train}/open"] <= plan.starts[hump]
                assert plan.ends[hump] <= world.timetable.cut_off(train), f"{cut} misses {train}"

    for train, departure in world.timetable.departures.items():
        assert loads[train] <= (departure.max_cars or math.inf), f"{train} is too long"


def _trains_of_block(plan, block):
    """Return the train of a whole block, or the trains of its parts."""
    return {train for name, train in plan.makeup.items() if name.partition(", part ")[0] == block}
