"""This module raises alerts for the cars, loaded or empty, that are about to miss a train which no swap can save."""

from collections import defaultdict
from datetime import datetime, timedelta

from handlers.wording import counted, listed
from handlers.yard.bookings import cut_off
from handlers.yard.cuts import Cut
from handlers.yard.local_time import local_time
from handlers.yard.state import Car, Yard
from handlers.yard.timetable import may_ride
from schemas.decisions import AlertRaised
from schemas.swaps import Change

MOST_CARS_NAMED = 4


def lost_connection_alerts(yard: Yard, queue: list[Cut], planned: list[Change]) -> list[AlertRaised]:
    """Return one alert for each cut that has such cars. The `planned` swaps are still to come, and count as made."""
    cut_offs = _cut_offs_to_warn_of(yard)
    new_trains = {change.car: change.train for change in planned}
    alerts = []
    for cut in queue:
        late_cars_by_train = defaultdict(list)
        for car in cut.cars:
            train = new_trains.get(car.id, car.booking.train)
            if train in cut_offs and cut_offs[train] < cut.hump_at and _could_ride(yard, car):
                late_cars_by_train[train].append(car.id)
        if late_cars_by_train:
            alerts.append(_alert(yard, cut, late_cars_by_train, cut_offs))
    return alerts


def _could_ride(yard: Yard, car: Car) -> bool:
    """Tell whether a car would take its booked train, if it were in time."""
    booked = yard.departures.get(car.booking.train or "")
    return booked is not None and may_ride(yard, car, booked.spec)


def _cut_offs_to_warn_of(yard: Yard) -> dict[str, datetime]:
    """Return each train's cut-off, if it has passed or comes within the warning time."""
    warn_until = yard.clock + timedelta(minutes=yard.planning.swaps.warn_minutes)
    cut_offs = {train: cut_off(yard, departure.spec) for train, departure in yard.departures.items()}
    return {train: time for train, time in cut_offs.items() if time <= warn_until}


def _alert(
    yard: Yard, cut: Cut, late_cars_by_train: dict[str, list[str]], cut_offs: dict[str, datetime]
) -> AlertRaised:
    """Name a cut's late cars train by train, the earliest cut-off first."""
    clauses = []
    for train in sorted(late_cars_by_train, key=lambda train: cut_offs[train]):
        cars = listed(late_cars_by_train[train], most=MOST_CARS_NAMED)
        clauses.append(f"{train} (hump by {local_time(yard, cut_offs[train])}): {cars}")
    late_cars = counted(sum(len(cars) for cars in late_cars_by_train.values()), "car")
    reason = f"Cut {cut.id} will be humped too late for {late_cars}, and no swap can help. {'; '.join(clauses)}."
    return AlertRaised.of("swaps", "connection_lost", cut.id, reason)
