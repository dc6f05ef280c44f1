"""Taking a job or a block out of the plan, and putting it in."""

from handlers.shift.solver.alns.compiling import inner
from handlers.shift.solver.alns.network import end_trail, link, pull_earlier, push_later, unlink
from handlers.shift.solver.alns.records import NONE, Net, Rows

BLOCK_ARCS = 3


@inner
def join(net: Net, holder: Rows, before: int, after: int) -> None:
    """Makes two jobs neighbours in their resource's line."""
    done, coming = net.items[before], net.items[after]
    done.after, coming.before = after, before
    unlink(net.tasks, net.arcs, done.arc)
    link(net.tasks, net.arcs, done.arc, done.last, coming.first, net.walks[holder.kind, done.kind, coming.kind])


@inner
def lift(net: Net, number: int) -> None:
    """The slack is out of date until `slacken`."""
    item = net.items[number]
    holder = net.holders[net.choices[item.choice].holder]
    holder.items, holder.room, item.choice = holder.items - 1, holder.room + item.load, NONE
    for arc in range(item.arc, item.arc + (1 if number < net.jobs else BLOCK_ARCS)):
        unlink(net.tasks, net.arcs, arc)
    if number < net.jobs:
        join(net, holder, item.before, item.after)


@inner
def attach(net: Net, number: int, chosen: int, before: int) -> None:
    """Adds the arcs, unchecked. A job goes behind the item `before`."""
    item, choice = net.items[number], net.choices[chosen]
    holder = net.holders[choice.holder]
    holder.items, holder.room, item.choice = holder.items + 1, holder.room - item.load, chosen
    if number < net.jobs:
        join(net, holder, number, net.items[before].after)
        join(net, holder, before, number)
        return
    if choice.opens != NONE:
        link(net.tasks, net.arcs, item.arc, choice.opens, item.first, 0)
        link(net.tasks, net.arcs, item.arc + 1, item.first, choice.closes, 0)
    if choice.missed != NONE:
        link(net.tasks, net.arcs, item.arc + 2, choice.missed, item.first, 0)


@inner
def put(net: Net, number: int, chosen: int, before: int) -> bool:
    """False, with nothing changed, if that leaves no time for some task."""
    attach(net, number, chosen, before)
    own, is_job = net.items[number].arc, number < net.jobs
    first, step, count = (net.items[before].arc, own - net.items[before].arc, 2) if is_job else (own, 1, BLOCK_ARCS)
    pushed = 0
    for arc in range(count):
        if pushed >= 0 and net.arcs[first + arc * step].tail != NONE:
            pushed = push_later(net, first + arc * step, pushed)
    end_trail(net, pushed)
    if pushed < 0:
        lift(net, number)
        return False
    for arc in range(count):
        if net.arcs[first + arc * step].tail != NONE:
            pull_earlier(net, first + arc * step)
    return True
