"""Checks an allocation car by car."""

from collections import Counter

from handlers.checking import check_claims, require
from schemas.allocation import Allocated, AllocationPlan, AllocationProblem, Haul, Request


def check(problem: AllocationProblem, plan: AllocationPlan) -> None:
    check_claims(plan, cost_of(problem, plan.assignments))
    check_moves(problem, plan.assignments, plan.moves)


def check_moves(problem: AllocationProblem, assignments: list[Allocated], moves: list[Haul]) -> None:
    origins, targets = _origins(problem), {request.id: request.region for request in problem.requests}
    needed = sorted((origins[car], targets[row.request], car) for row in assignments for car in row.cars)
    hauled = sorted((move.origin, move.destination, car) for move in moves for car in move.cars)
    require(needed == hauled, "the moves do not carry the cars to their requests")
    require(len({(move.origin, move.destination) for move in moves}) == len(moves), "two moves go one way")


def cost_of(problem: AllocationProblem, assignments: list[Allocated]) -> int:
    require([row.request for row in assignments] == [r.id for r in problem.requests], "a request is missing or doubled")
    given, origins = Counter(car for row in assignments for car in row.cars), _origins(problem)
    for car, times in given.items():
        require(car in origins, f"car {car} is unknown or may not be taken")
        require(times == 1, f"car {car} is given {times} times")
    for region, cars in Counter(origins[car] for car in given).items():
        require(cars <= problem.engine_capacity.get(region, cars), f"the engines of {region} cannot handle {cars} cars")
    types = {car.id: car.type for track in problem.tracks for car in track.cars} | {
        c.id: c.type for c in problem.arriving
    }
    cost = sum(_serving(problem, r, row, origins, types) for r, row in zip(problem.requests, assignments, strict=True))
    for track in problem.tracks:
        cost += track.cost_per_car * max(
            (depth for depth, car in enumerate(track.cars, 1) if car.id in given), default=0
        )
    return cost


def _serving(
    problem: AllocationProblem, request: Request, row: Allocated, origins: dict[str, str], types: dict[str, str]
) -> int:
    if row.rejected:
        require(problem.rental_cost is None and not row.cars and not row.rented, f"{request.id} may not be rejected")
    else:
        require(row.rented >= 0 and len(row.cars) + row.rented == request.count, f"{request.id} is not met")
        require(problem.rental_cost is not None or not row.rented, "there is no renting")
    regions = {origins[car] for car in row.cars}.union(request.supplied_by)
    most = max(problem.max_regions or len(regions), len(set(request.supplied_by)))
    require(len(regions) <= most, f"{request.id} is supplied by too many regions")
    waits = {car.id: car.in_minutes for car in problem.arriving}
    cost = row.rented * (problem.rental_cost or 0) * request.priority
    for car in row.cars:
        reach = {origins[car]: 0} | problem.distances.get(origins[car], {})
        require(types[car] in request.types, f"car {car} does not suit {request.id}")
        require(request.region in reach, f"car {car} cannot reach {request.region}")
        if car not in request.promised or waits.get(car):
            minutes = waits.get(car, 0) + reach[request.region] * problem.minutes_per_distance
            timely = car not in waits if request.within_minutes is None else minutes <= request.within_minutes
            require(timely, f"car {car} comes too late for {request.id}")
        cost += reach[request.region] + (types[car] != request.types[0]) * problem.substitute_cost
    return cost + problem.change_cost * len(set(request.promised) - set(row.cars))


def _origins(problem: AllocationProblem) -> dict[str, str]:
    standing = {car.id: track.region for track in problem.tracks for car in track.cars if car.available}
    return standing | {car.id: car.region for car in problem.arriving}
