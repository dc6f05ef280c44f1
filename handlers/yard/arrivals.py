"""Inbound trains, from their first announcement to the receiving track.

A train's consist, its cars in order, may come with `train.expected`, with `train.arrived`, or with both. An
announcement is only a forecast, so it moves no car that stands in the yard. An arrival is a sighting, and does.
"""

from datetime import datetime

from pydantic import TypeAdapter

from handlers.yard.cars import may_move, register_inbound_car
from handlers.yard.forecasts import learn_from_arrival, record_forecast
from handlers.yard.places import alert_on_contradictions, end_train, give_up_car, put_on_track, take_off_track, uncouple
from handlers.yard.refusals import Refused, TooEarly, require_known, require_room, require_room_for_cars, require_track
from handlers.yard.state import Aspect, Car, InboundTrain, Yard
from schemas import stock
from schemas.base import MIN_TIME
from schemas.events import TrainArrived, TrainCancelled, TrainExpected

_CONSIST = TypeAdapter(list[stock.Car])


def train_expected(yard: Yard, data: TrainExpected, at: datetime) -> None:
    """Take a train's ETA and its consist, each unless the yard has later word of it."""
    known = yard.trains.get(data.train)
    if known and known.arrived:
        _add_details_to_arrived(yard, known, data, at)
        return
    if yard.gone_since("train", data.train, at):
        return
    # A name may come back, but a forecast for a time before its last run ended is about that run.
    if not known and yard.gone_since("train", data.train, data.eta):
        return

    train = _find_or_add_train(yard, data, eta=data.eta)
    if at >= train.told_at:
        train.eta = data.eta
        train.told_at = at
        record_forecast(train)
    if data.cars is not None and at >= train.listed_at:
        _announce_consist(yard, train, data.cars, at)


def train_arrived(yard: Yard, data: TrainArrived, at: datetime) -> None:
    """Put a train's cars on its track. The arrival may be told again, to correct the track or the consist."""
    track = require_track(yard, "data.track", data.track)
    known = yard.trains.get(data.train)
    if _is_outdated_arrival(yard, known, data, at):
        return
    consist = _arriving_consist(known, data)

    train = _find_or_add_train(yard, data, eta=at)
    if _was_cancelled(yard, train.id):
        for kind in ("cancelled_train", "train", "cut"):
            yard.gone.get(kind, {}).pop(train.id, None)
    if not train.arrived:
        train.eta = at
    if consist is None:
        cars = [yard.cars[car] for car in train.cars]
    else:
        # A remembered consist is older than any correction made since, and must not undo it.
        described_at = train.listed_at if data.cars is None else at
        cars = _couple_arriving_cars(yard, train, consist, at, described_at)
    train.arrived = True
    train.told_at = at
    train.announced = None
    learn_from_arrival(yard, train)

    not_seen_since = [car for car in cars if at >= car.placed_at]
    put_on_track(yard, not_seen_since, track, at)
    if train.id in yard.trains and not train.cars:
        end_train(yard, train.id, at)


def train_cancelled(yard: Yard, data: TrainCancelled, at: datetime) -> None:
    """Drop an expected train, unless the yard has later word of it. One that has arrived cannot be cancelled."""
    if not require_known(yard, "data.train", "train", data.train, yard.trains):
        return
    train = yard.trains[data.train]
    if at < train.told_at:
        return
    if train.arrived:
        raise Refused("conflict", "data.train", f"train {train.id} has already arrived")
    drop_train(yard, train, at)
    if yard.format > 1:
        yard.mark_gone("cancelled_train", train.id, at)


def drop_train(yard: Yard, train: InboundTrain, at: datetime) -> None:
    """Forget a train that will not come, and the cars that were en route on it."""
    _replace_consist(yard, train, [], at)
    end_train(yard, train.id, at)


def _find_or_add_train(yard: Yard, data: TrainExpected | TrainArrived, eta: datetime) -> InboundTrain:
    """Return the yard's record of the event's train, once it is clear that the yard has room for it and its cars."""
    require_room(yard, "data.train", "inbound trains", data.train, yard.trains)
    require_room_for_cars(yard, (car.id for car in data.cars or ()))
    yard.touch(Aspect.CUTS)
    return yard.trains.setdefault(data.train, InboundTrain(data.train, eta))


def _add_details_to_arrived(yard: Yard, train: InboundTrain, data: TrainExpected, at: datetime) -> None:
    """Take the cars' details from a forecast for a train that is already here. It can add nothing else."""
    if at > train.told_at:
        _require_same_run(train, data.cars)
    for car in data.cars or ():
        if car.id in train.cars:
            register_inbound_car(yard, car, at)


def _require_same_run(train: InboundTrain, consist: list[stock.Car] | None) -> None:
    """Refuse a consist that shares no car with the arrived train of its name: it must be another run."""
    if not consist:
        return
    listed = {car.id for car in consist}
    if listed.isdisjoint(train.cars):
        cause = f"another train {train.id} has arrived and is not yet humped; give each run its own name"
        raise Refused("conflict", "data.train", cause)


def _announce_consist(yard: Yard, train: InboundTrain, consist: list[stock.Car], at: datetime) -> None:
    """Put the announced cars en route. One that is in the yard stays there, and joins the train when that arrives."""
    coming = []
    already_here = []
    for details in consist:
        car = yard.cars.get(details.id)
        if car is not None and car.place != "en_route":
            already_here.append(car)
            continue
        listed_later = car is not None and car.train is not None and at < yard.trains[car.train].listed_at
        if not listed_later and may_move(yard, details.id, at):
            coming.append(register_inbound_car(yard, details, at))

    contradicted = (car for car in already_here if car.placed_at <= at)
    alert_on_contradictions(yard, contradicted, f"announced on {train.id}")

    _replace_consist(yard, train, coming, at)
    for car in coming:
        take_off_track(yard, car, "en_route")
    train.listed_at = at
    if len(coming) < len(consist):
        train.announced = _CONSIST.dump_json(consist, exclude_unset=True).decode()
    else:
        train.announced = None


def _is_outdated_arrival(yard: Yard, known: InboundTrain | None, data: TrainArrived, at: datetime) -> bool:
    """Tell whether the train has ended since this arrival, or a later `train.arrived` has replaced it."""
    # A train that has been seen to arrive was cancelled in error.
    if yard.gone_since("train", data.train, at) and not _was_cancelled(yard, data.train):
        return True
    if known:
        return known.arrived and at < known.told_at
    # Without cars, an arrival at the very moment that a run ended is about that run, and has nothing to wait for.
    return data.cars is None and yard.gone_at("train", data.train) == at


def _was_cancelled(yard: Yard, train: str) -> bool:
    """Tell whether the last run with this name ended by being cancelled."""
    cancelled_at = yard.gone_at("cancelled_train", train)
    return cancelled_at is not None and cancelled_at == yard.gone_at("train", train)


def _arriving_consist(known: InboundTrain | None, data: TrainArrived) -> list[stock.Car] | None:
    """Return the consist with which a train arrives, or None if it keeps just the cars that the yard has on it."""
    if known and known.arrived:
        _require_same_run(known, data.cars)
        return data.cars
    if data.cars is not None:
        return data.cars
    if known is None or known.listed_at == MIN_TIME:
        raise TooEarly("data.cars", "train", data.train, "has no cars: list them here or in train.expected")
    return _CONSIST.validate_json(known.announced) if known.announced else None


def _couple_arriving_cars(
    yard: Yard, train: InboundTrain, consist: list[stock.Car], at: datetime, described_at: datetime
) -> list[Car]:
    """Make the consist the train's own, but for the cars of which the yard knows better. Return those that it has."""
    cars = [register_inbound_car(yard, car, described_at) for car in consist if _arrives_with(yard, train, car.id, at)]
    contradicted = (car for car in cars if car.train != train.id and car.placed_at <= at)
    alert_on_contradictions(yard, contradicted, f"arrived with {train.id}")

    # An arrived train ends with its last car, which must not happen halfway through a change of consist.
    train.arrived = False
    _replace_consist(yard, train, cars, at)
    return cars


def _arrives_with(yard: Yard, train: InboundTrain, car_id: str, at: datetime) -> bool:
    """Tell whether to believe that a car which the arrival lists is on the train."""
    car = yard.cars.get(car_id)
    if car is None:
        return may_move(yard, car_id, at)
    if car.train == train.id:
        return True
    if car.track and not car.train and yard.tracks[car.track].spec.kind == "receiving":
        return True  # A report of its track has overtaken the arrival.
    if train.arrived and car.humped_at:
        return False  # An arrival told a second time does not fetch back the cars that have gone over the hump.
    return may_move(yard, car_id, at)


def _replace_consist(yard: Yard, train: InboundTrain, cars: list[Car], at: datetime) -> None:
    """Make these the cars of a train that counts as not yet arrived. A car that it loses en route is forgotten."""
    staying = {car.id for car in cars}
    dropped = [yard.cars[car] for car in train.cars if car not in staying]
    for car in dropped:
        if car.place == "en_route":
            give_up_car(yard, car, at)
        else:
            uncouple(yard, car, at)

    for car in cars:
        if car.train != train.id:
            uncouple(yard, car, at)
            car.train = train.id
            car.arrived_at = None
            car.humped_at = None
            car.sorted_for = None
            car.sorted_on = None
            car.add_history(at, "announced", train.id)
    train.cars = [car.id for car in cars]
