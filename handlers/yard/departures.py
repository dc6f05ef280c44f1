"""The timetable of outbound trains, and their departures."""

from dataclasses import replace
from datetime import datetime

from handlers.yard import format_1
from handlers.yard.alerts import describe_places, raise_alert
from handlers.yard.assumptions import take_back_assumption
from handlers.yard.bookings import honours, known_departure, rebook, rolled_booking, scheduled_departures
from handlers.yard.inferred_consists import infer_consist
from handlers.yard.places import remove_departed_car
from handlers.yard.refusals import require_known, require_room
from handlers.yard.state import Aspect, Assumption, Booking, Car, Departure, Yard
from handlers.yard.swapping import undo_swap
from handlers.yard.tally import count_departure
from handlers.yard.timetable import describe_misfits, may_ride
from schemas.events import DepartureCancelled, DepartureScheduled, TrainDeparted

REMEDY = "Send the event again with `cars`, or report those tracks."


def departure_scheduled(yard: Yard, data: DepartureScheduled, at: datetime) -> None:
    """Add a train to the timetable, or replace its entry."""
    if _is_outdated_entry(yard, data, at):
        return
    require_room(yard, "data.train", "departures", data.train, yard.departures)

    yard.past_departures.pop(data.train, None)
    yard.departures[data.train] = Departure(data, at)
    yard.served.update(data.destinations)
    _book_rolled_cars(yard, data, at)
    yard.touch(Aspect.TIMETABLE)


def departure_cancelled(yard: Yard, data: DepartureCancelled, at: datetime) -> None:
    """Take a train off the timetable, unless it has been scheduled again since."""
    is_scheduled = require_known(yard, "data.train", "departure", data.train, yard.departures)
    if is_scheduled and at >= yard.departures[data.train].told_at:
        close_departure(yard, data.train, at)


def train_departed(yard: Yard, data: TrainDeparted, at: datetime) -> None:
    """Take a train's cars out of the yard: those that the event lists, or else those that it can be taken to have."""
    if data.cars is not None:
        # The list stands by itself: an extra train needs no timetable entry.
        _take_listed_cars(yard, data.train, data.cars, at)
    elif require_known(yard, "data.train", "departure", data.train, yard.departures):
        _take_inferred_cars(yard, yard.departures[data.train].spec, at)
    elif yard.gone_at("departed_train", data.train) is None and yard.format > 1:
        _doubt_cars_of_cancelled_train(yard, data.train, at)
    if data.train in yard.departures:
        close_departure(yard, data.train, at)
        if yard.format > 1:
            yard.mark_gone("departed_train", data.train, at)


def close_departure(yard: Yard, train: str, at: datetime) -> None:
    """Take a train off the timetable, and roll the cars that are still booked on it."""
    yard.past_departures[train] = yard.departures.pop(train).spec
    yard.mark_gone("departure", train, at)

    # Rolling searches the timetable, and many cars have the same booking.
    rolled: dict[Booking, Booking] = {}
    for car in yard.cars.values():
        if car.booking.train == train:
            if car.booking not in rolled:
                rolled[car.booking] = rolled_booking(yard, car.booking)
            rebook(yard, car, rolled[car.booking], at)
    yard.touch(Aspect.TIMETABLE)


def _is_outdated_entry(yard: Yard, data: DepartureScheduled, at: datetime) -> bool:
    """Tell whether the yard has later word of this train than the timetable entry."""
    known = yard.departures.get(data.train)
    if known and at < known.told_at:
        return True
    if yard.gone_since("departure", data.train, at):
        return True
    # A name can come back for a later run. But a timetable sent again revives no train that has left or was due.
    past = yard.past_departures.get(data.train)
    if past is None:
        return False
    left_at = yard.gone_at("departed_train", data.train)
    if left_at is not None and left_at == yard.gone_at("departure", data.train):
        return data.departs_at <= max(past.departs_at, left_at)
    return data.departs_at <= past.departs_at <= at


def _book_rolled_cars(yard: Yard, scheduled: DepartureScheduled, at: datetime) -> None:
    """Book on a newly scheduled train the cars that have missed an earlier one of its service.

    They may be waiting for one. But a timetable can come in any order, so they may also have rolled too far.
    """
    later_trains = set()
    if scheduled.departs_at > at:
        service = scheduled_departures(yard, scheduled.service)
        later_trains = {other.train for other in service if other.departs_at > scheduled.departs_at}

    for car in yard.cars.values():
        if not car.booking.missed or not honours(yard, scheduled, car.booking):
            continue
        if car.booking.awaits_service == scheduled.service or car.booking.train in later_trains:
            car.booking = replace(car.booking, train=scheduled.train, awaits_service=None)
            car.add_history(at, "rolled", scheduled.train)


def _mark_unknown_cars_gone(yard: Yard, cars: list[str], at: datetime) -> None:
    """Remember that cars which the yard does not have left too, so that late news cannot bring them in."""
    for car in cars:
        if car not in yard.cars and not yard.gone_since("car", car, at):
            yard.mark_gone("car", car, at)


def _take_listed_cars(yard: Yard, train: str, car_ids: list[str], at: datetime) -> None:
    """Take out the cars that a train is reported to have. The list replaces whatever was inferred of that train."""
    if train not in yard.departures:
        take_back_assumption(yard, "departure", train, listed=car_ids, at=at)
    _mark_unknown_cars_gone(yard, car_ids, at)
    known = [yard.cars[car] for car in car_ids if car in yard.cars]
    leaving = [car for car in known if not _has_later_news(yard, car, at)]

    departure = known_departure(yard, train)
    astray = [car for car in leaving if departure and not may_ride(yard, car, departure)]
    if astray:
        reason = f"{train} has left with cars that must not ride it: {describe_misfits(astray)}. Warn its next stop."
        raise_alert(yard, "left_on_wrong_train", train, reason)
    for car in astray:
        undo_swap(yard, car, f"has left on {train}", at)
    _remove_cars(yard, leaving, train, at)


def _take_inferred_cars(yard: Yard, departure: DepartureScheduled, at: datetime) -> None:
    """Take out the cars that the tracks and the plans put on a train, and raise an alert for those in doubt."""
    train = departure.train
    if yard.format == 1:
        ready = format_1.cars_ready_for(yard, departure, at)
        _remove_cars(yard, [car for car in ready if not _has_later_news(yard, car, at)], train, at)
        return

    consist = infer_consist(yard, departure, at)
    leaving = [car for car in consist.aboard if not _has_later_news(yard, car, at)]
    in_doubt = [car for car in consist.in_doubt if not _has_later_news(yard, car, at)]
    dug_out = [car for car in leaving if car in consist.behind_others]

    doubts = []
    if in_doubt:
        doubts.append(f"Taken to be still here, but in doubt: {describe_places(in_doubt)}.")
    if dug_out:
        doubts.append(f"Taken to have left, from behind other cars: {describe_places(dug_out)}.")
    if doubts:
        raise_alert(yard, "departure_unclear", train, f"{train} has left with no list. {' '.join(doubts)} {REMEDY}")

    stood_on = {car.id: car.track for car in leaving}
    yard.assumptions.append(Assumption("departure", train, at, departure.destinations, stood_on))
    _remove_cars(yard, leaving, train, at)


def _doubt_cars_of_cancelled_train(yard: Yard, train: str, at: datetime) -> None:
    """Raise an alert for a train that has left although it was cancelled. Its cars have rolled, and stay."""
    departure = yard.past_departures[train]
    sorted_cars = [car for car in yard.cars.values() if yard.is_behind_the_hump(car)]
    if in_doubt := [car for car in sorted_cars if may_ride(yard, car, departure)]:
        yard.assumptions.append(Assumption("departure", train, at, departure.destinations, cars={}))
        doubt = f"Taken to be still here, but in doubt: {describe_places(in_doubt)}."
        raise_alert(yard, "departure_unclear", train, f"{train} was cancelled, and has left. {doubt} {REMEDY}")


def _remove_cars(yard: Yard, cars: list[Car], train: str, at: datetime) -> None:
    for car in cars:
        count_departure(yard, car, train, at)
        remove_departed_car(yard, car, at, train)


def _has_later_news(yard: Yard, car: Car, at: datetime) -> bool:
    """Tell whether a car has been seen since `at`, and so did not leave, or has been announced for its next visit."""
    if car.seen_at > at:
        return True
    return car.place == "en_route" and car.train is not None and yard.trains[car.train].listed_at > at
