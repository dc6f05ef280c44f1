"""Tiny random days, and their least cost by trying everything.

It uses neither the checker nor the solver, so that it can be held against both.
"""

import math
import random
from itertools import product

from schemas.shift import Assigned, Schedule, ShiftProblem, direction_of

TRACK_SKILLS, OTHER_SKILLS = ["siding", "bowl"], ["shunt", "check", "haul"]
TIMES = {"arrive": 0, "open": 0, "uncouple": 2, "special": 2, "hump": 3, "couple": 7, "pull": 9, "depart": 10}
"""Roughly when each kind starts: close enough for tasks to compete, and far enough for most days to be feasible."""


def tiny_day(seed: int) -> ShiftProblem:
    """Every fifth seed has only what the public instances have."""
    rng, plain = random.Random(seed), seed % 5 == 0
    origin = rng.choice([0, 0, -6, 1000])
    inbound, outbound = ["I1", "I2"][: rng.randint(1, 2)], ["O1", "O2"][: rng.choice([1, 2, 2])]
    if not plain and rng.random() < 0.2:
        outbound[0] = inbound[0]
    tasks = _tasks(rng, inbound, outbound, origin)
    day = {
        "trains": [{"id": train, "direction": "inbound"} for train in inbound]
        + [
            {"id": train, "direction": "outbound", "destinations": list(places), "max_cars": rng.randint(3, 8)}
            for train, places in zip(outbound, [rng.choice(["XY", "XY", "X"]), rng.choice(["XY", "Y"])], strict=False)
        ],
        "blocks": [
            {"id": f"B{n}", "train": rng.choice(inbound), "destination": rng.choice("XXY"), "cars": rng.randint(1, 3)}
            for n in range(rng.randint(1, 3))
        ],
        "tasks": tasks,
        "resources": _resources(rng),
        "transitions": _transitions(rng, sorted({task["kind"] for task in tasks}), plain),
        "unserved_cost": rng.choice([4, 15, 30]),
    }
    if not plain:
        _vary_trains(rng, day, origin)
        _vary_resources(rng, day, origin)
        _vary_costs(rng, day)
        if rng.random() < 0.6:
            day |= {"warm_start": _warm_start(rng, day, outbound), "change_cost": rng.choice([0, 1, 3, 8])}
        # Nothing may depend on the tasks being listed in the order in which they are done.
        rng.shuffle(tasks)
    return ShiftProblem(**day)


def _tasks(rng, inbound, outbound, origin):
    kinds = {train: [] for train in inbound + outbound}
    for train in inbound:
        kinds[train] += ["hump"]
    for train in outbound:
        kinds[train] += ["open", "couple"]
    extras = [(train, kind) for train in inbound for kind in ("arrive", rng.choice(["uncouple", "special"]))]
    extras += [(train, kind) for train in outbound for kind in ("pull", "depart")]
    for train, kind in rng.sample(extras, rng.randint(6, 7) - sum(map(len, kinds.values()))):
        kinds[train].append(kind)
    tasks = []
    for train, chain in kinds.items():
        after = []
        for kind in sorted(chain, key=TIMES.get):
            earliest = origin + TIMES[kind] + rng.randint(0, 2)
            track = "siding" if direction_of(kind) == "inbound" or rng.random() < 0.2 else "bowl"
            tasks.append(
                {
                    "id": f"{train}/{kind}",
                    "train": train,
                    "kind": kind,
                    "minutes": rng.choice([1, 1, 2]),
                    "earliest": earliest,
                    "latest": earliest + rng.choice([0, 1, 2, 2, 3]),
                    "needs": [track] * (rng.random() < 0.6) + rng.sample(OTHER_SKILLS, rng.choice([0, 1, 1, 1, 2])),
                    "after": after,
                }
            )
            after = [tasks[-1]["id"]]
    return tasks


def _resources(rng):
    kinds = ["track"] * rng.randint(1, 3) + rng.choices(["staff", "staff", "locomotive"], k=rng.randint(1, 3))
    resources = []
    for n, kind in enumerate(kinds):
        skills = TRACK_SKILLS if kind == "track" else OTHER_SKILLS
        resource = {"kind": kind, "skills": rng.sample(skills, rng.randint(1, len(skills))), "cost": rng.randint(0, 12)}
        # Twins, and twins but for one optional field, catch a solver that pools resources too eagerly.
        if n and kinds[n - 1] == kind and rng.random() < 0.4:
            resource = resources[-1]
        resources.append(resource | {"id": f"R{n}"})
    return resources


def _transitions(rng, kinds, whole):
    return {
        resource: {a: {b: rng.choice(minutes) for b in kinds if whole or rng.random() < 0.8} for a in kinds}
        for resource in ("track", "locomotive", "staff")
        # The second list breaks the triangle inequality.
        if (minutes := rng.choice([[1, 2], [0, 0, 1, 3, 8], [0, 1], None]))
    }


def _vary_trains(rng, day, origin):
    cut_off_odds, booked_odds = rng.choice([(0, 0), (0.5, 0.3), (1, 0.6)])
    for train in day["trains"]:
        if rng.random() < 0.5:
            train["length_m"] = rng.choice([300, 500, 700])
        if train["direction"] == "outbound":
            if rng.random() < 0.3:
                del train["max_cars"]
            if rng.random() < cut_off_odds:
                train["cut_off"] = origin + rng.randint(5, 9)
    bookable = [train["id"] for train in day["trains"] if "cut_off" in train]
    for block in day["blocks"]:
        if bookable and rng.random() < booked_odds:
            block["booked_on"] = rng.sample(bookable, rng.randint(1, len(bookable)))
        if rng.random() < (0.5 if "booked_on" in block else 0.03):
            del block["destination"]


def _vary_resources(rng, day, origin):
    free = sorted({(task["train"], skill) for task in day["tasks"] for skill in task["needs"] if skill in TRACK_SKILLS})
    stays = list(free)
    for resource in day["resources"]:
        if resource["kind"] == "track" and rng.random() < 0.5:
            resource["length_m"] = rng.choice([300, 500, 700])
        train = rng.choice(day["trains"])["id"]
        met = [(train, skill) for skill in resource["skills"] if (train, skill) in stays]
        if len(met) == 1 and met[0] in free and rng.random() < 0.4:
            resource["held_by"] = train
            free.remove(met[0])
            continue
        if rng.random() < 0.3:
            resource["available_from"] = origin + rng.randint(-1, 5)
        if rng.random() < (0.7 if "available_from" in resource else 0.1):
            resource["last_task"] = rng.choice(day["tasks"])["kind"]
        if rng.random() < 0.25:
            resource["available_until"] = origin + rng.randint(5, 12)


def _vary_costs(rng, day):
    if rng.random() < 0.6:
        day["roll_cost"] = rng.choice([0, 1, 4, 10])
    if rng.random() < 0.6:
        for task in day["tasks"]:
            task["wait_cost"] = rng.choice([0, 0, 1, 5])


def _warm_start(rng, day, outbound):
    """Neither whole nor valid, and with names that the day no longer has."""
    tasks = [*day["tasks"], day["tasks"][0] | {"id": "gone"}]
    blocks = [*(block["id"] for block in day["blocks"]), "gone"]

    def resource_for(skill):
        able = [resource["id"] for resource in day["resources"] if skill in resource["skills"]]
        return rng.choice([*able * 4, "R0", "gone", None])

    return {
        "starts": {t["id"]: rng.randint(t["earliest"] - 1, t["latest"] + 1) for t in tasks if rng.random() < 0.7},
        "makeup": {block: rng.choice([*outbound * 3, "gone", None]) for block in blocks if rng.random() < 0.7},
        "assignments": [
            {"task": task["id"], "skill": skill, "resource": resource_for(skill)}
            for task in tasks
            for skill in task["needs"]
            if rng.random() < 0.7
        ],
    }


def least_cost(problem: ShiftProblem) -> int | None:
    found = cheapest(problem)
    return None if found is None else found[0]


def cheapest(problem: ShiftProblem) -> tuple[int, Schedule] | None:
    """Once the starts are fixed, the makeup and the assignments do not bear on each other."""
    old, jobs = problem.warm_start or Schedule(), _jobs(problem)
    options = [_options(problem, old, skill, tasks) for skill, tasks in jobs]
    least, best = math.inf, None
    for starts in _timetables(problem):
        cost = sum(
            task.wait_cost * (starts[task.id] - task.earliest)
            + problem.change_cost
            * (task.kind != "open" and task.id in old.starts and old.starts[task.id] != starts[task.id])
            for task in problem.tasks
        )
        rolling, makeup = min(_makeups(problem, old, starts), key=lambda pair: pair[0], default=(math.inf, None))
        if cost + rolling < least and (found := _staffing(problem, starts, jobs, options, least - cost - rolling)):
            rows = [
                Assigned(task=task.id, skill=skill, resource=found[1][n])
                for n, (skill, tasks) in enumerate(jobs)
                for task in tasks
            ]
            least, best = cost + rolling + found[0], Schedule(starts=starts, makeup=makeup, assignments=rows)
    return None if best is None else (least, best)


def _timetables(problem):
    minutes = {task.id: task.minutes for task in problem.tasks}
    cut_offs = {t.id: t.cut_off for t in problem.trains if t.direction == "outbound" and t.cut_off is not None}
    windows = [
        range(max(t.earliest, cut_offs.get(t.train, t.earliest)) if t.kind == "couple" else t.earliest, t.latest + 1)
        for t in problem.tasks
    ]
    for times in product(*windows):
        starts = dict(zip(minutes, times, strict=True))
        if all(starts[before] + minutes[before] <= starts[task.id] for task in problem.tasks for before in task.after):
            yield starts


def _makeups(problem, old, starts):
    outbound = {train.id: train for train in problem.trains if train.direction == "outbound"}
    spans = {(task.train, task.kind): (starts[task.id], starts[task.id] + task.minutes) for task in problem.tasks}

    def choices(block):
        begins, ends = spans[block.train, "hump"]
        trains = block.booked_on or [
            name for name, train in outbound.items() if block.destination in train.destinations
        ]
        made = [name for name in trains if outbound[name].cut_off is None or ends <= outbound[name].cut_off]
        for train in [*made, None][: 1 if block.booked_on else None]:
            if train is None:
                possible = problem.roll_cost is not None
            else:
                possible = spans[train, "open"][1] <= begins and ends <= spans[train, "couple"][0]
            if possible:
                changed = old.makeup.get(block.id) is not None and old.makeup[block.id] != train
                rolls = block.cars * [*trains, None].index(train)
                yield block, train, (problem.roll_cost or 0) * rolls + problem.change_cost * changed

    for rows in product(*map(choices, problem.blocks)):
        if all(
            sum(block.cars for block, taken, _ in rows if taken == name and not block.booked_on) <= train.max_cars
            for name, train in outbound.items()
            if train.max_cars is not None
        ):
            yield sum(cost for *_, cost in rows), {block.id: train for block, train, _ in rows}


def _jobs(problem):
    jobs = {}
    for task in problem.tasks:
        for skill in task.needs:
            on_track = any(resource.kind == "track" and skill in resource.skills for resource in problem.resources)
            jobs.setdefault((skill, task.train if on_track else task.id), []).append(task)
    return [(skill, tasks) for (skill, _), tasks in jobs.items()]


def _options(problem, old, skill, tasks):
    """Who might do a job, and what that costs besides the resource itself."""
    able = [resource for resource in problem.resources if skill in resource.skills]
    was = {row.task: row.resource for row in old.assignments if row.skill == skill}
    named = [was[task.id] for task in tasks if was.get(task.id) is not None]
    held = [resource for resource in able if resource.held_by == tasks[0].train]
    served = [(r, problem.change_cost * (len(named) - named.count(r.id))) for r in held or able]
    return served if held else [*served, (None, problem.unserved_cost * len(tasks) + problem.change_cost * len(named))]


def _staffing(problem, starts, jobs, options, budget):
    """The least cost under `budget`, with each job's resource. Taken by start, a job is always its resource's next."""
    firsts = [min(tasks, key=lambda task: starts[task.id]) for _, tasks in jobs]
    ends = [max(starts[task.id] + task.minutes for task in tasks) for _, tasks in jobs]
    order = sorted(range(len(jobs)), key=lambda n: starts[firsts[n].id])
    floors = [min(cost for _, cost in options[n]) for n in order]
    best, chosen = None, {}

    def extend(depth, cost, last):
        nonlocal best, budget
        if cost + sum(floors[depth:]) >= budget:
            return
        if depth == len(order):
            best, budget = (cost, dict(chosen)), cost
            return
        n = order[depth]
        for resource, price in options[n]:
            chosen[n] = resource and resource.id
            if resource is None:
                extend(depth + 1, cost + price, last)
            elif _can_do(problem, resource, last.get(resource.id), firsts[n], starts[firsts[n].id], ends[n]):
                hire = 0 if resource.id in last else resource.cost
                extend(depth + 1, cost + price + hire, last | {resource.id: (ends[n], firsts[n].kind)})

    extend(0, 0, {})
    return best


def _can_do(problem, resource, last, task, start, end):
    if last is None and resource.held_by is not None:
        return task.train == resource.held_by
    free, kind = last or (resource.available_from, resource.last_task)
    if free is not None and start < free + problem.transitions.get(resource.kind, {}).get(kind, {}).get(task.kind, 0):
        return False
    if resource.available_until is not None and end > resource.available_until:
        return False
    if resource.kind != "track" or resource.length_m is None:
        return True
    train = next(t for t in problem.trains if (t.id, t.direction) == (task.train, direction_of(task.kind)))
    return (train.length_m or 0) <= resource.length_m
