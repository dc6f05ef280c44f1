"""Queueing cuts, and cars going over the hump.

A feed may report each car (`car.humped`), each whole cut (`cut.humped`), or both. A car that an event names has been
seen. The other cars of a humped cut are only assumed to be where its hump list says, so a sighting can still correct
them, even one that is older than the cut's event.
"""

from datetime import datetime

from handlers.yard.cars import may_move, sighted_car
from handlers.yard.cuts import cars_of_cut, first_humped_at, train_of
from handlers.yard.hump_lists import move_in_hump_list, tracks_by_hump_list
from handlers.yard.places import end_cut, put_on_track, take_off_track, uncouple, unqueue
from handlers.yard.refusals import TooEarly, require_car, require_known, require_track
from handlers.yard.state import Aspect, Car, InboundTrain, QueueEntry, TrackState, Yard
from schemas.events import CarHumped, CutHumped, HumpQueued, QueuedCut


def hump_queued(yard: Yard, data: HumpQueued, at: datetime) -> None:
    """Replace the queue. A cut may name a train or cars not yet heard of, and takes its place when they are."""
    if at < yard.queued_at:
        return
    started = {entry.id: entry.last_humped_at for entry in yard.queue if entry.started}
    queue = []
    for cut in data.cuts:
        cars = _cars_still_to_hump(yard, cut, at)
        if cars == [] or yard.gone_since("cut", cut.cut, at):
            continue
        eta = _eta_when_queued(yard, cut, at)
        entry = QueueEntry(cut.cut, cut.hump_at, cut.train, cars, eta)
        if cut.cut in started:
            _mark_started(entry, started[cut.cut])
        queue.append(entry)
    yard.queue = queue
    yard.queued_at = at
    yard.touch(Aspect.CUTS)


def cut_humped(yard: Yard, data: CutHumped, at: datetime) -> None:
    """Put a cut's cars where the event says, or else where the hump list says, or else in the bowl."""
    reported = {car: require_track(yard, f"data.tracks.{car}", track) for car, track in data.tracks.items()}
    for car_id in reported:
        require_car(yard, f"data.tracks.{car_id}", car_id, at)
    cut_cars = _cars_of_arrived_cut(yard, data.cut, at)

    in_cut = {car.id: car for car in cut_cars or ()}
    unreported = [car for car in in_cut.values() if car.id not in reported and at >= car.seen_at]
    tracks = tracks_by_hump_list(yard, data.cut, unreported, at) | reported
    # A car that the event names was seen, whichever cut it was thought to be in.
    still_here = [car_id for car_id in reported if car_id in yard.cars or may_move(yard, car_id, at)]
    named = {car_id: sighted_car(yard, car_id, at) for car_id in still_here}
    for car in (in_cut | named).values():
        was_seen = car.id in named
        left_behind = car.place == "missing" and car.missed_at < at and not was_seen
        if at >= car.seen_at and not left_behind:
            # Where a train's car went is only assumed, and an assumption is no sighting.
            seen_at = car.seen_at if car.train and not was_seen else at
            _hump_car(yard, car, tracks.get(car.id), at)
            car.seen_at = seen_at
        elif car.id in in_cut:
            uncouple(yard, car, at)
    if cut_cars is not None:
        end_cut(yard, data.cut, at)


def car_humped(yard: Yard, data: CarHumped, at: datetime) -> None:
    """Put one car on the track that it has rolled to. Most events of a busy feed are of this kind."""
    track = require_track(yard, "data.track", data.track)
    require_car(yard, "data.car", data.car, at)
    if may_move(yard, data.car, at, track):
        car = sighted_car(yard, data.car, at)
        _mark_cut_started(yard, car, at)
        _hump_car(yard, car, track, at)


def _cars_still_to_hump(yard: Yard, cut: QueuedCut, at: datetime) -> list[str] | None:
    """Return the cars that a cut lists, without those humped since it was queued, or None if it lists none."""
    if cut.cars is None:
        return None
    return [car for car in cut.cars if not _humped_after(yard, car, at)]


def _humped_after(yard: Yard, car_id: str, at: datetime) -> bool:
    car = yard.cars.get(car_id)
    return car is not None and car.humped_at is not None and car.humped_at > at


def _eta_when_queued(yard: Yard, cut: QueuedCut, at: datetime) -> datetime | None:
    """Return the ETA for which the yard has given a cut's hump time, or None if its train is not en route."""
    train = train_of(yard, cut.train, cut.cars)
    if train is None or train.arrived:
        return None
    return max(train.eta, at)


def _cars_of_arrived_cut(yard: Yard, cut: str, at: datetime) -> list[Car] | None:
    """Return a cut's cars, or None if the cut has ended. Raise `TooEarly` if it is unknown or still en route."""
    if yard.gone_since("cut", cut, at):
        return None
    cars = cars_of_cut(yard, cut)
    if cars is None:
        require_known(yard, "data.cut", "cut", cut, present=())
        return None

    trains_of_cars = [car.train for car in cars if car.place == "en_route"]
    for train in [cut, *trains_of_cars]:
        if train in yard.trains and not yard.trains[train].arrived:
            raise TooEarly("data.cut", "train", train, "has not arrived")
    return cars


def _mark_cut_started(yard: Yard, car: Car, at: datetime) -> None:
    """Mark the queued cut that lists this car as being on the hump or, if none does, the car's train."""
    for entry in yard.queue:
        if entry.cars and car.id in entry.cars:
            _mark_started(entry, at)
            return
    if car.train:
        _mark_started(yard.trains[car.train], at)


def _mark_started(cut: QueueEntry | InboundTrain, humped_at: datetime) -> None:
    cut.started = True
    cut.last_humped_at = max(humped_at, cut.last_humped_at)


def _hump_car(yard: Yard, car: Car, track: TrackState | None, at: datetime) -> None:
    """Take a car out of its train and its cut, and put it on a track or, with none, in the bowl."""
    # The hump list goes when its cut ends, so the block is read from it first.
    move = move_in_hump_list(yard, car.id)
    car.sorted_for = move.block if move else None
    car.sorted_on = move.track if move and move.purpose == "build" else None
    uncouple(yard, car, at)
    unqueue(yard, car, at)

    first_pass_at = first_humped_at(yard, car)
    car.humped_at = min(at, first_pass_at) if first_pass_at else at
    car.seen_at = at
    if track is None:
        take_off_track(yard, car, "bowl")
        car.add_history(at, "humped", None)
        yard.changes.cars.add(car.id)
    else:
        # The engine pulls from the far end, so the first car humped is at the head.
        put_on_track(yard, [car], track, at)
