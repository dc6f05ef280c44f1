"""Moving cars onto and off tracks, inbound trains and queued cuts.

A car names its track and its train, and each of those lists the car. Every move goes through this module, which keeps
the two sides in step and each car in exactly one place.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from handlers.wording import listed
from handlers.yard.alerts import clear_alert, raise_alert
from handlers.yard.former_cars import remember_car
from handlers.yard.state import Aspect, Car, Place, TrackState, Yard
from handlers.yard.swapping import undo_swap, undo_swap_if_easy
from schemas.base import MIN_TIME
from schemas.decisions import plan_key


def take_off_track(yard: Yard, car: Car, new_place: Place = "missing") -> None:
    """Take a car off its track, if it is on one, and give it a new place."""
    if car.track is not None:
        track = yard.tracks[car.track]
        track.cars.remove(car.id)
        _touch_aspect_of(yard, track)
    car.place = new_place
    car.track = None


def put_on_track(yard: Yard, cars: list[Car], track: TrackState, at: datetime, *, at_head: bool = False) -> None:
    """Record a sighting of these cars, in this order from the head, at the tail of a track or at its head."""
    track_id = track.spec.id
    found_missing_car = False
    for car in reversed(cars) if at_head else cars:
        # A car that is new to the yard has the place `missing` too, but no report has lacked it.
        if car.place == "missing" and car.missed_at > MIN_TIME:
            found_missing_car = True
        if car.track != track_id:
            car.add_history(at, "humped" if car.humped_at == at else "placed", track_id)
            yard.changes.cars.add(car.id)

        take_off_track(yard, car, "track")
        car.track = track_id
        car.seen_at = at
        if car.arrived_at is None:
            car.arrived_at = at
        car.joined_at_head = at_head
        track.cars.insert(_position_for(yard, track, at, at_head=at_head), car.id)

        if car.train and track.spec.kind != "receiving":
            uncouple(yard, car, at)
    _touch_aspect_of(yard, track)

    if at < track.reported_at:
        # The track has been reported since, without these cars.
        mark_missing(yard, cars, track)
    elif found_missing_car and not any_car_missing(yard):
        clear_alert(yard, "cars_missing", "yard", "Every missing car has been found.")


def _position_for(yard: Yard, track: TrackState, at: datetime, *, at_head: bool) -> int:
    """Return the place of a car that came onto a track at this end and time. Those that came after it stay outside."""
    came_later = 0
    for car_id in track.cars if at_head else reversed(track.cars):
        car = yard.cars[car_id]
        if car.placed_at <= at or car.joined_at_head != at_head or yard.format == 1:
            break
        came_later += 1
    return came_later if at_head else len(track.cars) - came_later


def mark_missing(yard: Yard, cars: list[Car], track: TrackState) -> None:
    """Mark as missing these cars, which were last seen on a track whose later report lacks them."""
    if not cars:
        return
    for car in cars:
        take_off_track(yard, car, "missing")
        car.missed_at = track.reported_at
        car.add_history(car.missed_at, "missing", track.spec.id)
        if car.humped_at is None:
            undo_swap_if_easy(yard, car, "is missing", car.missed_at)
    reason = f"{listed(car.id for car in cars)}: last known on {track.spec.id}, but not in its report."
    raise_alert(yard, "cars_missing", "yard", reason)
    yard.touch(Aspect.CUTS)


def any_car_missing(yard: Yard) -> bool:
    return any(car.place == "missing" for car in yard.cars.values())


def uncouple(yard: Yard, car: Car, at: datetime) -> None:
    """Take a car out of its inbound train, if it is in one. A train that has arrived ends with its last car."""
    if car.train is None:
        return
    train = yard.trains[car.train]
    train.cars.remove(car.id)
    car.train = None
    yard.touch(Aspect.CUTS)
    if train.arrived and not train.cars:
        end_train(yard, train.id, at)


def unqueue(yard: Yard, car: Car, at: datetime) -> None:
    """Take a car out of the queued cut that lists it, if one does. The cut ends with its last car."""
    for entry in yard.queue:
        if entry.cars and car.id in entry.cars:
            entry.cars.remove(car.id)
            yard.touch(Aspect.CUTS)
            if not entry.cars:
                end_cut(yard, entry.id, at)
            return


def give_up_car(yard: Yard, car: Car, at: datetime) -> None:
    """Take out a car that will not come, or cannot be found. Nothing says that it has been here and left."""
    undo_swap(yard, car, "is no longer expected", at)
    _remove_car(yard, car, at, left_on=None)


def remove_departed_car(yard: Yard, car: Car, at: datetime, left_on: str | None) -> None:
    """Take out a car that has left, on a train or else for the workshop. Older news cannot bring it back."""
    _remove_car(yard, car, at, left_on)
    yard.mark_gone("car", car.id, at)


def _remove_car(yard: Yard, car: Car, at: datetime, left_on: str | None) -> None:
    was_missing = car.place == "missing"
    take_off_track(yard, car)
    uncouple(yard, car, at)
    unqueue(yard, car, at)
    del yard.cars[car.id]
    remember_car(yard, car, at, left_on)
    if was_missing and not any_car_missing(yard):
        clear_alert(yard, "cars_missing", "yard", "No car is missing any more.")


def end_train(yard: Yard, train: str, at: datetime) -> None:
    """Drop an inbound train that has no cars left, and end the cut that stood for it."""
    del yard.trains[train]
    yard.mark_gone("train", train, at)

    queued_as = [entry.id for entry in yard.queue if entry.train == train and entry.cars is None]
    for cut in queued_as:
        end_cut(yard, cut, at)
    # A train that was not queued was a cut of its own name, unless a queued cut has taken that name.
    if not queued_as and all(entry.id != train for entry in yard.queue):
        end_cut(yard, train, at)


def end_cut(yard: Yard, cut: str, at: datetime) -> None:
    """Take a cut out of the queue, and drop its hump list."""
    yard.queue = [entry for entry in yard.queue if entry.id != cut]
    yard.mark_gone("cut", cut, at)
    yard.plans.pop(plan_key("marshalling", cut), None)
    yard.touch(Aspect.CUTS)


def alert_on_contradictions(yard: Yard, cars: Iterable[Car], news: str) -> None:
    """Raise an alert for each track on which these cars were thought to stand. A report of that track clears it.

    `news` says where they have turned up, such as `reported on C2`.
    """
    cars_by_track = defaultdict(list)
    for car in cars:
        if car.track is not None:
            cars_by_track[car.track].append(car.id)
    for track, car_ids in cars_by_track.items():
        reason = f"{listed(car_ids)}: {news}, but last known on {track}. A report of {track} will settle it."
        raise_alert(yard, "car_in_two_places", track, reason)


def _touch_aspect_of(yard: Yard, track: TrackState) -> None:
    """Record that a track's cars have changed."""
    kind = track.spec.kind
    if kind == "storage":
        yard.touch(Aspect.STORAGE)
    elif kind == "receiving":
        yard.touch(Aspect.RECEIVING)
    else:
        yard.touch(Aspect.BOWL)
