"""The table that names the handler of each event."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from handlers.yard import arrivals, cars, decisions, departures, humping, layout, orders, requests, roster, tracks
from handlers.yard.late_news import follow_up_late_news
from handlers.yard.state import Yard
from schemas import events

HANDLERS: dict[type[events.EventData], Callable[[Yard, Any, datetime], None]] = {
    events.YardConfigured: layout.yard_configured,
    events.TrackReported: tracks.track_reported,
    events.TrackClosed: tracks.track_closed_or_opened,
    events.TrackOpened: tracks.track_closed_or_opened,
    events.CarsMoved: tracks.cars_moved,
    events.CarCorrected: cars.car_corrected,
    events.DepartureScheduled: departures.departure_scheduled,
    events.DepartureCancelled: departures.departure_cancelled,
    events.TrainDeparted: departures.train_departed,
    events.TrainExpected: arrivals.train_expected,
    events.TrainArrived: arrivals.train_arrived,
    events.TrainCancelled: arrivals.train_cancelled,
    events.HumpQueued: humping.hump_queued,
    events.CutHumped: humping.cut_humped,
    events.CarHumped: humping.car_humped,
    events.WorkshopOrdered: orders.workshop_ordered,
    events.OrderStarted: orders.order_started,
    events.OrderCompleted: orders.order_completed,
    events.OrderCancelled: orders.order_cancelled,
    events.CarsRequested: requests.cars_requested,
    events.RequestStarted: requests.request_started,
    events.RequestCompleted: requests.request_closed,
    events.RequestCancelled: requests.request_closed,
    events.TaskStarted: roster.task_started,
    events.TaskFinished: roster.task_finished,
    events.DutyChanged: roster.duty_changed,
    events.DecisionAccepted: decisions.decision_accepted,
    events.DecisionRejected: decisions.decision_rejected,
}


def apply_event(yard: Yard, data: events.EventData, at: datetime) -> None:
    """Change the yard as an event from this time says, or raise `Refused` and leave it as it was."""
    handler = HANDLERS[type(data)]
    handler(yard, data, at)
    if yard.format > 1:
        cars.alert_on_cars_turned_up(yard)
        follow_up_late_news(yard, data, at)
        orders.review_deliveries(yard)
