"""An exact search over the sets of cuts humped so far. Each keeps the orders that none beats on both time and cost."""

from dataclasses import dataclass

from handlers.stopwatch import Stopwatch
from schemas.hump_order import HumpOrderPlan, HumpOrderProblem, WaitingCut
from schemas.plans import Search

METHODS = ("exact",)
Label = tuple[float, float, tuple[int, ...]]
"""When the hump is free, the cost so far, and the order."""


@dataclass(frozen=True)
class _Cut:
    ready: float
    seconds: float
    latest: float
    """Any later, and it would put at risk a connection that it makes now."""
    rescues: list[tuple[float, float]]
    """For each connection that it misses now: the time that would save it, and the hours at stake."""

    @classmethod
    def of(cls, cut: WaitingCut, humped: float, margin: float) -> "_Cut":
        cut_offs = [(c.cut_off.timestamp(), c.cars * c.wait_hours) for c in cut.connections]
        latest = min((max(humped, time - margin) for time, _ in cut_offs if humped <= time), default=float("inf"))
        rescues = [(time - margin, hours) for time, hours in cut_offs if humped > time]
        return cls(cut.ready_at.timestamp(), round(60 * cut.minutes), latest, rescues)


def solve(problem: HumpOrderProblem, search: Search) -> HumpOrderPlan:
    watch, cuts, times, time = Stopwatch(search.time_limit_s), [], [], problem.free_at.timestamp()
    for waiting in problem.cuts:
        time = max(time, waiting.ready_at.timestamp()) + round(60 * waiting.minutes)
        times.append(time)
        cuts.append(_Cut.of(waiting, time, 60 * problem.margin_minutes))
    as_it_is = sum(hours for cut in cuts for _, hours in cut.rescues)
    movable = [index for index, waiting in enumerate(problem.cuts) if waiting.movable]
    layer: dict[int, list[Label]] = {0: [(problem.free_at.timestamp(), 0, ())]}
    for place, waiting in enumerate(problem.cuts):
        options = movable if waiting.movable else [place]
        layer = _extend(layer, cuts, options, place, problem.move_cost_hours, as_it_is)
        if place in movable[-1:]:
            # Time that the hump stands idle would be taken from trains that nobody has heard of yet.
            layer = {done: [label for label in labels if label[0] <= times[place]] for done, labels in layer.items()}
    cost, order = min((round(cost, 3), order) for labels in layer.values() for _, cost, order in labels)
    if cost >= round(as_it_is, 3):
        order = tuple(range(len(cuts)))
    ids = [problem.cuts[index].id for index in order]
    return HumpOrderPlan(status="optimal", cost=cost, bound=cost, order=ids, seconds=watch.elapsed_s)


def _extend(
    layer: dict[int, list[Label]], cuts: list[_Cut], options: list[int], place: int, move_cost: float, ceiling: float
) -> dict[int, list[Label]]:
    reached: dict[int, list[Label]] = {}
    for done, labels in layer.items():
        left = [index for index in options if not done >> index & 1]
        for free, cost, order in labels:
            for index in left:
                cut = cuts[index]
                humped = max(free, cut.ready) + cut.seconds
                if all(humped <= cuts[other].latest for other in left):
                    total = cost + move_cost * (index != place) + sum(h for time, h in cut.rescues if humped > time)
                    if total <= ceiling + 1e-6:
                        reached.setdefault(done | 1 << index, []).append((humped, total, (*order, index)))
    return {done: _undominated(labels) for done, labels in reached.items()}


def _undominated(labels: list[Label]) -> list[Label]:
    kept: list[Label] = []
    for label in sorted(labels):
        if not kept or label[1] < kept[-1][1]:
            kept.append(label)
    return kept
