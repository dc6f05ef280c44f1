"""What events state about a car. Each field and each flag is judged by the time of its own latest statement.

So a late event still sets whatever no later one has spoken of, and the order in which events come does not matter.
"""

from datetime import datetime
from typing import get_args

from handlers.yard.state import Car
from schemas.stock import CarDetails, Flag

FLAGS: tuple[Flag, ...] = get_args(Flag)
PLAIN_FIELDS = ("type", "empty", "length_m", "weight_t")
BOOKING_FIELDS = ("booked_on", "destination")


def take_news(car: Car, details: CarDetails, at: datetime) -> set[str]:
    """Note an event's statements, and return the fields and flags on which it has the last word."""
    news = stated_in(details)
    for stated_at, fields in car.stated:
        if stated_at > at:
            news.difference_update(fields)

    others = [(stated_at, sorted(set(fields) - news)) for stated_at, fields in car.stated]
    car.stated = [(stated_at, fields) for stated_at, fields in [*others, (at, sorted(news))] if fields]
    car.described_at = max(at, car.described_at)
    return news


def set_facts(car: Car, details: CarDetails, news: set[str], at: datetime) -> None:
    """Give a car those of the fields and flags in `news` that are not its booking."""
    for name in news.intersection(PLAIN_FIELDS):
        setattr(car, name, getattr(details, name))

    set_by_event = {*details.flags, *details.add_flags}.difference(details.remove_flags)
    kept = set(car.flags) - news
    flags = tuple(sorted(kept | set_by_event.intersection(news)))
    if flags != car.flags:
        car.flags = flags
        car.add_history(at, "flagged", ", ".join(flags) or None)


def stated_in(details: CarDetails) -> set[str]:
    """Return the fields and flags that an event speaks of. A list of `flags` speaks of every flag."""
    given = details.model_fields_set
    stated = given.intersection(PLAIN_FIELDS + BOOKING_FIELDS)
    if details.type is None:
        stated.discard("type")
    stated.update(FLAGS if "flags" in given else details.add_flags + details.remove_flags)
    return stated
