"""This module says what the last allocation has committed to each request.

The cars and rentals of a request that has been started are pinned: they are left out of the problem, and added to its
solution unchanged. The cars of any other request are only promised, and the solver may take them away at a price.
"""

from typing import NamedTuple

from handlers.yard.decisions import latest_plan
from handlers.yard.promises import is_free
from handlers.yard.state import TrackState, Yard
from schemas.decisions import AllocationPlanned, plan_key

KEY = plan_key("allocation", "plant")
"""One allocation covers all open requests, and each replaces the last under this key."""

ONLY_REGION = "yard"
"""This is the one region of a yard that has no table of regions."""


class PinnedWork(NamedTuple):
    """Pinned work is the cars and the rentals that a request keeps because it has been started."""

    origins: dict[str, str]
    """This maps each car to the region that it was taken from."""
    rented: int

    @property
    def size(self) -> int:
        """Return how much of the request's count is met."""
        return len(self.origins) + self.rented


def pinned_work(yard: Yard) -> dict[str, PinnedWork]:
    """Return the pinned work of each open request, which is empty unless the request has been started."""
    pinned = {request_id: PinnedWork(origins={}, rented=0) for request_id in yard.requests}
    plan = yard.plan_in_effect(KEY, AllocationPlanned)
    if plan is None:
        return pinned

    origins = _origins(plan)
    for assignment in plan.assignments:
        request = yard.requests.get(assignment.request)
        if request is None or not request.started:
            continue
        serving = [car for car in assignment.cars if _still_serves(yard, car, origins[car], request.spec.types)]
        # The request may have been lowered since it was planned.
        kept = serving[: request.spec.count]
        rented = min(assignment.rented, request.spec.count - len(kept))
        pinned[assignment.request] = PinnedWork({car: origins[car] for car in kept}, rented)
    return pinned


def promised_cars(yard: Yard) -> dict[str, list[str]]:
    """Return the cars that the latest plan gives to each open request.

    A promised car counts as meeting its request's deadline. So where there is a deadline, a car that has been taken to
    another region is left out, and must meet it anew.
    """
    plan = latest_plan(yard, KEY)
    if not isinstance(plan, AllocationPlanned):
        return {}

    origins = _origins(plan)
    promised = {}
    for assignment in plan.assignments:
        request = yard.requests.get(assignment.request)
        if request is None:
            continue
        cars = assignment.cars
        if request.spec.due_at is not None:
            cars = [car for car in cars if not _is_stored_elsewhere(yard, car, origins[car])]
        promised[assignment.request] = cars
    return promised


def region_of(yard: Yard, track: TrackState) -> str | None:
    """Return a track's region. It is None if the yard has regions and the track names none."""
    return track.spec.region if yard.regions else ONLY_REGION


def _still_serves(yard: Yard, car_id: str, origin: str, types: list[str]) -> bool:
    """Return whether a pinned car stays pinned.

    It may move on, be loaded and even leave the yard, since that is the work. But one that has not yet been fetched
    must still be free, and within reach.
    """
    car = yard.cars.get(car_id)
    if car is None:
        return True
    if car.set_aside or car.type not in types:
        return False
    is_fetched = yard.kind_of_track_under(car) != "storage" or _is_stored_elsewhere(yard, car_id, origin)
    if is_fetched and car.train is None:
        return True
    return is_free(yard, car, "request") and not yard.on_closed_track(car)


def _is_stored_elsewhere(yard: Yard, car_id: str, origin: str) -> bool:
    """Return whether a car stands on a storage track outside the region that the plan takes it from."""
    car = yard.cars.get(car_id)
    if car is None or car.track not in yard.tracks:
        return False
    track = yard.tracks[car.track]
    return track.spec.kind == "storage" and region_of(yard, track) != origin


def _origins(plan: AllocationPlanned) -> dict[str, str]:
    """Return the region that the plan takes each car from."""
    return {car: move.origin for move in plan.moves for car in move.cars}
