"""Short ways to write events, and the times, tracks and cars in them."""

import itertools
from datetime import UTC, datetime, timedelta

START = datetime(2026, 3, 2, tzinfo=UTC)
"""Every test's first day begins at this time, on a Monday."""

TRACK_LETTERS = {"receiving": "R", "classification": "C", "departure": "D", "storage": "S", "repair": "W"}


def at(when):
    """Return a time, given as `"10:30"` on the first day, as `"34:30"` on the second, or as minutes since `START`."""
    if not isinstance(when, str):
        return START + timedelta(minutes=when)
    hours, minutes = when.split(":")
    return START + timedelta(hours=int(hours), minutes=int(minutes))


def stamp(when):
    """Return a time as an event writes it. It is given as a datetime, or as `at` takes it."""
    moment = when if isinstance(when, datetime) else at(when)
    return moment.isoformat().replace("+00:00", "Z")


def tracks(**counts):
    """Return a layout's tracks. `tracks(receiving=2, repair=1)` gives R1, R2 and W1."""
    layout = []
    for kind, count in counts.items():
        for number in range(1, count + 1):
            layout.append({"id": f"{TRACK_LETTERS[kind]}{number}", "kind": kind})
    return layout


def car(name, type="box", **details):  # noqa: A002
    return {"id": name, "type": type, **details}


def cars(*names, **details):
    """Return cars with these ids, which all have the same details."""
    return [car(name, **details) for name in names]


class Source:
    """A source makes one yard's events, each with a new id: `source("10:30", "track.closed", track="C1")`."""

    def __init__(self, yard="y", name="/tests"):
        self.yard = yard
        self.name = name
        self._ids = itertools.count(1)

    def __call__(self, when, name, /, **data):
        return {
            "specversion": "1.0",
            "id": str(next(self._ids)),
            "source": self.name,
            "type": f"yardd.{name}.v1",
            "subject": self.yard,
            "time": stamp(when),
            "data": data,
        }
