"""Tracks for the next cuts, in the bowl as it stands."""

from handlers.marshalling.bowl import BowlCar, BowlPlan, BowlProblem, Placing
from handlers.marshalling.solver.bowl.allotment import NoRoom
from handlers.marshalling.solver.bowl.humping import Humped, Humping
from handlers.marshalling.solver.bowl.passes import Finished, finish
from handlers.marshalling.solver.bowl.pulling import pull_order
from handlers.marshalling.solver.bowl.standing import Siding, read_bowl
from handlers.marshalling.solver.train import arcs  # noqa: F401  A worker loads CP-SAT now, not during its first cut.
from handlers.stopwatch import Stopwatch
from schemas.plans import Search


def solve(problem: BowlProblem, search: Search) -> BowlPlan:
    watch, cuts = Stopwatch(search.time_limit_s), list(problem.cuts)
    while True:
        try:
            placed, humped, finished = _best(problem, watch)
            break
        except NoRoom:
            waits = problem.cuts[cuts.pop()]
            problem = problem._replace(cuts={cut: problem.cuts[cut] for cut in cuts}, later=waits + problem.later)
    pulls = {
        block: pull_order(block, holders, problem.pulls.get(block, [])) for block, holders in finished.holders.items()
    }
    return BowlPlan(
        status="feasible",
        cost=finished.rehumps,
        bound=0,
        cuts={cut: [placed[car.id] for car in cars] for cut, cars in problem.cuts.items()},
        passes=finished.passes,
        pulls={block: tracks for block, (tracks, _) in pulls.items()},
        unsorted=finished.unsorted,
        unbuffered=[car for _, cars in pulls.values() for car in cars],
        tight=humped.tight,
        seconds=watch.elapsed_s,
    )


def _best(problem: BowlProblem, watch: Stopwatch) -> tuple[dict[str, Placing], Humped, Finished]:
    sidings = read_bowl(problem)
    cars = [car for cut in problem.cuts.values() for car in cut]
    repairs = {car.id: placing for car in cars if car.repair and (placing := _to_repair(problem, sidings, car))}
    cars = [car for car in cars if car.id not in repairs]
    humping = Humping(problem, sidings, cars, problem.published, watch)
    tries = [humped] if (humped := humping.as_it_comes()) else humping.with_mixing(also_splitting=True)
    if tries[-1].mixed and not problem.started:
        # Tracks are given out greedily, and starting from a first answer sometimes shows that nothing need be mixed.
        first = {placing.car: placing for placing in tries[-1].placings}
        if (again := Humping(problem, sidings, cars, first, watch).as_it_comes()) and not again.mixed:
            tries = [again]
    outcomes = [(humped, finish(problem, humped.sidings, watch)) for humped in tries]
    humped, finished = min(outcomes, key=lambda outcome: (len(outcome[1].unsorted), outcome[1].rehumps))
    return repairs | {placing.car: placing for placing in humped.placings}, humped, finished


def _to_repair(problem: BowlProblem, sidings: list[Siding], car: BowlCar) -> Placing | None:
    """None if no repair track has room. The car is then set aside."""
    published = problem.published.get(car.id)
    tracks = (siding for siding in sidings if siding.spec.repair and siding.takes(car))
    siding = min(tracks, key=lambda siding: not published or published.track != siding.spec.id, default=None)
    if siding is None:
        return None
    siding.room_m -= car.length_m
    return Placing(car.id, siding.spec.id, "repair")
