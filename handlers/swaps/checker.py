"""Checks a swaps plan by walking each car through the timetable."""

from datetime import datetime, timedelta

from handlers.checking import check_claims, require
from schemas.swaps import Change, SwapsPlan, SwapsProblem


def check(problem: SwapsProblem, plan: SwapsPlan) -> None:
    dwell = dwell_hours(problem, plan.changes)
    check_claims(plan, dwell + len(plan.changes) * problem.retag_cost_minutes / 60)


def dwell_hours(problem: SwapsProblem, changes: list[Change]) -> float:
    """Of all cars in the window, after these changes."""
    cars = {car.id: car for car in problem.cars}
    takers, givers = sorted(c.car for c in changes), sorted(c.takes_booking_of for c in changes)
    require(takers == givers and len(set(takers)) == len(takers), "the changes are not a permutation")
    trains = {car.id: car.booked_on for car in problem.cars}
    for change in changes:
        for car in (change.car, change.takes_booking_of):
            require(car in cars, f"car {car} is not free to swap")
        car_type, giver = cars[change.car].type, cars[change.takes_booking_of]
        require(car_type == giver.type, f"cars {change.car} and {giver.id} differ in type")
        require(
            (change.train, change.destination) == (giver.booked_on, giver.destination),
            f"car {giver.id} is not booked on {change.train} to {change.destination}",
        )
        trains[change.car] = change.train
    stays = (_leaves(problem, trains[car.id], car.hump_at) - (car.arrived_at or car.hump_at) for car in problem.cars)
    return sum(stay / timedelta(hours=1) for stay in stays)


def _leaves(problem: SwapsProblem, train: str, humped: datetime) -> datetime:
    booked = next(departure for departure in problem.departures if departure.train == train)
    service = [departure for departure in problem.departures if departure.service == booked.service]
    ready = max(booked.departs_at, humped + timedelta(minutes=problem.slack_minutes))
    if made := [departure.departs_at for departure in service if departure.departs_at >= ready]:
        return min(made)
    last = max(reversed(service), key=lambda departure: departure.departs_at)
    return ready + (last.departs_at - ready) % timedelta(minutes=last.headway_minutes)
