"""Dates and times as people write them. What could mean two moments is refused, with both named."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, tzinfo
from typing import Literal

DateOrder = Literal["dmy", "mdy"]
MONTHS = ("jan", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec dez")
_CLOCK = re.compile(
    r"(?:(?<=\d)T|\b)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\b\.?|uhr)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)\.?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_NAMED = re.compile(
    r"(?:(\d\d?)(?:st|nd|rd|th|\.)?[ -]?)?([^\W\d]{3,})\.?[ -]?(?:(\d\d?)(?:st|nd|rd|th)?,? )?,? ?(\d{4}|\d\d)"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^(?:mo|di|mi|do|fr|sa|so)\.?,? ", re.IGNORECASE)


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """The one that a column's dates show, if they all agree."""
    pairs = [(int(found[1]), int(found[3])) for text in texts if (found := _YEAR_LAST.match(_WEEKDAY.sub("", text)))]
    day_first, month_first = (any(pair[place] > 12 for pair in pairs) for place in (0, 1))
    return None if day_first == month_first else "dmy" if day_first else "mdy"


def moment(text: str, zone: tzinfo | None, order: DateOrder | None = None, *, midnight: bool = False) -> datetime:
    """With `midnight`, a date alone is that day's start."""
    clock = _CLOCK.search(text)
    written = _WEEKDAY.sub("", text[: clock.start()] if clock else text).strip(" ,").removesuffix(" at")
    if not written or not (clock or midnight):
        raise ValueError(f"{text!r} needs both a date and a time, such as 2026-03-02 14:30")
    day = _date(written, order)
    if clock is None:
        return localised(datetime.combine(day, time()), zone)
    hour, minute, second, half, offset = int(clock[1]), int(clock[2]), int(clock[3] or 0), clock[4], clock[5]
    hour = hour % 12 + 12 * (half.lower() == "p") if half and hour <= 12 else hour
    try:
        offset = "Z" if offset and offset.isalpha() else offset or ""
        return localised(datetime.fromisoformat(f"{day}T{hour:02}:{minute:02}:{second:02}{offset}"), zone)
    except ValueError as error:
        raise error if isinstance(error, _NoOneMoment) else ValueError(f"{text!r} is not a time") from None


class _NoOneMoment(ValueError):
    pass


def localised(written: datetime, zone: tzinfo | None) -> datetime:
    if written.tzinfo:
        return written.astimezone(UTC)
    if zone is None:
        raise _NoOneMoment(f"{written:%Y-%m-%d %H:%M} is a local time, and the yard's zone is not known")
    first, second = (written.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first.astimezone(UTC)
    if first.astimezone(UTC) > second.astimezone(UTC):
        raise _NoOneMoment(f"{written:%Y-%m-%d %H:%M} does not exist in {zone}: the clocks go forward then")
    offsets = " or ".join(either.isoformat()[-6:] for either in (first, second))
    raise _NoOneMoment(f"{written:%Y-%m-%d %H:%M} comes twice in {zone}, as the clocks go back; add {offsets}")


def _date(text: str, order: DateOrder | None) -> date:
    month: int | None = None
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, found.groups())
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = int(found[1]), int(found[3]), int(found[4])
        order = order or date_order([text]) or ("dmy" if found[2] == "." or day == month else None)
        if order is None and max(day, month) <= 12:
            raise ValueError(f"{text} could have the day or the month first; give --dates dmy or --dates mdy")
        day, month = (month, day) if order == "mdy" else (day, month)
    elif (found := _NAMED.fullmatch(text)) and (found[1] or found[3]):
        month = next((n for n, names in enumerate(MONTHS, 1) if found[2][:3].lower() in names.split()), None)
        day, year = int(found[1] or found[3]), int(found[4])
    try:
        if month is not None:
            return date(year + 2000 * (year < 100), month, day)
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a date, such as 2026-03-02")
