"""What stands on the tracks: reports, shunting moves and closures."""

from datetime import datetime

from handlers.yard.alerts import clear_alert
from handlers.yard.cars import may_move, register_sighted_car, sighted_car
from handlers.yard.orders import record_pulled_cars, record_substitutes
from handlers.yard.places import alert_on_contradictions, mark_missing, put_on_track
from handlers.yard.refusals import require_car, require_room_for_cars, require_track
from handlers.yard.state import Aspect, Car, InboundTrain, TrackState, Yard
from schemas.events import CarsMoved, TrackClosed, TrackOpened, TrackReported


def track_reported(yard: Yard, data: TrackReported, at: datetime) -> None:
    """Make a track hold the reported cars, and mark its others as missing. A car seen since stays where it is."""
    track = require_track(yard, "data.track", data.track)
    require_room_for_cars(yard, (car.id for car in data.cars))
    if at >= track.reported_at:
        track.reported_at = at
        clear_alert(yard, "car_in_two_places", data.track, f"{data.track} has been reported.")

    reported = [register_sighted_car(yard, car, at) for car in data.cars if may_move(yard, car.id, at, track)]
    from_elsewhere = (car for car in reported if car.track != data.track)
    alert_on_contradictions(yard, from_elsewhere, f"reported on {data.track}")

    reported_ids = {car.id for car in reported}
    unreported = [yard.cars[car] for car in track.cars if car not in reported_ids]
    absent = [car for car in unreported if car.placed_at <= at]
    mark_missing(yard, absent, track)
    record_pulled_cars(yard, absent)

    _place_cars(yard, reported, track, at, at_head=True)


def cars_moved(yard: Yard, data: CarsMoved, at: datetime) -> None:
    """Put cars at one end of a track. A car seen since stays where it is."""
    track = require_track(yard, "data.track", data.track)
    for index, car in enumerate(data.cars):
        require_car(yard, f"data.cars[{index}]", car, at)

    cars = [sighted_car(yard, car, at) for car in data.cars if may_move(yard, car, at, track)]
    _place_cars(yard, cars, track, at, at_head=data.end == "head")


def track_closed_or_opened(yard: Yard, data: TrackClosed | TrackOpened, at: datetime) -> None:
    """Close or open a track, unless it has been closed or opened since."""
    track = require_track(yard, "data.track", data.track)
    if at >= track.switched_at:
        track.closed = isinstance(data, TrackClosed)
        track.switched_at = at
        yard.touch(Aspect.LAYOUT)


def _place_cars(yard: Yard, cars: list[Car], track: TrackState, at: datetime, *, at_head: bool) -> None:
    """Put cars on a track, and follow up what that means for workshop orders and inbound trains."""
    from_storage = [car for car in cars if yard.kind_of_track_under(car) == "storage" or car.place == "missing"]
    put_on_track(yard, cars, track, at, at_head=at_head)
    record_pulled_cars(yard, cars)
    if track.spec.kind == "repair" and yard.format > 1:
        record_substitutes(yard, from_storage)
    trains = {car.train for car in cars if car.train}
    for train in trains:
        _reorder_train_as_it_stands(yard, yard.trains[train], track)


def _reorder_train_as_it_stands(yard: Yard, train: InboundTrain, track: TrackState) -> None:
    """Put a train's cars on this track in the track's order: they go over the hump as they stand, not as listed."""
    in_track_order = (car for car in track.cars if yard.cars[car].train == train.id)
    for position, car in enumerate(train.cars):
        if yard.cars[car].track == track.spec.id:
            train.cars[position] = next(in_track_order)
    yard.touch(Aspect.CUTS)
