"""The integrated model, and the paper's two ways of taking it in parts."""

from collections import defaultdict

from handlers.allocation.solver.model import Model
from handlers.allocation.solver.plant import Plant
from handlers.stopwatch import Stopwatch
from schemas.allocation import Allocated, AllocationPlan, AllocationProblem, Haul, Request
from schemas.plans import Search

METHODS = ("integrated", "two-level", "request-by-request")


def solve(problem: AllocationProblem, search: Search) -> AllocationPlan:
    watch, plant, bound = Stopwatch(search.time_limit_s), Plant(problem), 0
    if search.method == "request-by-request":
        for request in sorted(problem.requests, key=lambda request: -request.priority):
            plant.take(Model(plant, [request]).solve(watch, search.seed))
    elif search.method == "two-level":
        upper = Model(plant, problem.requests, shunting=False).solve(watch.share(0.5), search.seed)
        lower = Model(plant, problem.requests, fixed=upper.flows).solve(watch, search.seed)
        plant.take(lower if lower.flows else upper)
        bound = upper.bound
    else:
        choice = Model(plant, problem.requests).solve(watch, search.seed)
        plant.take(choice)
        bound = choice.bound
    cost = plant.cost()
    return AllocationPlan(
        status="optimal" if bound >= cost and not plant.doubtful else "feasible",
        cost=cost,
        bound=min(bound, cost),
        assignments=[_allocated(problem, plant, request) for request in problem.requests],
        moves=_hauls(problem, plant),
        seconds=watch.elapsed_s,
    )


def _allocated(problem: AllocationProblem, plant: Plant, request: Request) -> Allocated:
    cars = [car.id for _, car in plant.given[request.id]]
    if problem.rental_cost is None:
        return Allocated(request=request.id, cars=cars, rented=0, rejected=not cars)
    return Allocated(request=request.id, cars=cars, rented=request.count - len(cars))


def _hauls(problem: AllocationProblem, plant: Plant) -> list[Haul]:
    hauls = defaultdict(list)
    for request in problem.requests:
        for source, car in plant.given[request.id]:
            hauls[source.region, request.region].append(car.id)
    return [Haul(origin=origin, destination=target, cars=cars) for (origin, target), cars in hauls.items()]
