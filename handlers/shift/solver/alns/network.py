"""The temporal network: arcs between tasks, and the earliest and latest start that they leave each task."""

from handlers.shift.solver.alns.compiling import inner
from handlers.shift.solver.alns.records import NO_WISH, NONE, Net, Rows


@inner
def link(tasks: Rows, arcs: Rows, number: int, tail: int, head: int, walk: int) -> None:
    arc = arcs[number]
    arc.tail, arc.head, arc.lag = tail, head, tasks[tail].minutes + walk
    arc.next_out, arc.next_in = tasks[tail].first_out, tasks[head].first_in
    tasks[tail].first_out, tasks[head].first_in = number, number


@inner
def unlink(tasks: Rows, arcs: Rows, number: int) -> None:
    arc = arcs[number]
    if arc.tail == NONE:
        return
    out, into = tasks[arc.tail].first_out, tasks[arc.head].first_in
    if out == number:
        tasks[arc.tail].first_out = arc.next_out
    if into == number:
        tasks[arc.head].first_in = arc.next_in
    while out != number:
        other = arcs[out]
        out = other.next_out
        other.next_out = arc.next_out if out == number else out
    while into != number:
        other = arcs[into]
        into = other.next_in
        other.next_in = arc.next_in if into == number else into
    arc.tail = NONE


@inner
def push_later(net: Net, number: int, pushed: int) -> int:
    """Delays what follows a new arc. `pushed` tasks are on the trail, and the result is how many are now.

    It is negative, less one, if a task cannot wait or the arc closes a cycle (section 5.3.3).
    """
    tasks, arcs, queue, origin = net.tasks, net.arcs, net.queue, net.arcs[number].tail
    mask, taken, put, possible = len(queue) - 1, 0, 1, True
    queue[0] = origin
    while taken < put:
        task = tasks[queue[taken & mask]]
        taken, task.queued, out = taken + 1, 0, task.first_out
        while possible and out != NONE:
            arc = arcs[out]
            head, ready, out = tasks[arc.head], task.early + arc.lag, arc.next_out
            if ready <= head.early:
                continue
            possible = ready <= head.late and arc.head != origin
            if not head.kept:
                head.kept, head.start, net.trail[pushed] = 1, head.early, arc.head
                pushed += 1
            head.early = ready
            if not head.queued:
                head.queued, queue[put & mask] = 1, arc.head
                put += 1
    return pushed if possible else -1 - pushed


@inner
def end_trail(net: Net, pushed: int) -> None:
    """Keeps the delays, or takes them back if `push_later` failed."""
    for step in range(pushed if pushed >= 0 else -1 - pushed):
        task = net.tasks[net.trail[step]]
        task.kept = 0
        if pushed < 0:
            task.early = task.start


@inner
def pull_earlier(net: Net, number: int) -> None:
    """Brings forward the latest starts of what precedes a new arc, which `push_later` has found possible."""
    tasks, arcs, queue = net.tasks, net.arcs, net.queue
    mask, taken, put = len(queue) - 1, 0, 1
    queue[0] = arcs[number].head
    while taken < put:
        task = tasks[queue[taken & mask]]
        taken, task.queued, into = taken + 1, 0, task.first_in
        while into != NONE:
            arc = arcs[into]
            tail, into = tasks[arc.tail], arc.next_in
            if task.late - arc.lag < tail.late:
                tail.late = task.late - arc.lag
                if not tail.queued:
                    tail.queued, queue[put & mask] = 1, arc.tail
                    put += 1


@inner
def sort_tasks(net: Net) -> None:
    """Every lag is positive, so the order of earliest starts follows the arcs. It changes little between calls."""
    tasks, order = net.tasks, net.order
    for place in range(1, len(order)):
        task = order[place]
        early = tasks[task].early
        while place and tasks[order[place - 1]].early > early:
            order[place] = order[place - 1]
            place -= 1
        order[place] = task


@inner
def slacken(net: Net) -> bool:
    """Works out all slack anew, after arcs have gone. False if a resource cannot take the short cut that is left."""
    tasks, arcs = net.tasks, net.arcs
    sort_tasks(net)
    for number in net.order:
        task = tasks[number]
        early, into = task.earliest, task.first_in
        while into != NONE:
            arc = arcs[into]
            early, into = max(early, tasks[arc.tail].early + arc.lag), arc.next_in
        if early > task.latest:
            return False
        task.early = early
    for place in range(len(tasks) - 1, -1, -1):
        task = tasks[net.order[place]]
        late, out = task.latest, task.first_out
        while out != NONE:
            arc = arcs[out]
            late, out = min(late, tasks[arc.head].late - arc.lag), arc.next_out
        task.late = late
    return True


@inner
def choose_starts(net: Net) -> float:
    """A task keeps the start that it wishes for where it can, unless waiting costs more. Returns the times' cost."""
    tasks, cost = net.tasks, 0.0
    sort_tasks(net)
    for number in net.order:
        task = tasks[number]
        start, into = task.early, task.first_in
        while into != NONE:
            arc = net.arcs[into]
            start, into = max(start, tasks[arc.tail].start + arc.lag), arc.next_in
        if start <= task.wish <= task.late and task.wait_cost * (task.wish - start) < net.change_cost:
            start = task.wish
        task.start = start
        cost += task.wait_cost * (start - task.waits_from) + net.change_cost * (task.wish not in (start, NO_WISH))
    return cost
