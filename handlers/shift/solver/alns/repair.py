"""Putting requests and car interchanges back (the paper's section 5.6)."""

from random import random

from handlers.shift.solver.alns.compiling import inner
from handlers.shift.solver.alns.moves import put
from handlers.shift.solver.alns.records import FAR, NO_WISH, NONE, Net, Rows

PRICE_MINUTES = 10_000.0
"""A place is judged by its price first, and then by minutes."""
MOST_TRIES, RANK_NOISE, PLACE_NOISE = 6, 100, 20


@inner
def repair(net: Net, operator: Rows, weights: Rows, keys: Rows, out: Rows, count: int) -> None:
    """An item with no place, or none worth its weight, stays in the request bank."""
    for number in out[:count]:
        item = net.items[number]
        pressed = operator.weight * weights[number] / item.penalty
        keys[number] = operator.time * net.tasks[item.first].late - pressed + RANK_NOISE * random()
    while count:
        first = 0
        for place in range(count):
            if keys[out[place]] < keys[out[first]]:
                first = place
        number, count = out[first], count - 1
        out[first] = out[count]
        found = _find_places(net, operator, number)
        for _ in range(min(found, MOST_TRIES)):
            best = net.places[_best(net, found)]
            if best.score > (weights[number] + 1) * PRICE_MINUTES or put(net, number, best.choice, best.before):
                break
            best.score = FAR * PRICE_MINUTES * FAR


@inner
def _best(net: Net, found: int) -> int:
    best = 0
    for place in range(found):
        if net.places[place].score < net.places[best].score:
            best = place
    return best


@inner
def _find_places(net: Net, operator: Rows, number: int) -> int:
    item, found = net.items[number], 0
    for chosen in range(item.choices_from, item.choices_to):
        choice = net.choices[chosen]
        holder = net.holders[choice.holder]
        if holder.shut or holder.room < item.load:
            continue
        price = PRICE_MINUTES * (choice.price + (0 if holder.items else holder.cost + 0.1))
        before = holder.head
        while True:
            if number >= net.jobs:
                minutes = _on_train(net, item, choice) + operator.gap * min(holder.room, 100)
            else:
                minutes = _in_line(net, operator, item, holder, net.items[before])
            if minutes < FAR:
                place, found = net.places[found], found + 1
                place.choice, place.before, place.score = chosen, before, price + minutes + PLACE_NOISE * random()
            if number >= net.jobs:
                break
            before = net.items[before].after
            if before >= net.loose or net.tasks[net.items[before].last].early >= net.tasks[item.first].late:
                break
    return found


@inner
def _in_line(net: Net, operator: Rows, job: Rows, holder: Rows, done: Rows) -> float:
    """The slack that the job takes from itself and its neighbours, behind `done`. `FAR` if there is too little."""
    coming, walks = net.items[done.after], net.walks
    first, last, before, after = (
        net.tasks[job.first],
        net.tasks[job.last],
        net.tasks[done.last],
        net.tasks[coming.first],
    )
    to_job = before.minutes + walks[holder.kind, done.kind, job.kind]
    from_job = last.minutes + walks[holder.kind, job.kind, coming.kind]
    first_early, last_late = max(first.early, before.early + to_job), min(last.late, after.late - from_job)
    last_early, first_late = max(last.early, first_early + job.span), min(first.late, last_late - job.span)
    if first_early > first_late or last_early > last_late:
        return FAR
    lost = first_early - first.early + last.late - last_late
    lost += max(0, last_early + from_job - after.early) + max(0, before.late - first_late + to_job)
    walk = to_job + from_job - before.minutes - last.minutes - walks[holder.kind, done.kind, coming.kind]
    idle = min(abs(first_early - before.early - to_job), abs(after.late - from_job - last_late), 1000)
    price = first.wait_cost * (first_early - first.early)
    if first.wish != NO_WISH and not before.start + to_job <= first.wish <= after.start - from_job - job.span:
        price += net.change_cost / 2
    return float(lost + operator.walk * walk + operator.gap * idle + PRICE_MINUTES * price)


@inner
def _on_train(net: Net, block: Rows, choice: Rows) -> float:
    """The same for a block. Joining a train that its neighbours already take costs nothing (the paper's rB4)."""
    hump, lost = net.tasks[block.first], 0
    early, late = hump.early, hump.late
    if choice.missed != NONE:
        early = max(early, net.tasks[choice.missed].early + 1)
    if choice.opens != NONE:
        opens, closes = net.tasks[choice.opens], net.tasks[choice.closes]
        early, late = max(early, opens.early + opens.minutes), min(late, closes.late - hump.minutes)
        lost = max(0, opens.late + opens.minutes - late) + max(0, early + hump.minutes - closes.early)
    return float(lost + early - hump.early + hump.late - late) if early <= late else FAR
