"""This module states the yard's window as a swaps problem.

The window slides with the clock. It holds the cars that may swap now, when each will be humped and how sure that is,
and the departures of the services that they are booked on.
"""

import math
from datetime import timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from handlers.yard.bookings import headway_minutes, predicted_departure
from handlers.yard.cuts import Cut, workable_cuts
from handlers.yard.forecasts import eta_spread
from handlers.yard.promises import promises_by_car
from handlers.yard.sizes import Sizes, has_limits
from handlers.yard.state import Car, Yard
from handlers.yard.swapping import type_group_of, why_unfit_to_swap
from handlers.yard.train_loads import TrainLoads
from schemas.base import MIN_TIME
from schemas.events import DepartureScheduled
from schemas.swaps import MAX_SPREAD_MINUTES, SwapsProblem, WindowCar, WindowDeparture

MINUTE = timedelta(minutes=1)
SIZE_DECIMALS = 3
CLOCK_CHANGE_NOTICE = timedelta(days=5)
"""A change of the clocks can matter to a car of the window if it comes within this time."""


class _CutInWindow(NamedTuple):
    """This is a cut of the window, with those of its cars that may swap."""

    cut: Cut
    cars: list[Car]


def build_problem(yard: Yard) -> SwapsProblem | None:
    """Return the window, or None if the yard has no departure or nothing to hump."""
    has_cuts = yard.trains or yard.queue
    if not yard.departures or not has_cuts:
        return None
    return window_of(yard)


def window_of(yard: Yard) -> SwapsProblem:
    """Return the window as it is now, even if it is empty."""
    queue = workable_cuts(yard)
    # A swap passes a place on a train from a late car to another, so each car holds its place as if it were in time.
    loads = TrainLoads(yard, {car.id: MIN_TIME for cut in queue for car in cut.cars})
    cuts = _cuts_in_window(yard, queue, loads)
    departures = _departures_serving(cuts, loads)
    # Sizes matter only where a train has a limit. Without one, the yard's other cars need not be looked at.
    sizes = loads.sizes if any(map(has_limits, departures)) else None

    listed = [_window_departure(yard, departure, loads) for departure in departures]
    return SwapsProblem(
        cars=_window_cars(yard, cuts, sizes),
        departures=listed + _departures_after_clock_change(yard, departures),
        slack_minutes=yard.planning.hump.slack_minutes,
        retag_cost_minutes=yard.planning.swaps.retag_cost_minutes,
    )


def _cuts_in_window(yard: Yard, queue: list[Cut], loads: TrainLoads) -> list[_CutInWindow]:
    """Return the cuts that are here, or are due within the lookahead."""
    horizon = yard.clock + timedelta(hours=yard.planning.swaps.lookahead_hours)
    promises = promises_by_car(yard)
    cuts = []
    for cut in queue:
        if cut.due_at is None or cut.due_at <= horizon:
            cars = [car for car in cut.cars if car.empty and _may_swap(car, loads) and car.id not in promises]
            cuts.append(_CutInWindow(cut, cars))
    return cuts


def _may_swap(car: Car, loads: TrainLoads) -> bool:
    """Return whether an empty car is free of ties, has not been humped, and has a place on its booked train."""
    if why_unfit_to_swap(car) or car.keeps_booking or car.humped_at is not None:
        return False
    return car.booking.train is not None and loads.train_of(car) == car.booking.train


def _departures_serving(cuts: list[_CutInWindow], loads: TrainLoads) -> list[DepartureScheduled]:
    """Return the trains that the window's cars are booked on, and the later ones of those services that take them."""
    timetable = loads.timetable
    bookings = {(car.booking.train, car.booking.destination): car.booking for cut in cuts for car in cut.cars}
    serving = set()
    for booking in bookings.values():
        booked, *later = timetable.choices(booking).trains
        serving.add(booked.train)
        serving.update(departure.train for departure in later if departure.service == booked.service)
    return [departure for train, departure in timetable.departures.items() if train in serving]


def _window_cars(yard: Yard, cuts: list[_CutInWindow], sizes: Sizes | None) -> list[WindowCar]:
    """Return the cars that may swap. The types of a configured group all count as its first."""
    window_cars = []
    for cut, cars in cuts:
        spread_minutes = _spread_minutes(yard, cut)
        for car in cars:
            weight_t = sizes.weight_t(car) if sizes else car.weight_t
            window_car = WindowCar(
                id=car.id,
                type=type_group_of(yard, car.type),
                hump_at=cut.hump_at,
                spread_minutes=spread_minutes,
                booked_on=car.booking.train,
                destination=car.booking.destination,
                length_m=sizes.length_m(car) if sizes else car.length_m,
                weight_t=weight_t or None,
            )
            window_cars.append(window_car)
    return window_cars


def _window_departure(yard: Yard, departure: DepartureScheduled, loads: TrainLoads) -> WindowDeparture:
    """Return a departure with the room that it has beside all the cars that have a place on it."""
    size = loads.size_of(departure.train)
    return WindowDeparture(
        train=departure.train,
        service=departure.service,
        departs_at=departure.departs_at,
        headway_minutes=headway_minutes(yard, departure),
        spare_length_m=_spare(departure.max_length_m, size.length_m),
        spare_weight_t=_spare(departure.max_weight_t, size.weight_t),
    )


def _spare(limit: float | None, total: float) -> float | None:
    """Return how much a train may grow. One that is already over its limit may not grow at all."""
    return None if limit is None else max(0, round(limit - total, SIZE_DECIMALS))


def _departures_after_clock_change(yard: Yard, departures: list[DepartureScheduled]) -> list[WindowDeparture]:
    """Return each service's predicted trains up to the first after a coming change of the clocks, if there is one.

    The problem continues a service at its headway from the last listed train, which is right only from there on.
    """
    zone = ZoneInfo(yard.timezone)
    in_view_until = yard.clock + CLOCK_CHANGE_NOTICE
    new_offset = in_view_until.astimezone(zone).utcoffset()
    last_of_service = {departure.service: departure for departure in departures}

    predicted: list[WindowDeparture] = []
    for service, last in last_of_service.items():
        departs_at = last.departs_at
        while departs_at < in_view_until and departs_at.astimezone(zone).utcoffset() != new_offset:
            departs_at = predicted_departure(yard, last, departs_at + MINUTE)
            predicted.append(
                WindowDeparture(
                    train=f"(predicted train {len(predicted) + 1})",
                    service=service,
                    departs_at=departs_at,
                    headway_minutes=headway_minutes(yard, last),
                )
            )
    return predicted


def _spread_minutes(yard: Yard, cut: Cut) -> float:
    """Return the standard error of a cut's hump time, which joins the error of its train's ETA and that of the hump."""
    rules = yard.planning.swaps
    if rules.method == "next-cut":
        return 0  # The paper's rule takes every estimate as certain.
    eta_error_minutes = eta_spread(yard, cut.train) / MINUTE if cut.train else 0
    minutes_to_go = (cut.hump_at - yard.clock) / MINUTE
    spread = math.hypot(eta_error_minutes, rules.hump_error * minutes_to_go)
    # Whole minutes keep the window from being solved again for every second that passes.
    return min(MAX_SPREAD_MINUTES, math.ceil(spread))
