"""Queueing cuts, and cars going over the hump."""

from datetime import datetime

from handlers.yard.cuts import cars_of_cut
from handlers.yard.places import end_cut, lift, put, uncouple, unqueue
from handlers.yard.refusals import Refused, TooEarly, require_known, require_track
from handlers.yard.state import Aspect, Car, Queued, TrackState, Yard
from schemas.decisions import plan_key
from schemas.events import CarHumped, CutHumped, HumpQueued, QueuedCut


def hump_queued(yard: Yard, data: HumpQueued, at: datetime) -> None:
    """A cut may name a train or cars not yet heard of. It takes its place in the queue when they are."""
    if at < yard.queued_at:
        return
    cuts = (Queued(cut.cut, cut.hump_at, cut.train, _still_to_hump(yard, cut, at)) for cut in data.cuts)
    yard.queue = [cut for cut in cuts if cut.cars != [] and not yard.gone_since("cut", cut.id, at)]
    yard.queued_at = at
    yard.touch(Aspect.CUTS)


def cut_humped(yard: Yard, data: CutHumped, at: datetime) -> None:
    if yard.gone_since("cut", data.cut, at):
        return
    cars = cars_of_cut(yard, data.cut)
    if cars is None:
        require_known(yard, "data.cut", "cut", data.cut, ())
        return
    for car in cars:
        if car.place == "en_route" and car.train:
            raise TooEarly("data.cut", "train", car.train, "has not arrived")
    if data.cut in yard.trains and not yard.trains[data.cut].arrived:
        raise TooEarly("data.cut", "train", data.cut, "has not arrived")
    tracks = _planned_tracks(yard, data.cut) | _reported_tracks(yard, data)
    for car in cars:
        if at >= car.seen_at:
            _roll(yard, car, tracks.get(car.id), at)
        else:
            uncouple(yard, car, at)
    end_cut(yard, data.cut, at)


def car_humped(yard: Yard, data: CarHumped, at: datetime) -> None:
    track = require_track(yard, "data.track", data.track)
    if data.car not in yard.cars:
        if yard.gone_since("car", data.car, at):
            return
        raise TooEarly("data.car", "car", data.car)
    car = yard.cars[data.car]
    if at >= car.seen_at:
        _roll(yard, car, track, at)


def _roll(yard: Yard, car: Car, track: TrackState | None, at: datetime) -> None:
    uncouple(yard, car, at)
    unqueue(yard, car, at)
    car.humped_at = car.seen_at = at
    if track is None:
        lift(yard, car, "bowl")
    else:
        # The engine pulls from the far end, so the first car humped is at the head.
        put(yard, [car], track, at)


def _still_to_hump(yard: Yard, cut: QueuedCut, at: datetime) -> list[str] | None:
    def humped_since(car: str) -> bool:
        humped_at = yard.cars[car].humped_at if car in yard.cars else None
        return humped_at is not None and humped_at > at

    return None if cut.cars is None else [car for car in cut.cars if not humped_since(car)]


def _planned_tracks(yard: Yard, cut: str) -> dict[str, TrackState]:
    plan = yard.plans.get(plan_key("marshalling", cut))
    moves = plan.data.moves if plan else []
    return {move.car: yard.tracks[move.track] for move in moves if move.track in yard.tracks}


def _reported_tracks(yard: Yard, data: CutHumped) -> dict[str, TrackState]:
    for car in data.tracks:
        if car not in yard.cars:
            raise Refused("unknown", f"data.tracks.{car}", f"car {car} is not known")
    return {car: require_track(yard, f"data.tracks.{car}", track) for car, track in data.tracks.items()}
