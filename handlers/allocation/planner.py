"""This module publishes one allocation for all open requests.

The solver sees only what is not pinned (`commitments`). So its plan is joined with the pinned work before it is
published, and the pinned work is taken out again before a published plan is checked against the yard.
"""

from collections import defaultdict

from handlers.allocation.checker import check, check_moves, cost_of
from handlers.allocation.commitments import KEY, pinned_work
from handlers.allocation.problem import build_problem
from handlers.allocation.reasons import reason_for, rejection_alert
from handlers.checking import BadPlan, require
from handlers.planner import Answer, Planner
from handlers.wording import listed
from handlers.yard.decisions import latest_plan
from handlers.yard.state import Aspect, Yard
from schemas.allocation import Allocated, AllocationPlan, AllocationProblem, Haul
from schemas.decisions import AllocationPlanned, DecisionData
from schemas.plans import Search


def search_settings(yard: Yard) -> Search:
    """Return the yard's settings for the solver."""
    rules = yard.planning.allocation
    return Search(time_limit_s=rules.time_limit_s, method=rules.method)


def decide(yard: Yard, answer: Answer[AllocationProblem, AllocationPlan]) -> list[DecisionData] | None:
    """Return the allocation, and an alert for each request that it rejects. The last one stays unless it is beaten."""
    if not answer.fresh:
        return None

    standing = latest_plan(yard, KEY)
    if isinstance(standing, AllocationPlanned) and _is_as_good(yard, standing, answer.problem, answer.plan):
        planned = standing
    else:
        planned = _joined_with_pinned_work(yard, answer.plan)

    alerts = [rejection_alert(yard, assignment.request) for assignment in planned.assignments if assignment.rejected]
    return [planned, *alerts]


def confirm(yard: Yard, planned: AllocationPlanned) -> None:
    """Raise `BadPlan` unless the allocation still covers the open requests, and can be carried out."""
    problem = build_problem(yard)
    if problem is None:
        raise BadPlan("no request is open")
    _unpinned_cost(yard, problem, planned)


def salvage(yard: Yard, planned: AllocationPlanned) -> AllocationPlanned | None:
    """Return the allocation without the cars that can no longer serve. The rest stands, and keeps its pinned work."""
    problem = build_problem(yard)
    if problem is None:
        return None
    stored = {car.id for track in problem.tracks for car in track.cars if car.available}
    available = stored.union(car.id for car in problem.arriving)
    pinned = pinned_work(yard)

    lost: set[str] = set()
    for assignment in planned.assignments:
        if request := yard.requests.get(assignment.request):
            unpinned = set(assignment.cars).difference(pinned[assignment.request].origins)
            lost.update(
                car for car in unpinned if car not in available or yard.cars[car].type not in request.spec.types
            )
    if not lost:
        return planned

    assignments = [row.model_copy(update={"cars": _without(row.cars, lost)}) for row in planned.assignments]
    moves = [move.model_copy(update={"cars": _without(move.cars, lost)}) for move in planned.moves]
    rest = {
        "reason": f"The accepted allocation stands without {listed(sorted(lost))}, which can no longer serve.",
        "assignments": assignments,
        "moves": [move for move in moves if move.cars],
        "status": "feasible",
    }
    return planned.model_copy(update=rest)


def _joined_with_pinned_work(yard: Yard, plan: AllocationPlan) -> AllocationPlanned:
    """Return the decision that holds both the solver's plan and the pinned work, for every open request."""
    solved = {assignment.request: assignment for assignment in plan.assignments}
    cars_by_route: dict[tuple[str, str], list[str]] = defaultdict(list)
    for move in plan.moves:
        cars_by_route[move.origin, move.destination] += move.cars

    assignments = []
    for request_id, work in pinned_work(yard).items():
        # The solver has not seen a request that is wholly pinned.
        unpinned = solved.get(request_id) or Allocated(request=request_id, cars=[], rented=0)
        assignment = Allocated(
            request=request_id,
            cars=sorted([*work.origins, *unpinned.cars]),
            rented=work.rented + unpinned.rented,
            rejected=unpinned.rejected,
        )
        assignments.append(assignment)
        destination = yard.requests[request_id].spec.region
        for car, origin in work.origins.items():
            cars_by_route[origin, destination].append(car)

    moves = [
        Haul(origin=origin, destination=destination, cars=cars) for (origin, destination), cars in cars_by_route.items()
    ]
    return AllocationPlanned(
        key=KEY,
        reason=reason_for(yard, assignments, moves),
        assignments=assignments,
        moves=moves,
        cost=plan.cost,
        status=plan.status,
    )


def _is_as_good(yard: Yard, standing: AllocationPlanned, problem: AllocationProblem, plan: AllocationPlan) -> bool:
    """Return whether the standing allocation still works, and is no worse than the plan: by rejections, then cost."""
    try:
        standing_cost = _unpinned_cost(yard, problem, standing)
    except BadPlan:
        return False
    standing_rejections = _rejected_priority(yard, standing.assignments)
    new_rejections = _rejected_priority(yard, plan.assignments)
    if standing_rejections != new_rejections:
        return standing_rejections < new_rejections
    return standing_cost <= (plan.cost or 0)


def _rejected_priority(yard: Yard, assignments: list[Allocated]) -> int:
    """Return the sum of the priorities of the rejected requests."""
    return sum(yard.requests[assignment.request].spec.priority for assignment in assignments if assignment.rejected)


def _unpinned_cost(yard: Yard, problem: AllocationProblem, planned: AllocationPlanned) -> int:
    """Return what an allocation costs in the yard as it is, without the pinned work.

    Raise `BadPlan` if it leaves out pinned work, or if the rest of it does not solve the problem.
    """
    pinned = pinned_work(yard)
    planned_requests = [assignment.request for assignment in planned.assignments]
    require(planned_requests == list(pinned), "the open requests have changed")
    pinned_cars = {car for work in pinned.values() for car in work.origins}
    requests_in_problem = {request.id for request in problem.requests}

    assignments = []
    for assignment in planned.assignments:
        request_id = assignment.request
        work = pinned[request_id]
        require(set(work.origins) <= set(assignment.cars), f"request {request_id} has been started with other cars")
        if request_id in requests_in_problem:
            rest = {"cars": _without(assignment.cars, pinned_cars), "rented": assignment.rented - work.rented}
            assignments.append(assignment.model_copy(update=rest))
        else:
            require(len(assignment.cars) + assignment.rented == work.size, f"request {request_id} wants fewer cars")
    moves = [move.model_copy(update={"cars": _without(move.cars, pinned_cars)}) for move in planned.moves]

    cost = cost_of(problem, assignments)
    check_moves(problem, assignments, moves)
    return cost


def _without(cars: list[str], left_out: set[str]) -> list[str]:
    return [car for car in cars if car not in left_out]


PLANNER = Planner(
    name="allocation",
    reads=frozenset(
        {
            Aspect.LAYOUT,
            Aspect.CLOCK,
            Aspect.CUTS,
            Aspect.RECEIVING,
            Aspect.BOOKINGS,
            Aspect.STORAGE,
            Aspect.BOWL,
            Aspect.REQUESTS,
            Aspect.PROMISES,
        }
    ),
    writes=frozenset({Aspect.PROMISES}),
    build_problem=build_problem,
    solver="handlers.allocation.solver:solve",
    search=search_settings,
    check=check,
    decide=decide,
    confirm=confirm,
    salvage=salvage,
)
