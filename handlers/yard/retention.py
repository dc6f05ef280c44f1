"""Dropping old state, so that a yard's memory depends on its size and not on its age.

Ages are measured from the newest event and not from the clock, so a silent feed costs a yard nothing. Only alerts also
age by the clock. Dropping what guards against duplicates or late news moves `yard.horizon`, before which events are
refused.
"""

from datetime import UTC, datetime, timedelta

from handlers.wording import counted, listed
from handlers.yard.alerts import RAISED_BY_FEED, clear_alert, raise_alert
from handlers.yard.arrivals import drop_train
from handlers.yard.bookings import listed_destinations
from handlers.yard.departures import close_departure
from handlers.yard.places import any_car_missing, give_up_car
from handlers.yard.state import Yard
from schemas.decisions import AlertCleared, PlanKey

ALERT_LIFE = timedelta(hours=24)
"""An alert about the feed is cleared after this long."""
OVERDUE = timedelta(days=7)
"""The yard gives up on a train, a departure, a missing car or a running task after this long without a word."""
SHARE_KEPT_OF_FULL_FILTER = 0.9
"""A full duplicate filter drops a tenth at once, so that it is not trimmed again at every event."""
SECONDS_PER_DAY = 86_400


def prune_old_state(yard: Yard) -> None:
    """Drop everything that has outlived its use."""
    cutoff = yard.newest - timedelta(hours=yard.rules.limits.late_hours)
    _give_up_overdue(yard, yard.newest - OVERDUE)
    _prune_gone(yard, cutoff)
    yard.served &= listed_destinations(yard) | {car.booking.destination for car in yard.cars.values()}
    expire_alerts(yard)
    trim_duplicate_filter(yard)
    yard.feeds = {source: sequence for source, sequence in yard.feeds.items() if sequence.last_at >= cutoff}
    _prune_revision_histories(yard, cutoff)


def trim_duplicate_filter(yard: Yard) -> None:
    """Drop the events that came first from the duplicate filter, until it is within its limits of size and age."""
    limits = yard.rules.limits
    cutoff_s = yard.newest.timestamp() - limits.duplicate_days * SECONDS_PER_DAY
    surplus = 0
    if len(yard.seen) > limits.duplicate_events:
        surplus = len(yard.seen) - int(limits.duplicate_events * SHARE_KEPT_OF_FULL_FILTER)

    dropped: list[int] = []
    for digest, time_s in yard.seen.items():
        if len(dropped) >= surplus and time_s >= cutoff_s:
            break
        dropped.append(digest)
    if not dropped:
        return

    dropped_times_s = [yard.seen.pop(digest) for digest in dropped]
    # The filter holds whole seconds, so the horizon must lie beyond the last one.
    beyond_dropped = datetime.fromtimestamp(max(dropped_times_s) + 1, UTC)
    yard.horizon = max(yard.horizon, beyond_dropped)


def expire_alerts(yard: Yard) -> None:
    """Clear the old alerts about the feed. Each reports a moment, which passes, whereas a planner clears its own."""
    for key, alert in yard.alerts.items():
        if alert.data.raised_by != RAISED_BY_FEED:
            continue
        now = max(yard.newest, yard.clock)
        if now - alert.time > ALERT_LIFE:
            yard.changes.notices.append(AlertCleared(key=key, reason="A day has passed."))
            if alert.data.code == "sequence_gap" and alert.data.about in yard.feeds:
                yard.feeds[alert.data.about].gaps = []


def _prune_gone(yard: Yard, cutoff: datetime) -> None:
    """Forget the cars that left, and the work that was finished, before the cutoff."""
    for kind, left_at in yard.gone.items():
        expired = [name for name, time in left_at.items() if time < cutoff]
        for name in expired:
            yard.horizon = max(yard.horizon, left_at[name])
            del left_at[name]
            if kind == "departure":
                yard.past_departures.pop(name, None)
    yard.former_cars = {name: former for name, former in yard.former_cars.items() if former.at >= cutoff}
    yard.assumptions = [assumption for assumption in yard.assumptions if assumption.at >= cutoff]


def _prune_revision_histories(yard: Yard, cutoff: datetime) -> None:
    """Forget the keys that have had no decision since the cutoff, unless one stands or their order is still open."""
    standing = yard.plans.keys() | yard.proposals.keys() | yard.alerts.keys()
    yard.threads = {
        key: history
        for key, history in yard.threads.items()
        if history.at >= cutoff or key in standing or PlanKey.parse(key).about in yard.orders
    }


def _give_up_overdue(yard: Yard, cutoff: datetime) -> None:
    """Give up on what was due before the cutoff and never reported, and raise an alert that names it."""
    trains = _drop_overdue_trains(yard, cutoff)
    departures = _close_overdue_departures(yard, cutoff)
    cars = _remove_long_missing_cars(yard, cutoff)
    yard.tasks = {task: started_at for task, started_at in yard.tasks.items() if started_at >= cutoff}

    names = trains + departures + cars
    if names:
        reason = f"No word for a week of {counted(len(names), 'train or car')}, now forgotten: {listed(names)}."
        raise_alert(yard, "given_up", "yard", reason)
    if not any_car_missing(yard):
        clear_alert(yard, "cars_missing", "yard", "No car is missing any more.")


def _drop_overdue_trains(yard: Yard, cutoff: datetime) -> list[str]:
    en_route = [train for train in yard.trains.values() if not train.arrived]
    overdue = [train for train in en_route if max(train.eta, train.told_at) < cutoff]
    for train in overdue:
        drop_train(yard, train, yard.newest)
    return [train.id for train in overdue]


def _close_overdue_departures(yard: Yard, cutoff: datetime) -> list[str]:
    overdue = [train for train, entry in yard.departures.items() if max(entry.spec.departs_at, entry.told_at) < cutoff]
    for train in overdue:
        close_departure(yard, train, yard.newest)
    return overdue


def _remove_long_missing_cars(yard: Yard, cutoff: datetime) -> list[str]:
    lost = [car for car in yard.cars.values() if car.place == "missing" and car.missed_at < cutoff]
    for car in lost:
        give_up_car(yard, car, yard.newest)
    return [car.id for car in lost]
