"""Chains of work as the problem's tasks and trains.

Work that is done is squeezed into the last few minutes, in order, and work under way starts now with what is left of
it. So the past, which may have gone any way, cannot contradict a constraint.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import get_args

from handlers.shift.chains import LATE_COST, Chain, Step
from handlers.shift.progress import Progress
from handlers.yard.state import Yard
from schemas.rules import TRACK_SKILLS, ShiftRules
from schemas.shift import MAX_DURATION, ShiftTrain, Task, TaskKind

KINDS: tuple[TaskKind, ...] = get_args(TaskKind)
ENDLESS_M = 1_000_000


def tasks_of(chains: list[Chain], rules: ShiftRules, progress: Progress) -> dict[str, Task]:
    now, earliest, ends, tasks = progress.now, dict[Step, int](), dict[Step, int](), {}
    for chain in chains:
        for place, step in enumerate(chain.steps.values()):
            if step.done(now):
                earliest[step], ends[step] = now - len(KINDS) + place, now - len(KINDS) + place + 1
            elif step.began is not None:
                earliest[step], ends[step] = now, min(step.ends, now + MAX_DURATION)
            else:
                earliest[step] = max([_release(step, progress), *(ends[before] for before in step.after)])
                ends[step] = earliest[step] + step.minutes
        depart = chain.steps.get("depart")
        late = depart is not None and earliest[depart] != depart.release
        for step in chain.steps.values():
            fixed = step.began is not None or step.kind == "arrive" or not step.shown
            latest = earliest[step] + round(60 * rules.horizon_hours)
            if depart and not late:
                # Time to spare before the departure, as far as the work left allows any.
                spare = min(rules.margin_minutes, (earliest[depart] - ends[depart.after[0]]) // 2)
                latest = earliest[depart] - (step.minutes + spare) * (step is not depart)
            tasks[step.id] = Task(
                id=step.id,
                train=chain.train,
                kind=step.kind,
                minutes=ends[step] - earliest[step],
                earliest=earliest[step],
                latest=earliest[step] if fixed else latest,
                needs=[*step.tracks, *step.crew],
                after=[before.id for before in step.after],
                wait_cost=0 if fixed else LATE_COST if step is depart and late else step.wait_cost,
            )
    return tasks


def trains_of(
    yard: Yard, chains: list[Chain], tasks: dict[str, Task], unbooked: Counter[str | None]
) -> Iterator[ShiftTrain]:
    car_m, booked = yard.planning.marshalling.car_length_m, Counter[str | None]()
    length_m = defaultdict[str | None, float](float)
    for car in yard.cars.values():
        booked[car.booking.train] += 1
        length_m[car.booking.train] += car.length_m or car_m
    longest = {kind: _longest(yard, kind) for kind in TRACK_SKILLS}
    for chain in chains:
        if (spec := chain.departure) is None:
            own_m = min(sum(car.length_m or car_m for car in chain.cars), longest["receiving"])
            yield ShiftTrain(id=chain.train, direction="inbound", length_m=own_m)
            continue
        others = [car for car in chain.cars if car.booking.train != spec.train]
        coming_m = car_m * min(unbooked[spec.train], spec.max_cars or unbooked[spec.train])
        own_m = length_m[spec.train] + sum(car.length_m or car_m for car in others) + coming_m
        yield ShiftTrain(
            id=spec.train,
            direction="outbound",
            destinations=spec.destinations,
            max_cars=spec.max_cars and max(0, spec.max_cars - booked[spec.train] - len(others)),
            length_m=min(own_m, longest["classification"], longest["departure"] if "pull" in chain.steps else own_m)
            or None,
            cut_off=min(chain.cut_off or 0, tasks[chain.steps["couple"].id].earliest),
        )


def _release(step: Step, progress: Progress) -> int:
    if step.kind == "open":
        return progress.now - 1  # In time for a hump that starts now.
    if step.kind == "arrive" and (step.release or 0) < progress.now:
        return progress.soon(progress.starts.get(step.id))
    return max(progress.now, step.release or 0)


def _longest(yard: Yard, kind: str) -> float:
    """A train longer than any track of a kind is split, and still takes a longest one."""
    lengths = [track.spec.length_m or ENDLESS_M for track in yard.tracks.values() if track.spec.kind == kind]
    return max(lengths, default=ENDLESS_M)
