"""The invariants of a yard, checked in production before each snapshot."""

from collections import Counter
from collections.abc import Iterator

from handlers.yard.promises import promises_in
from handlers.yard.state import Car, Yard


def broken_invariants(yard: Yard) -> Iterator[str]:
    on_tracks = Counter((car, name) for name, track in yard.tracks.items() for car in track.cars)
    in_trains = Counter((car, name) for name, train in yard.trains.items() for car in train.cars)
    on_tracks.subtract((car.id, car.track) for car in yard.cars.values() if car.track)
    in_trains.subtract((car.id, car.train) for car in yard.cars.values() if car.train)
    for (name, holder), surplus in (*on_tracks.items(), *in_trains.items()):
        if surplus:
            yield f"{holder} and car {name} disagree on whether it is there"
    for car in yard.cars.values():
        yield from _misplaced(yard, car)
    promised = set(promises_in(yard, yard.plans.values()))
    for name, count in Counter(car for car, _ in promised).items():
        if count > 1:
            yield f"car {name} is promised {count} times"


def _misplaced(yard: Yard, car: Car) -> Iterator[str]:
    if (car.place == "track") != (car.track is not None):
        yield f"car {car.id} has place {car.place} and track {car.track}"
    if car.place == "en_route" and (car.train not in yard.trains or yard.trains[car.train].arrived):
        yield f"car {car.id} is en route on no train that is"
    if car.booking.train in yard.past_departures:
        yield f"car {car.id} is booked on {car.booking.train}, which has left"
