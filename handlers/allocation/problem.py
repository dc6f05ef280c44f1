"""This module states the yard's open requests and free cars as an allocation problem.

The pinned work of a started request is left out: its cars are not available, and its count is lowered by them.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from handlers.allocation.commitments import ONLY_REGION, PinnedWork, pinned_work, promised_cars, region_of
from handlers.yard.cuts import workable_cuts
from handlers.yard.promises import is_free, promises_by_car
from handlers.yard.state import Car, Yard
from schemas.allocation import AllocationProblem, ArrivingCar, PlantCar, PlantTrack, Request

TIME_STEP = timedelta(minutes=5)
"""Times are rounded to this, against the request, so that the plant is not solved again every minute."""

_CarFilter = Callable[[Car], bool]


class _IncomingCars(NamedTuple):
    """Incoming cars are on their way over the hump, or just past it. They will be in this region at this time."""

    cars: list[Car]
    region: str
    ready_at: datetime


def build_problem(yard: Yard) -> AllocationProblem | None:
    """Return the problem, or None if no request is open."""
    if not yard.requests:
        return None
    rules = yard.planning.allocation
    pinned = pinned_work(yard)
    requests = _unpinned_requests(yard, pinned)
    may_be_given = _free_car_filter(yard, requests, pinned)
    # Only a request with a deadline can be served by a car that is on its way.
    any_deadline = any(request.within_minutes is not None for request in requests)

    return AllocationProblem(
        tracks=_storage_tracks(yard, may_be_given),
        arriving=_arriving_cars(yard, may_be_given) if any_deadline else [],
        requests=requests,
        distances=yard.regions or {ONLY_REGION: {request.region: 0 for request in requests}},
        rental_cost=rules.rental_cost if rules.renting else None,
        substitute_cost=rules.substitute_cost,
        change_cost=rules.change_cost,
        max_regions=rules.max_regions,
        engine_capacity=_engine_capacity_left(yard, pinned),
        minutes_per_distance=rules.minutes_per_distance,
    )


def _unpinned_requests(yard: Yard, pinned: dict[str, PinnedWork]) -> list[Request]:
    """Return the part of each request that its pinned work does not meet."""
    promised = promised_cars(yard)
    requests = []
    for request_id, open_request in yard.requests.items():
        spec = open_request.spec
        work = pinned[request_id]
        if work.size >= spec.count:
            continue
        request = Request(
            id=request_id,
            region=spec.region,
            count=spec.count - work.size,
            types=spec.types,
            priority=spec.priority,
            within_minutes=None if spec.due_at is None else _minutes_rounded_down(spec.due_at - yard.clock),
            promised=[car for car in promised.get(request_id, []) if car not in work.origins],
            supplied_by=sorted(set(work.origins.values())),
        )
        requests.append(request)
    return requests


def _free_car_filter(yard: Yard, requests: list[Request], pinned: dict[str, PinnedWork]) -> _CarFilter:
    """Return a function that says whether a car may be given to one of these requests."""
    wanted_types = {car_type for request in requests for car_type in request.types}
    spoken_for = {car for car, promise in promises_by_car(yard).items() if promise.kind == "order"}
    for work in pinned.values():
        spoken_for.update(work.origins)

    def may_be_given(car: Car) -> bool:
        if car.type not in wanted_types or car.id in spoken_for:
            return False
        return is_free(yard, car, "request") and car.place != "missing"

    return may_be_given


def _storage_tracks(yard: Yard, may_be_given: _CarFilter) -> list[PlantTrack]:
    """Return the open storage tracks that hold cars and lie in a region."""
    tracks = []
    for track_id, track in yard.tracks.items():
        if track.spec.kind != "storage" or track.closed or not track.cars:
            continue
        region = region_of(yard, track)
        if region is None:
            continue
        cost_per_car = track.spec.cost_per_car
        if cost_per_car is None:
            cost_per_car = yard.planning.allocation.cost_per_car
        standing = [yard.cars[car] for car in track.cars]
        cars = [PlantCar(id=car.id, type=car.type, available=may_be_given(car)) for car in standing]
        tracks.append(PlantTrack(id=track_id, region=region, cost_per_car=cost_per_car, cars=cars))
    return tracks


def _arriving_cars(yard: Yard, may_be_given: _CarFilter) -> list[ArrivingCar]:
    """Return the free cars that are on their way over the hump, or just past it."""
    arriving = {}
    for group in (*_cars_of_inbound_trains(yard), *_cars_in_the_bowl(yard)):
        in_minutes = _minutes_rounded_up(group.ready_at - yard.clock)
        for car in group.cars:
            if may_be_given(car):
                arriving[car.id] = ArrivingCar(id=car.id, type=car.type, region=group.region, in_minutes=in_minutes)
    return list(arriving.values())


def _cars_of_inbound_trains(yard: Yard) -> Iterator[_IncomingCars]:
    """Yield the cars of each cut that come with a train. They are ready when the cut is humped."""
    region = _entry_region(yard)
    if region is None:
        return
    for cut in workable_cuts(yard):
        yield _IncomingCars([car for car in cut.cars if car.train], region, ready_at=cut.hump_at)


def _cars_in_the_bowl(yard: Yard) -> Iterator[_IncomingCars]:
    """Yield the cars of each open classification track. They are ready at once."""
    entry_region = _entry_region(yard)
    for track in yard.tracks.values():
        if track.spec.kind != "classification" or track.closed or not track.cars:
            continue
        region = region_of(yard, track) or entry_region
        if region is not None:
            yield _IncomingCars([yard.cars[car] for car in track.cars], region, ready_at=yard.clock)


def _entry_region(yard: Yard) -> str | None:
    """Return the region where trains come in, which is that of the first receiving track that has one."""
    regions = (region_of(yard, track) for track in yard.tracks.values() if track.spec.kind == "receiving")
    return next((region for region in regions if region is not None), None)


def _engine_capacity_left(yard: Yard, pinned: dict[str, PinnedWork]) -> dict[str, int]:
    """Return each region's engine capacity, less the pinned cars that it has supplied."""
    supplied = Counter(origin for work in pinned.values() for origin in work.origins.values())
    capacities = yard.planning.allocation.engine_capacity
    return {region: max(0, capacity - supplied[region]) for region, capacity in capacities.items()}


def _minutes_rounded_down(duration: timedelta) -> float:
    steps = max(0, duration // TIME_STEP)
    return steps * TIME_STEP / timedelta(minutes=1)


def _minutes_rounded_up(duration: timedelta) -> float:
    return _minutes_rounded_down(duration + TIME_STEP - timedelta.resolution)
