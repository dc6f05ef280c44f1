"""The train marshalling problem. A group is the sorted positions of one destination's cars."""

from collections import defaultdict

from handlers.marshalling.solver.train import baselines, cursor
from handlers.marshalling.solver.train.cursor import Groups
from handlers.stopwatch import Stopwatch
from schemas.marshalling import MarshallingPlan, MarshallingProblem
from schemas.plans import Search

METHODS = ("best", "greedy-pc", "colouring")
FEW_DESTINATIONS = 16
"""Up to here, the search over all sets of destinations is quicker than loading CP-SAT."""
FIRST_BEAM = 24


def solve(problem: MarshallingProblem, search: Search) -> MarshallingPlan:
    watch, positions, length = Stopwatch(search.time_limit_s), defaultdict(list), len(problem.cars)
    for position, car in enumerate(problem.cars):
        positions[car.destination].append(position)
    groups = list(positions.values())
    if search.method in ("greedy-pc", "colouring"):
        tracks = (baselines.greedy_pc if search.method == "greedy-pc" else baselines.colouring)(groups)
        bound = cursor.quick_bound(groups, length)
    else:
        tracks, bound = fewest_tracks(groups, length, watch, search.seed)
    ids = [car.id for car in problem.cars]
    return MarshallingPlan(
        status="optimal" if bound == len(tracks) else "feasible",
        cost=len(tracks),
        bound=bound,
        tracks=[[ids[position] for position in track] for track in tracks],
        seconds=watch.elapsed_s,
    )


def fewest_tracks(groups: Groups, length: int, watch: Stopwatch, seed: int = 0) -> tuple[Groups, int]:
    """The best tracks found in time, and a lower bound on their number."""
    best, bound = baselines.colouring(groups), cursor.quick_bound(groups, length)
    if len(best) == bound:
        return best, bound
    steps = cursor.steps_of(groups, length)

    def improve(width: int) -> None:
        nonlocal best, bound
        order, exhaustive = cursor.search(steps, len(best) - 1, width, watch)
        if order is not None:
            best = cursor.lay_out([groups[index] for index in order], length)
        bound = len(best) if exhaustive else bound

    if len(groups) <= FEW_DESTINATIONS:
        for width in (FIRST_BEAM, 1 << FEW_DESTINATIONS):
            if len(best) > bound:
                improve(width)
        return best, bound
    improve(cursor.affordable_width(len(groups), FIRST_BEAM))
    if len(best) > bound:
        from handlers.marshalling.solver.train import arcs

        order, bound = arcs.solve(groups, length, bound, len(best), watch.share(0.6), seed)
        if order is not None:
            best = cursor.lay_out([groups[index] for index in order], length)
    width = FIRST_BEAM
    while len(best) > bound and watch.left_s and width < (wider := cursor.affordable_width(len(groups), 4 * width)):
        improve(width := wider)
    return best, bound
