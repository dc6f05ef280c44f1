"""Short ways to write events."""

import itertools
from datetime import UTC, datetime, timedelta

START = datetime(2026, 3, 2, tzinfo=UTC)


def at(when):
    """`"10:30"` on the first day, `"34:30"` on the second; or a number of minutes."""
    hours, minutes = map(int, when.split(":")) if isinstance(when, str) else (0, when)
    return START + timedelta(hours=hours, minutes=minutes)


def stamp(when):
    return (when if isinstance(when, datetime) else at(when)).isoformat().replace("+00:00", "Z")


def tracks(**counts):
    """`tracks(receiving=2)` gives R1 and R2. Repair tracks are W1 and on."""
    return [
        {"id": f"{'W' if kind == 'repair' else kind[0].upper()}{number + 1}", "kind": kind}
        for kind, count in counts.items()
        for number in range(count)
    ]


def car(name, type="box", **details):  # noqa: A002
    return {"id": name, "type": type, **details}


def cars(*names, **details):
    return [car(name, **details) for name in names]


class Source:
    """Makes one yard's events, each with a new id."""

    def __init__(self, yard="y"):
        self.yard, self._ids = yard, itertools.count(1)

    def __call__(self, when, name, /, **data):
        return {
            "specversion": "1.0",
            "id": str(next(self._ids)),
            "source": "/tests",
            "type": f"yardd.{name}.v1",
            "subject": self.yard,
            "time": stamp(when),
            "data": data,
        }
