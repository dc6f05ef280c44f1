"""The invariants of a yard. They are checked in production before each snapshot, and in the tests after each event."""

from collections import Counter
from collections.abc import Iterable, Iterator

from handlers.yard.promises import promises_in
from handlers.yard.state import Car, Yard

CarAndHolder = tuple[str, str]
"""This pairs a car with the track or the inbound train that holds it."""


def broken_invariants(yard: Yard) -> Iterator[str]:
    """Yield a description of each way in which the yard contradicts itself. Any of them is a bug in yardd."""
    yield from _disagreements(
        holders_say=((car, name) for name, track in yard.tracks.items() for car in track.cars),
        cars_say=((car.id, car.track) for car in yard.cars.values() if car.track),
    )
    yield from _disagreements(
        holders_say=((car, name) for name, train in yard.trains.items() for car in train.cars),
        cars_say=((car.id, car.train) for car in yard.cars.values() if car.train),
    )
    for car in yard.cars.values():
        yield from _contradictions_in(yard, car)
    yield from _double_promises(yard)


def _disagreements(holders_say: Iterable[CarAndHolder], cars_say: Iterable[CarAndHolder]) -> Iterator[str]:
    """Check that a track or train lists a car, once, exactly if the car names it."""
    surplus = Counter(holders_say)
    surplus.subtract(cars_say)
    for (car, holder), count in surplus.items():
        if count != 0:
            yield f"{holder} and car {car} disagree on whether it is there"


def _contradictions_in(yard: Yard, car: Car) -> Iterator[str]:
    """Check that a car's place fits its track and its train, and that it may hold its booking."""
    has_track = car.track is not None
    if has_track != (car.place == "track"):
        yield f"car {car.id} has place {car.place} and track {car.track}"
    if car.place == "en_route" and (car.train not in yard.trains or yard.trains[car.train].arrived):
        yield f"car {car.id} is en route on no train that is"
    if car.booking.train in yard.past_departures:
        yield f"car {car.id} is booked on {car.booking.train}, which has left"
    if car.swapped and not car.empty:
        yield f"car {car.id} is loaded, and holds the booking of {car.booking.made_for}"


def _double_promises(yard: Yard) -> Iterator[str]:
    """Check that the plans in effect promise no car to two orders or requests."""
    distinct_promises = set(promises_in(yard, yard.plans.values()))
    times_promised = Counter(car for car, _ in distinct_promises)
    for car, count in times_promised.items():
        if count > 1:
            yield f"car {car} is promised {count} times"
