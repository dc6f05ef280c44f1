"""What an event that comes out of order leaves to do, once its handler has moved whatever it still may.

In order, its cars would have got their details, so they get them now. And it might have changed what yardd inferred
from a later event. An inference cannot be made again on a yard that has moved on, so that raises an alert.
"""

from datetime import datetime, timedelta

from handlers.wording import listed
from handlers.yard.alerts import MOST_CARS_NAMED, raise_alert
from handlers.yard.cars import update_details, update_former_car
from handlers.yard.state import Assumption, Car, Yard
from schemas import events, stock


def follow_up_late_news(yard: Yard, data: events.EventData, at: datetime) -> None:
    """Take the details in a late event, and raise an alert for each inference that it calls into doubt."""
    if at >= yard.newest:
        return
    if isinstance(data, events.TrackReported | events.TrainExpected | events.TrainArrived):
        for details in data.cars or ():
            _take_late_details(yard, details, at, is_forecast=isinstance(data, events.TrainExpected))

    for assumption in yard.assumptions:
        if at < assumption.at and (cars := _cars_in_doubt(yard, assumption, data)):
            subject = f"order {assumption.name}" if assumption.kind == "order" else assumption.name
            reason = (
                f"News of {listed(cars, MOST_CARS_NAMED)} has come after yardd inferred the cars of {subject}, and may "
                "change which have left. Send that event again with `cars`, or report the tracks."
            )
            raise_alert(yard, "late_news", assumption.name, reason)


def _take_late_details(yard: Yard, details: stock.Car, at: datetime, *, is_forecast: bool) -> None:
    """Take the details of a car that a list was too late to move, unless they are about another of its visits."""
    if former := yard.former_cars.get(details.id):
        if at < former.at:
            update_former_car(yard, details, at)
        return
    car = yard.cars.get(details.id)
    if car is None or yard.gone_since("car", car.id, at):
        return
    is_about_next_visit = is_forecast and car.arrived_at is not None and car.arrived_at <= at
    if not is_about_next_visit:
        update_details(yard, car, details, at)


def _cars_in_doubt(yard: Yard, assumption: Assumption, data: events.EventData) -> list[str]:
    """Return the cars of which this event, had it come in time, might have led to another inference."""
    changed = yard.changes.cars
    taken_as_gone = [car for car in assumption.cars if car in changed]
    if isinstance(data, events.TrackClosed):
        taken_as_gone += [car for car, track in assumption.cars.items() if track == data.track]
    for car, track in _sightings(data).items():
        if car in assumption.cars and not _confirms(yard, assumption, car, track):
            taken_as_gone.append(car)

    still_here = [car for car in changed if car in yard.cars and _might_have_left(yard, yard.cars[car], assumption)]
    return sorted({*taken_as_gone, *still_here})


def _sightings(data: events.EventData) -> dict[str, str]:
    """Return the track on which an event has seen each car."""
    match data:
        case events.CarHumped():
            return {data.car: data.track}
        case events.CutHumped():
            return data.tracks
        case events.CarsMoved():
            return dict.fromkeys(data.cars, data.track)
        case events.TrackReported():
            return {car.id: data.track for car in data.cars}
        case _:
            return {}


def _confirms(yard: Yard, assumption: Assumption, car: str, track: str) -> bool:
    """Tell whether a car that was taken as gone has been seen where it was thought to be, or on its way out."""
    on_its_way_out = assumption.kind == "departure" and yard.tracks[track].spec.kind == "departure"
    return on_its_way_out or track == assumption.cars[car]


def _might_have_left(yard: Yard, car: Car, assumption: Assumption) -> bool:
    """Tell whether a car, where it now stands, could have been taken for one of the train's or the order's."""
    track_kind = yard.kind_of_track_under(car)
    if car.placed_at > assumption.at:
        return False
    if assumption.kind == "order":
        return track_kind == "repair" and car.type in assumption.wanted

    if car.booking.destination not in assumption.wanted and car.told.train != assumption.name:
        return False
    if track_kind == "departure":
        return True
    slack = timedelta(minutes=yard.planning.hump.slack_minutes)
    in_time = car.humped_at is None or car.humped_at + slack <= assumption.at
    return in_time and (track_kind == "classification" or car.place == "bowl")
