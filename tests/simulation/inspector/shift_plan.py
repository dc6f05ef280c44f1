"""The tasks of the shift plan that have not begun can be carried out, and its blocks may ride their trains."""

import itertools
from collections import defaultdict
from datetime import datetime

from tests.simulation.inspector.hump_plans import check_turn
from tests.simulation.inspector.messages import Breach
from tests.simulation.inspector.trains import limit_passed, why_not_on


def check_shift_plan(told, shown):
    """Check the shift plan in force, if there is one."""
    for plan in shown.plans("shift.planned"):
        starts = {task: datetime.fromisoformat(start) for task, start in plan["starts"].items()}
        to_come = {task: start for task, start in starts.items() if start > shown.clock}
        to_come = {task: start for task, start in to_come.items() if task not in told.begun_tasks}
        yield from _check_resources(plan, to_come, shown)
        yield from _check_humps(starts, to_come, told, shown)
        yield from _check_makeup(plan, told, shown)
        for task in to_come:
            if task.rpartition("/")[0] in told.past_trains:
                yield Breach("right train", f"{task} is planned, and that train has left or is cancelled")


def _check_resources(plan, to_come, shown):
    """Check that the tasks to come have open tracks, and engines and staff that are on duty and do one at a time."""
    on_duty = {resource["id"]: resource["on_duty"] for resource in shown.view["resources"]}
    tasks_by_resource = defaultdict(list)
    for assignment in plan["assignments"]:
        task = assignment["task"]
        resource = assignment["resource"]
        if task not in to_come:
            continue
        if resource in shown.tracks and shown.tracks[resource]["closed"]:
            yield Breach("open tracks", f"{task} is planned on {resource}, which is closed")
        if resource in on_duty:
            tasks_by_resource[resource].append(task)
    for resource, tasks in tasks_by_resource.items():
        if not on_duty[resource]:
            yield Breach("crews at hand", f"{tasks[0]} is given to {resource}, who is off duty")
        for first, second in itertools.pairwise(sorted(tasks, key=to_come.get)):
            if datetime.fromisoformat(plan["ends"][first]) > to_come[second]:
                yield Breach("crews at hand", f"{resource} has {first} and {second} at once")


def _check_humps(starts, to_come, told, shown):
    """Check that each cut can be humped when its turn comes."""
    hump_starts = {cut: starts[f"{cut}/hump"] for cut in shown.cuts if f"{cut}/hump" in starts}
    for cut, start in hump_starts.items():
        if f"{cut}/hump" in to_come:
            earlier_cuts = [other for other, other_start in hump_starts.items() if other_start < start]
            yield from check_turn("the shift plan", cut, earlier_cuts, told, shown)


def _check_makeup(plan, told, shown):
    """Check that each block has cars that may ride its train, and that those which surely do keep to its limits.

    A block's name does not say which cars it has. So the limits count only the blocks that can have just one car.
    """
    riders = defaultdict(dict)
    for block, train in plan["makeup"].items():
        cars = _cars_that_may_be_in(block, shown)
        if train is None or not cars:
            continue
        allowed = [car for car in cars if why_not_on(train, car, told, shown) is None]
        if not allowed:
            cause = why_not_on(train, cars[0], told, shown)
            yield Breach("right train", f"the block {block} is given to {train}, though for {cars[0]['id']} {cause}")
        elif len(cars) == 1 and train in shown.departures:
            riders[train][cars[0]["id"]] = cars[0]
    for train, cars in riders.items():
        if limit := limit_passed(shown.departures[train], list(cars.values()), shown):
            yield Breach("train limits", f"the shift plan's {list(cars)} pass the {limit} of {train}")


def _cars_that_may_be_in(block, shown):
    """Return the waiting cars that fit a name such as `A1 on G10` or `A1 to Gent`."""
    cut, word, name = [*block.split(" "), "", ""][:3]
    field = {"on": "booked_on", "to": "destination"}.get(word)
    if field is None or cut not in shown.cuts:
        return []
    cars = [shown.cars[car] for car in shown.cuts[cut]["cars"]]
    if word == "to":
        cars = [car for car in cars if not _is_booked_to_its_destination(car, shown)]
    return [car for car in cars if car[field] == name]


def _is_booked_to_its_destination(car, shown):
    """Tell whether a car's block is that of its booked train, because that train goes its way."""
    booked = shown.departures.get(car["booked_on"])
    return booked is not None and car["destination"] in booked["destinations"]
