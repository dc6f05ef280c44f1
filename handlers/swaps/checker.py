"""Checks a swaps plan by walking each car through the timetable."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from handlers.checking import check_claims, require
from schemas.swaps import Change, SwapsPlan, SwapsProblem, WindowCar, WindowDeparture

HOUR = timedelta(hours=1)
NEGLIGIBLE = 1e-10


def check(problem: SwapsProblem, plan: SwapsPlan) -> None:
    timetable = Timetable(problem)
    before = math.fsum(timetable.dwell_hours(car, car.booked_on) for car in problem.cars)
    retags = len(plan.changes) * problem.retag_cost_minutes / 60
    check_claims(plan, before - hours_saved(problem, plan.changes) + retags)


def hours_saved(problem: SwapsProblem, changes: list[Change]) -> float:
    """Expected, over all cars. Raises `BadPlan` if the changes are not allowed."""
    cars, timetable = {car.id: car for car in problem.cars}, Timetable(problem)
    takers, givers = sorted(c.car for c in changes), sorted(c.takes_booking_of for c in changes)
    require(takers == givers and len(set(takers)) == len(takers), "the changes are not a permutation")
    for car in takers:
        require(car in cars, f"car {car} is not free to swap")
    saved, longer, heavier = 0.0, defaultdict[str, float](float), defaultdict[str, float](float)
    for change in changes:
        taker, giver = cars[change.car], cars[change.takes_booking_of]
        require(taker.type == giver.type, f"cars {taker.id} and {giver.id} differ in type")
        require(
            (change.train, change.destination) == (giver.booked_on, giver.destination),
            f"car {giver.id} is not booked on {change.train} to {change.destination}",
        )
        longer[change.train] += (taker.length_m or 0) - (giver.length_m or 0)
        heavier[change.train] += (taker.weight_t or 0) - (giver.weight_t or 0)
        saved += timetable.dwell_hours(taker, taker.booked_on) - timetable.dwell_hours(taker, change.train)
    for train in longer:
        departure = timetable.departures[train]
        require(_fits(longer[train], departure.spare_length_m), f"{train} would be too long")
        require(_fits(heavier[train], departure.spare_weight_t), f"{train} would be too heavy")
    return saved


class Timetable:
    def __init__(self, problem: SwapsProblem) -> None:
        self.departures = {departure.train: departure for departure in problem.departures}
        self._slack, self._services = timedelta(minutes=problem.slack_minutes), defaultdict(list)
        for departure in sorted(problem.departures, key=lambda departure: departure.departs_at):
            self._services[departure.service].append(departure)

    def risk(self, car: WindowCar, departs_at: datetime) -> float:
        """That the car is humped too late for a train at this time."""
        minutes_late = (car.hump_at + self._slack - departs_at) / timedelta(minutes=1)
        if car.spread_minutes == 0:
            return minutes_late > 0
        return 1 / (1 + math.exp(min(100, -minutes_late * math.pi / (math.sqrt(3) * car.spread_minutes))))

    def dwell_hours(self, car: WindowCar, train: str) -> float:
        expected, still_here = 0.0, 1.0
        for departs_at in self._chances(car, self.departures[train]):
            risk = self.risk(car, departs_at)
            expected += (still_here - risk) * ((departs_at - (car.arrived_at or car.hump_at)) / HOUR)
            if (still_here := risk) < NEGLIGIBLE:
                break
        return expected

    def _chances(self, car: WindowCar, booked: WindowDeparture) -> Iterator[datetime]:
        service = self._services[booked.service]
        yield from (later.departs_at for later in service if later.departs_at >= booked.departs_at)
        time, headway = service[-1].departs_at, timedelta(minutes=service[-1].headway_minutes)
        hopeless_until = car.hump_at - 20 * timedelta(minutes=car.spread_minutes)
        time += max(0, (hopeless_until - time) // headway - 1) * headway
        while True:
            yield (time := time + headway)


def _fits(growth: float, spare: float | None) -> bool:
    return spare is None or growth <= spare + 0.01
