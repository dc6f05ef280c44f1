"""This module states the front of the yard's cut queue as a hump order problem.

The yard gives a hump time for each cut, but the solver needs to know when each is ready and how long it takes. Those
are fitted here, so that the present order gives the yard's own hump times.
"""

from collections import defaultdict
from datetime import datetime, timedelta

from handlers.yard.bookings import predicted_departure
from handlers.yard.cuts import Cut, workable_cuts
from handlers.yard.state import Car, Yard
from handlers.yard.timetable import Timetable
from handlers.yard.train_loads import TrainLoads, earliest_hump_times
from schemas.hump_order import MAX_CUT_MINUTES, MAX_WAIT_HOURS, Connection, HumpOrderProblem, WaitingCut

MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)

LEAST_SHARE_OF_NOMINAL_TIME = 0.5
"""However close together the yard has queued its cuts, a waiting one takes this share of its nominal time."""


def build_problem(yard: Yard) -> HumpOrderProblem | None:
    """Return the problem, or None if fewer than two cuts have arrived or no connection is at stake."""
    whole_queue = workable_cuts(yard)
    queue = _front_of_queue(yard, whole_queue)
    if not queue:
        return None
    free_at = _hump_free_at(yard, queue[0])
    # Each car's connection is the train that it would take if its cut went first.
    at_once = {car: max(free_at, time) for car, time in earliest_hump_times(yard, whole_queue).items()}
    cuts = _waiting_cuts(yard, queue, free_at, TrainLoads(yard, at_once))
    if not any(cut.connections for cut in cuts):
        return None
    rules = yard.planning.hump_order
    return HumpOrderProblem(
        cuts=cuts,
        free_at=free_at,
        margin_minutes=rules.margin_minutes,
        move_cost_hours=rules.move_cost_hours,
    )


def _front_of_queue(yard: Yard, whole_queue: list[Cut]) -> list[Cut]:
    """Return the next cuts, up to the last of them that has arrived. There are none unless two have."""
    next_cuts = whole_queue[: yard.planning.hump_order.cuts]
    arrived_turns = [turn for turn, cut in enumerate(next_cuts) if cut.due_at is None]
    if len(arrived_turns) < 2:
        return []
    # No order may end later than the present one, so the cuts behind these lose nothing.
    return next_cuts[: arrived_turns[-1] + 1]


def _hump_free_at(yard: Yard, first_cut: Cut) -> datetime:
    """Return when the hump can start on its first cut."""
    planned_start = _planned_start(yard, first_cut)
    if _ready_at(yard, first_cut) < planned_start:
        # Where the yard lets a ready cut wait, it has its reasons, and the hump is not free before.
        return _whole_second(max(yard.clock, planned_start))
    return _whole_second(yard.clock)


def _waiting_cuts(yard: Yard, queue: list[Cut], free_at: datetime, loads: TrainLoads) -> list[WaitingCut]:
    """Run the present order, and give each cut the duration with which it ends at the yard's hump time."""
    cuts = []
    previous_end = free_at
    for turn, cut in enumerate(queue):
        should_have_started = turn == 0 and _planned_start(yard, cut) <= yard.clock
        under_way = cut.started or should_have_started
        least_time = timedelta() if under_way else LEAST_SHARE_OF_NOMINAL_TIME * _nominal_time(yard, cut)

        ready_at = _ready_at(yard, cut)
        start = max(previous_end, ready_at)
        end = max(_whole_second(cut.hump_at), start + least_time)
        waiting = WaitingCut(
            id=cut.id,
            ready_at=ready_at,
            minutes=min(MAX_CUT_MINUTES, (end - start) / MINUTE),
            movable=cut.due_at is None and not under_way,
            connections=_connections(yard, loads, cut, end),
            behind=list(cut.behind),
        )
        cuts.append(waiting)
        previous_end = end
    return cuts


def _connections(yard: Yard, loads: TrainLoads, cut: Cut, humped_at: datetime) -> list[Connection]:
    """Return the connections of a cut that an order can change: those that it misses, and the first that it makes.

    An order that keeps the first connection keeps the later ones too.
    """
    cars_by_train = defaultdict(list)
    for car in cut.cars:
        if train := loads.train_of(car):
            cars_by_train[train].append(car)
    cut_offs = {train: _whole_second(loads.timetable.cut_offs[train]) for train in cars_by_train}
    trains = sorted(cars_by_train, key=lambda train: cut_offs[train])
    missed = [train for train in trains if cut_offs[train] < humped_at]

    connections = []
    for train in trains[: len(missed) + 1]:
        cars = cars_by_train[train]
        wait_hours = _wait_hours(yard, loads.timetable, train, cars[0])
        connections.append(Connection(train=train, cars=len(cars), cut_off=cut_offs[train], wait_hours=wait_hours))
    return connections


def _wait_hours(yard: Yard, timetable: Timetable, train: str, car: Car) -> float:
    """Return how long a car that just misses this train waits for the next one that it can take."""
    missed = timetable.departures[train]
    times = [departure.departs_at for departure in timetable.choices(car.booking).trains]
    next_departs_at = next((time for time in times if time > missed.departs_at), None)
    if next_departs_at is None:
        next_departs_at = predicted_departure(yard, missed, missed.departs_at)
    return min(MAX_WAIT_HOURS, (next_departs_at - missed.departs_at) / HOUR)


def _ready_at(yard: Yard, cut: Cut) -> datetime:
    """Return when a cut is prepared for the hump, or the yard's own start for it if that is sooner."""
    here_at = cut.due_at
    if here_at is None and cut.train is not None:
        here_at = cut.train.eta
    if here_at is None:
        return _whole_second(yard.clock)
    prepared_at = here_at + timedelta(minutes=yard.planning.hump.prepare_minutes)
    ready_at = min(prepared_at, _planned_start(yard, cut))
    return _whole_second(max(here_at, ready_at))


def _planned_start(yard: Yard, cut: Cut) -> datetime:
    """Return when the hump must start on a cut to have it over at the yard's hump time."""
    return cut.hump_at - _nominal_time(yard, cut)


def _nominal_time(yard: Yard, cut: Cut) -> timedelta:
    """Return how long a cut takes over the hump at the yard's usual pace."""
    return timedelta(seconds=yard.planning.hump.seconds_per_car * len(cut.cars))


def _whole_second(moment: datetime) -> datetime:
    return moment.replace(microsecond=0)
