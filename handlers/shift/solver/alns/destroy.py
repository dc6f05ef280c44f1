"""Removing related requests and car interchanges (the paper's section 5.5)."""

from random import random

from handlers.shift.solver.alns.compiling import inner
from handlers.shift.solver.alns.moves import lift
from handlers.shift.solver.alns.operators import ITEM, JOBS, TASK
from handlers.shift.solver.alns.records import FAR, NONE, Net, Rows

AROUND_THE_UNSERVED = 0.7
MOST_RETRIED = 12


@inner
def destroy(net: Net, operator: Rows, keys: Rows, out: Rows) -> int:
    """Lists in `out` some items that were left out before, and those that it lifts. Returns how many."""
    count = _left_out(net, out)
    seed = out[int(random() * count)] if count and random() < AROUND_THE_UNSERVED else int(random() * net.loose)
    first, last = (net.jobs, net.loose) if operator.blocks else (0, net.jobs)
    _measure(net, operator, seed, first, last, keys)
    count = _lift_from(net, seed, operator.reach, out, count)
    for _ in range(min(last - first, 1 + int(random() * operator.most))):
        nearest = first
        for number in range(first, last):
            if keys[number] < keys[nearest]:
                nearest = number
        keys[nearest] = FAR
        count = _lift_from(net, nearest, operator.reach, out, count)
    return count


@inner
def _left_out(net: Net, out: Rows) -> int:
    """An even sample, since an overloaded day leaves many out for good."""
    count = 0
    for number in range(net.loose):
        item = net.items[number]
        if item.choice == NONE and item.choices_from < item.choices_to:
            out[count if count < MOST_RETRIED else min(MOST_RETRIED, int(random() * (count + 1)))] = number
            count += 1
    return min(count, MOST_RETRIED)


@inner
def _measure(net: Net, operator: Rows, number: int, first: int, last: int, keys: Rows) -> None:
    tasks, seed = net.tasks, net.items[number]
    begins, ends = tasks[seed.first].early, tasks[seed.last].late + tasks[seed.last].minutes
    time = begins + random() * (ends - begins)
    rivalry, holder = seed.rivalry, _holder(net, seed)
    if number >= net.jobs and not operator.blocks:
        rivalry = net.items[int(random() * net.jobs)].rivalry
    for other in range(first, last):
        item = net.items[other]
        opening, closing = tasks[item.first], tasks[item.last]
        before = (opening.early + opening.late) / 2 - time
        after = time - (closing.early + closing.late) / 2 - closing.minutes
        keys[other] = (
            operator.time * max(0.0, before, after)
            + operator.rivalry * (item.rivalry != rivalry)
            + operator.kin * (item.kin != seed.kin)
            + operator.holder * (_holder(net, item) != holder)
            + operator.noise * random()
        )


@inner
def _holder(net: Net, item: Rows) -> int:
    return NONE if item.choice == NONE else int(net.choices[item.choice].holder)


@inner
def _lift_from(net: Net, number: int, reach: int, out: Rows, count: int) -> int:
    chosen = net.items[number]
    train = chosen.train
    if number >= net.jobs and chosen.choice != NONE:
        train = net.holders[_holder(net, chosen)].train
    first, last = (number, number + 1) if reach == ITEM else (0, net.jobs if reach in (TASK, JOBS) else net.loose)
    for other in range(first, last):
        item = net.items[other]
        if item.choice == NONE or item.held:
            continue
        if reach in (ITEM, TASK):
            related = item.first == chosen.first or item.last == chosen.last
        else:
            related = item.train == train or (other >= net.jobs and net.holders[_holder(net, item)].train == train)
        if related:
            lift(net, other)
            out[count] = other
            count += 1
    return count
