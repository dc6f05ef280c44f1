"""Cars that the yard no longer has, and remembers for `limits.late_hours` in case they turn up again."""

from datetime import datetime

from pydantic import TypeAdapter

from handlers.yard.bookings import rebook, rolled_booking
from handlers.yard.state import Aspect, Car, FormerCar, Yard
from schemas.base import MIN_TIME

_CAR = TypeAdapter(Car)


def remember_car(yard: Yard, car: Car, at: datetime, left_on: str | None) -> None:
    """Keep all that is known of a car that has been taken off its track and its train, but for its history."""
    if yard.format > 1:
        record = _CAR.dump_json(car, exclude={"history"}, exclude_defaults=True)
        yard.former_cars[car.id] = FormerCar(at, left_on, record.decode())


def remembered_car(former: FormerCar) -> Car:
    """Return a copy of a former car, which is not part of the yard."""
    return _CAR.validate_json(former.record)


def bring_back_car(yard: Yard, car_id: str, at: datetime) -> Car:
    """Put a former car back into the yard as it was last known. The caller must give it a place."""
    car = remembered_car(yard.former_cars.pop(car_id))
    car.missed_at = MIN_TIME
    yard.cars[car.id] = car
    rebook(yard, car, rolled_booking(yard, car.booking), at)
    yard.touch(Aspect.BOOKINGS)
    return car
