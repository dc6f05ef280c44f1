"""The yard as outsiders see it, apart from how it is stored."""

from collections import Counter
from collections.abc import Iterable
from operator import itemgetter

from handlers.yard.cuts import cut_queue
from handlers.yard.state import Car, Yard
from schemas.views import (
    CarHistory,
    CarView,
    CutView,
    DepartureView,
    HistoryStep,
    OrderView,
    RequestView,
    ResourceView,
    TrackView,
    TrainView,
    YardView,
)


def view_of(yard: Yard) -> YardView:
    booked = Counter(car.booking.train for car in yard.cars.values())
    timetable = sorted((departure.spec for departure in yard.departures.values()), key=lambda spec: spec.departs_at)
    return YardView(
        yard=yard.id,
        clock=yard.clock,
        timezone=yard.timezone,
        events_applied=yard.events_applied,
        events_waiting=len(yard.waiting),
        tracks=[
            TrackView(**dict(track.spec), closed=track.closed, cars=_cars(yard.cars[car] for car in track.cars))
            for track in yard.tracks.values()
        ],
        bowl=_cars(car for car in yard.cars.values() if car.place == "bowl"),
        missing=_cars(car for car in yard.cars.values() if car.place == "missing"),
        en_route=[
            TrainView(
                train=train.id,
                eta=train.eta,
                cars=_cars(yard.cars[car] for car in train.cars if yard.cars[car].place == "en_route"),
            )
            for train in sorted(yard.trains.values(), key=lambda train: train.eta)
            if not train.arrived
        ],
        cuts=[
            CutView(cut=cut.id, hump_at=cut.hump_at, arrived=cut.due_at is None, cars=[car.id for car in cut.cars])
            for cut in cut_queue(yard)
        ],
        departures=[DepartureView(**dict(spec), booked_cars=booked[spec.train]) for spec in timetable],
        orders=[
            OrderView(
                order=order.id,
                demand=order.demand,
                due_at=order.due_at,
                priority=order.priority,
                started=order.started,
                pulled=list(order.pulled),
            )
            for order in yard.orders.values()
        ],
        requests=[RequestView(**dict(request.spec), started=request.started) for request in yard.requests.values()],
        resources=[ResourceView(**dict(duty.spec), on_duty=duty.on_duty) for duty in yard.roster.values()],
        tasks_running=yard.tasks,
        plans=list(yard.plans.values()),
        proposals=list(yard.proposals.values()),
        alerts=list(yard.alerts.values()),
    )


def history_of(car: Car) -> CarHistory:
    steps = [
        HistoryStep(at=at, what=what, detail=detail) for at, what, detail in sorted(car.history, key=itemgetter(0))
    ]
    return CarHistory(**dict(_cars([car])[0]), track=car.track, train=car.train, history=steps)


def _cars(cars: Iterable[Car]) -> list[CarView]:
    return [
        CarView(
            id=car.id,
            type=car.type,
            empty=car.empty,
            destination=car.booking.destination,
            booked_on=car.booking.train,
            length_m=car.length_m,
            weight_t=car.weight_t,
            flags=car.flags,
            arrived_at=car.arrived_at,
            humped_at=car.humped_at,
        )
        for car in cars
    ]
