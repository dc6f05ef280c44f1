"""Alerts about the feed. A handler records them here, and the coordinator publishes those that are news."""

from collections import defaultdict
from collections.abc import Iterable

from handlers.wording import listed
from handlers.yard.state import Car, Yard
from schemas.decisions import AlertCleared, AlertRaised, alert_key

RAISED_BY_FEED = "feed"
MOST_CARS_NAMED = 40
"""Someone must find each car of an alert, so it names many. The limit only keeps the message small."""


def raise_alert(yard: Yard, code: str, about: str, reason: str) -> None:
    """Ask for an alert. `about` is the track, train, car or source that it concerns, or `yard`."""
    yard.changes.notices.append(AlertRaised.of(RAISED_BY_FEED, code, about, reason))


def clear_alert(yard: Yard, code: str, about: str, reason: str) -> None:
    """Ask for the end of an alert, if it is raised."""
    key = alert_key(RAISED_BY_FEED, code, about)
    if key in yard.alerts:
        yard.changes.notices.append(AlertCleared(key=key, reason=reason))


def named(cars: Iterable[Car]) -> str:
    """Return the cars' ids as a phrase, such as `N1, N2 and N3`."""
    return listed((car.id for car in cars), MOST_CARS_NAMED)


def describe_places(cars: Iterable[Car]) -> str:
    """Return the cars by their tracks, such as `N1 and N2 on C1; N3 on no known track`."""
    cars_on = defaultdict(list)
    for car in cars:
        cars_on[car.track or "no known track"].append(car)
    return "; ".join(f"{named(standing)} on {track}" for track, standing in cars_on.items())
