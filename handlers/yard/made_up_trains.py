"""The trains that stand made up on departure tracks. No event names a track's train, so its cars must tell."""

from collections import Counter
from typing import NamedTuple

from handlers.yard.shift_plan import train_sorted_for
from handlers.yard.state import Car, Yard
from handlers.yard.timetable import Timetable, may_ride


class MadeUpTrain(NamedTuple):
    """These are the cars of one departure track, and the train that most of them are meant for."""

    track: str
    train: str | None
    """This is None if the cars are meant for no scheduled train."""
    riders: list[Car]
    """These cars will leave with the train."""
    others: list[Car]
    """These cars must not, or stand at an end and are meant for another train."""
    is_guess: bool
    """This is true if no car was booked or sorted for any train, so that only their destinations tell."""


def made_up_trains(yard: Yard, timetable: Timetable) -> list[MadeUpTrain]:
    """Return what stands on each departure track that holds cars."""
    tracks = [track for track in yard.tracks.values() if track.spec.kind == "departure" and track.cars]
    return [_train_on(yard, timetable, track.spec.id, [yard.cars[car] for car in track.cars]) for track in tracks]


def _train_on(yard: Yard, timetable: Timetable, track: str, cars: list[Car]) -> MadeUpTrain:
    """Find the train of a track by its cars' votes, and sort the cars into those that leave with it and the others."""
    meant_for = [_train_meant_for(timetable, car) for car in cars]
    votes = Counter(train for train in meant_for if train)
    is_guess = not votes
    if is_guess:
        votes = _first_trains(timetable, cars)
    # The timetable is in the order of time, so the earlier train wins a tie.
    train = max([*timetable.departures, *votes], key=lambda train: votes[train]) if votes else None
    if train is None or train not in timetable.departures:
        return MadeUpTrain(track, None, riders=[], others=cars, is_guess=is_guess)

    own_places = [place for place, meant in enumerate(meant_for) if meant == train]
    coupled_in = range(own_places[0], own_places[-1] + 1) if own_places else range(0)
    made_up = MadeUpTrain(track, train, riders=[], others=[], is_guess=is_guess)
    for place, car in enumerate(cars):
        belongs = place in coupled_in or meant_for[place] is None
        if belongs and may_ride(yard, car, timetable.departures[train]):
            made_up.riders.append(car)
        else:
            made_up.others.append(car)
    return made_up


def _train_meant_for(timetable: Timetable, car: Car) -> str | None:
    """Return the train for which a car was sorted, if its booking still allows that, or else its booked train."""
    sorted_for = train_sorted_for(car)
    still_allowed = any(departure.train == sorted_for for departure in timetable.choices(car.booking).trains)
    return sorted_for if still_allowed else car.booking.train


def _first_trains(timetable: Timetable, cars: list[Car]) -> Counter[str]:
    """Count the cars by the first train that each could take."""
    choices = (timetable.choices(car.booking).trains for car in cars)
    return Counter(trains[0].train for trains in choices if trains)
