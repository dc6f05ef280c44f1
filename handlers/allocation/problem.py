"""From the yard to the allocation problem. The cars of a started request are pinned, and left out of it."""

from datetime import datetime, timedelta

from handlers.yard.cuts import cut_queue
from handlers.yard.decisions import offered
from handlers.yard.promises import promises
from handlers.yard.state import Car, TrackState, Yard
from schemas.allocation import AllocationProblem, ArrivingCar, PlantCar, PlantTrack, Request
from schemas.decisions import AllocationPlanned, plan_key

KEY = plan_key("allocation", "plant")
EVERYWHERE = "yard"
"""The one region of a yard that has no table of regions."""
STEP = timedelta(minutes=5)
"""Times are rounded to this, against the request, so that the plant is not solved again every minute."""
UNFIT = frozenset({"held", "bad_order"})


def problem_of(yard: Yard) -> AllocationProblem | None:
    if not yard.requests:
        return None
    rules, published, pinned = yard.planning.allocation, published_cars(yard), pinned_cars(yard)
    barred = {car for car, promise in promises(yard).items() if promise.kind == "order"}
    barred.update(car for cars in pinned.values() for car in cars)
    requests = [
        Request(
            id=name,
            region=spec.region,
            count=spec.count - len(pinned[name]),
            types=spec.types,
            priority=spec.priority,
            within_minutes=spec.due_at and _minutes((spec.due_at - yard.clock) // STEP),
            promised=[car for car in published.get(name, []) if car not in pinned[name]],
        )
        for name, spec in ((name, request.spec) for name, request in yard.requests.items())
        if spec.count > len(pinned[name])
    ]
    wanted = {kind for request in requests for kind in request.types}

    def free(car: Car) -> bool:
        return car.type in wanted and _fit(car) and car.id not in barred

    return AllocationProblem(
        tracks=[
            PlantTrack(
                id=name,
                region=region,
                cost_per_car=rules.cost_per_car if track.spec.cost_per_car is None else track.spec.cost_per_car,
                cars=[
                    PlantCar(id=car.id, type=car.type, available=free(car))
                    for car in map(yard.cars.__getitem__, track.cars)
                ],
            )
            for name, track in yard.tracks.items()
            if track.spec.kind == "storage" and track.cars and not track.closed and (region := region_of(yard, track))
        ],
        arriving=[
            ArrivingCar(
                id=car.id, type=car.type, region=region, in_minutes=_minutes(-((yard.clock - ready_at) // STEP))
            )
            for car, region, ready_at in (_coming(yard) if any(r.within_minutes is not None for r in requests) else ())
            if free(car) and car.booking.destination is None
        ],
        requests=requests,
        distances=yard.regions or {EVERYWHERE: {request.region: 0 for request in requests}},
        rental_cost=rules.rental_cost if rules.renting else None,
        substitute_cost=rules.substitute_cost,
        change_cost=rules.change_cost,
        max_regions=rules.max_regions,
        engine_capacity=rules.engine_capacity,
        minutes_per_distance=rules.minutes_per_distance,
    )


def published_cars(yard: Yard) -> dict[str, list[str]]:
    plan = offered(yard, KEY)
    return {row.request: row.cars for row in plan.assignments} if isinstance(plan, AllocationPlanned) else {}


def pinned_cars(yard: Yard) -> dict[str, list[str]]:
    """For each request. A pinned car may be moved, since that is the work; it is replaced only if it cannot serve."""
    in_effect = {row.request: row.cars for row in yard.plans[KEY].data.assignments} if KEY in yard.plans else {}
    pinned = {}
    for name, request in yard.requests.items():
        cars = (yard.cars.get(car) for car in in_effect.get(name, []) if request.started)
        pinned[name] = [car.id for car in cars if car and _fit(car) and car.type in request.spec.types][
            : request.spec.count
        ]
    return pinned


def region_of(yard: Yard, track: TrackState) -> str | None:
    return track.spec.region if yard.regions else EVERYWHERE


def _fit(car: Car) -> bool:
    booked = car.booking.train or car.booking.awaits_service
    return UNFIT.isdisjoint(car.flags) and not booked and car.place != "missing"


def _coming(yard: Yard) -> list[tuple[Car, str, datetime]]:
    """Cars on their way over the hump or just past it, with the region where they will be and when."""
    bowl = [track for track in yard.tracks.values() if track.spec.kind == "classification" and not track.closed]
    entry = next(filter(None, (region_of(yard, t) for t in yard.tracks.values() if t.spec.kind == "receiving")), None)
    coming = {car.id: (car, entry, cut.hump_at) for cut in cut_queue(yard) for car in cut.cars if entry and car.train}
    for track in bowl:
        if region := region_of(yard, track) or entry:
            coming |= {car: (yard.cars[car], region, yard.clock) for car in track.cars}
    return list(coming.values())


def _minutes(steps: int) -> float:
    return max(0, steps) * STEP / timedelta(minutes=1)
