"""Pydantic's errors, reworded to name the field, the cause and the likely remedy."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from schemas.base import Model

MAX_FAULTS = 10
MAX_QUOTE = 60


class Fault(Model):
    field: str
    """A path such as `data.cars[3].type`; empty for the message as a whole."""
    cause: str

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}" if self.field else self.cause


def faults_of(error: ValidationError, *, skip: int = 0, quote_input: bool = True) -> list[Fault]:
    """`skip` drops leading steps of each path, such as the tag of a union."""
    return [_fault(detail, skip, quote_input) for detail in error.errors(include_url=False)[:MAX_FAULTS]]


def near_miss(word: str, known: Iterable[str]) -> str:
    by_lower_case = {name.lower(): name for name in known}
    alike = [name for name in by_lower_case if _skeleton(name) == _skeleton(word.lower())]
    close = alike or get_close_matches(word[:200].lower(), by_lower_case, n=1, cutoff=0.75)
    return f"; did you mean {by_lower_case[close[0]]}?" if close and by_lower_case[close[0]] != word else ""


def look_alikes(names: Iterable[str]) -> list[list[str]]:
    """Groups of names that differ only in case, width or a full stop."""
    groups = defaultdict(list)
    for name in sorted(names):
        groups[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
    return [group for group in groups.values() if len(group) > 1]


def _skeleton(name: str) -> str:
    """`C 01` and `c-1` are too short for anything cleverer to match them with `C1`."""
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", name[:200])


def _fault(detail: ErrorDetails, skip: int, quote_input: bool) -> Fault:
    steps, context = detail["loc"][skip:], detail.get("ctx", {})
    field = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:MAX_QUOTE]}" for step in steps).lstrip(".")
    match detail["type"]:
        case "missing":
            return Fault(field=field, cause="is required")
        case "union_tag_not_found":
            return Fault(field="type", cause="is required")
        case "union_tag_invalid":
            known = context["expected_tags"].replace("'", "").split(", ")
            return Fault(field="type", cause=f"{_quote(context['tag'])} is not known{near_miss(context['tag'], known)}")
        case "extra_forbidden" | "unexpected_keyword_argument":
            return Fault(field=field, cause="is not a known field" + near_miss(str(steps[-1]), _field_names(Model)))
        case "json_invalid" if "recursion limit" in detail["msg"]:
            return Fault(field=field, cause="the JSON is nested more than 200 levels deep")
        case "json_invalid":
            return Fault(field=field, cause=f"not JSON: {context['error']}")
        case "timezone_aware":
            cause = "must end in Z or an offset such as +01:00"
        case "string_pattern_mismatch":
            cause = "must not hold control characters"
        case "too_long":
            return Fault(field=field, cause=f"has more than the limit of {context['max_length']} items")
        case _:
            cause = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if quote_input and not isinstance(detail["input"], dict | list | BaseModel):
        cause += f", not {_quote(detail['input'])}"
    return Fault(field=field, cause=cause)


def _quote(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= MAX_QUOTE else text[:MAX_QUOTE] + "..."


def _field_names(model: type[BaseModel]) -> Iterator[str]:
    yield from model.model_fields
    for child in model.__subclasses__():
        yield from _field_names(child)
