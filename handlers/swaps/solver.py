"""One assignment of cars to bookings for each car type: the paper's model (5.1)-(5.4), with a price on re-tags."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python import linear_sum_assignment

from handlers.stopwatch import Stopwatch
from schemas.plans import Search
from schemas.swaps import Change, SwapsPlan, SwapsProblem

METHODS = ("window",)


def solve(problem: SwapsProblem, search: Search) -> SwapsPlan:
    watch, by_type = Stopwatch(search.time_limit_s), defaultdict(list)
    for index, car in enumerate(problem.cars):
        by_type[car.type].append(index)
    on_train = _dwell_seconds(problem)
    changes, before, after = [], 0.0, 0.0
    for indices in by_type.values():
        cars = [problem.cars[index] for index in indices]
        dwell = np.column_stack([on_train[car.booked_on][indices] for car in cars])
        # The extra second keeps a car on its booking when a free re-tag would gain nothing.
        retag = max(1, round(problem.retag_cost_minutes * 60)) * (1 - np.eye(len(cars), dtype=np.int64))
        taken = _assign(dwell.round().astype(np.int64) + retag)
        before += dwell.trace() / 3600
        after += dwell[range(len(cars)), taken].sum() / 3600
        changes += [
            Change(car=car.id, takes_booking_of=other.id, train=other.booked_on, destination=other.destination)
            for car, other in zip(cars, (cars[j] for j in taken), strict=True)
            if other is not car
        ]
    cost = round(after + len(changes) * problem.retag_cost_minutes / 60, 3)
    return SwapsPlan(
        status="optimal",
        cost=cost,
        bound=cost,
        seconds=watch.elapsed_s,
        changes=changes,
        dwell_hours_before=round(before, 3),
        dwell_hours_after=round(after, 3),
    )


def _dwell_seconds(problem: SwapsProblem) -> dict[str, NDArray[np.float64]]:
    """For each booked train, the dwell that each car would have on it."""
    ready = np.array([car.hump_at.timestamp() + problem.slack_minutes * 60 for car in problem.cars])
    since = np.array([(car.arrived_at or car.hump_at).timestamp() for car in problem.cars])
    services, dwell = defaultdict(list), dict[str, NDArray[np.float64]]()
    for departure in sorted(problem.departures, key=lambda departure: departure.departs_at):
        services[departure.service].append(departure)
    for service in services.values():
        times, headway = np.array([d.departs_at.timestamp() for d in service]), service[-1].headway_minutes * 60
        beyond = times[-1] + np.ceil((ready - times[-1]) / headway) * headway
        first_made = np.where(ready > times[-1], beyond, times[np.searchsorted(times[:-1], ready)])
        dwell |= {d.train: np.maximum(time, first_made) - since for d, time in zip(service, times, strict=True)}
    return dwell


def _assign(cost: NDArray[np.int64]) -> list[int]:
    rows, columns = np.indices(cost.shape, dtype=np.int32)
    assignment = linear_sum_assignment.SimpleLinearSumAssignment()
    assignment.add_arcs_with_cost(rows.ravel(), columns.ravel(), cost.ravel())
    if assignment.solve() != assignment.OPTIMAL:
        raise ValueError("the times of this window are too far apart to be compared")
    return [assignment.right_mate(row) for row in range(len(cost))]
