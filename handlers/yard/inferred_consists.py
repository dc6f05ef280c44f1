"""Which cars have left on a train, when `train.departed` does not list them.

A train that was made up on a departure track has left with the cars that stood there and may ride it. Any other has
left with those of its cars that an engine could reach in the bowl. The rest of its cars are in doubt.
"""

from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple

from handlers.yard.cuts import workable_cuts
from handlers.yard.made_up_trains import MadeUpTrain
from handlers.yard.shift_plan import train_sorted_for
from handlers.yard.sizes import TrainSize
from handlers.yard.state import Car, TrackState, Yard
from handlers.yard.train_loads import TrainLoads, expected_hump_times
from schemas.events import DepartureScheduled


class InferredConsist(NamedTuple):
    """This is what the tracks and the plans show of a train's cars."""

    aboard: list[Car]
    behind_others: list[Car]
    """These are among those aboard. They stood where their hump list had put them, but other cars were in the way."""
    in_doubt: list[Car]
    """These may or may not have left."""


def infer_consist(yard: Yard, departure: DepartureScheduled, at: datetime) -> InferredConsist:
    """Return the cars with which a train has left at this time."""
    train = departure.train
    # A late train has waited for cars that were humped after its cut-off.
    delay = max(timedelta(), at - departure.departs_at)
    loads = TrainLoads(yard, expected_hump_times(yard, workable_cuts(yard)), grace=delay)
    consist = InferredConsist([], [], [])

    own = [made_up for made_up in loads.made_up if made_up.train == train]
    for made_up in _surely_its_own(own, departure, loads):
        if not yard.tracks[made_up.track].was_closed_at(at):
            consist.aboard.extend(made_up.riders)
    unknown = [made_up for made_up in loads.made_up if made_up.train is None and made_up.is_guess]
    for made_up in own + unknown:
        consist.in_doubt.extend(made_up.riders + made_up.others)

    if not any(made_up.riders for made_up in own):
        for track in yard.tracks.values():
            if track.spec.kind == "classification" and not track.was_closed_at(at):
                _pull_from_track(yard, track, train, loads, consist)
        consist.aboard.extend(_cars_on_no_track(yard, train, loads))

    deadline = loads.timetable.cut_offs[train] + delay
    consist.in_doubt.extend(car for car in yard.cars.values() if _was_expected(yard, car, train, loads, deadline))
    aboard = {car.id for car in consist.aboard}
    in_doubt = {car.id: car for car in consist.in_doubt if car.id not in aboard}
    return consist._replace(in_doubt=list(in_doubt.values()))


def _surely_its_own(own: list[MadeUpTrain], departure: DepartureScheduled, loads: TrainLoads) -> list[MadeUpTrain]:
    """Return those of a train's departure tracks that it has surely left from. Of several, some may be another's."""
    if len(own) <= 1:
        return own
    named = [made_up for made_up in own if not made_up.is_guess]
    size = loads.sizes.added(TrainSize(), (car for made_up in named for car in made_up.riders))
    return [] if len(named) > 1 and size.limits_passed(departure) else named


def _pull_from_track(yard: Yard, track: TrackState, train: str, loads: TrainLoads, consist: InferredConsist) -> None:
    """Add the train's cars that stand at the head of a track, or where their hump list has built the train."""
    standing = [yard.cars[car] for car in track.cars]
    own = [car for car in standing if loads.train_of(car) == train and not _stands_with_another(yard, car, train)]
    own_ids = {car.id for car in own}
    at_head = {car.id for car in takewhile(lambda car: car.id in own_ids, standing)}
    is_its_track = len(own) == len(standing) or any(car.sorted_on in (None, track.spec.id) for car in own)

    for car in own:
        if car.id in at_head and is_its_track:
            consist.aboard.append(car)
        elif car.sorted_on == track.spec.id:
            consist.aboard.append(car)
            consist.behind_others.append(car)


def _stands_with_another(yard: Yard, car: Car, train: str) -> bool:
    """Tell whether a car stands where a hump list has sorted it for another train that has yet to leave."""
    sorted_for = train_sorted_for(car)
    return car.sorted_on == car.track and sorted_for != train and sorted_for in yard.departures


def _cars_on_no_track(yard: Yard, train: str, loads: TrainLoads) -> list[Car]:
    """Return the train's cars that are somewhere in the bowl, or went missing there while it was being made up."""
    made_up_from = loads.timetable.cut_offs[train]
    cars = []
    for car in yard.cars.values():
        was_pulled = car.place == "missing" and car.missed_at >= made_up_from and _was_last_in_the_bowl(yard, car)
        if (car.place == "bowl" or was_pulled) and loads.train_of(car) == train:
            cars.append(car)
    return cars


def _was_last_in_the_bowl(yard: Yard, car: Car) -> bool:
    """Tell whether the track from whose report a car is missing is a classification track."""
    missing_from = [track for _, what, track in car.history if what == "missing"]
    track = yard.tracks.get(missing_from[-1] or "") if missing_from else None
    return track is not None and track.spec.kind == "classification"


def _was_expected(yard: Yard, car: Car, train: str, loads: TrainLoads, deadline: datetime) -> bool:
    """Tell whether a car was behind the hump in time, and a crew would have looked for it for this train."""
    track_kind = yard.kind_of_track_under(car)
    if track_kind == "departure":
        return train in (car.booking.train, loads.train_of(car))
    if track_kind != "classification" and car.place != "bowl":
        return False
    if car.set_aside:
        return train_sorted_for(car) == train
    in_time = car.humped_at is None or car.humped_at <= deadline
    return loads.train_of(car) == train or (in_time and car.booking.train == train)
