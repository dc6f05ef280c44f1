"""The published schemas follow the code, and the code keeps what has been released.

`released/` holds what the last release promised. `tests.contracts.release` adds to it.
"""

import json
from pathlib import Path
from typing import Literal

import pytest
from jsonschema import Draft202012Validator
from pydantic import Field, create_model

from daemon.contracts.__main__ import documents
from daemon.contracts.json_schemas import READ
from schemas.base import Model
from schemas.events import EVENTS
from schemas.messages import EVENT
from tests.contracts.compatibility import breaks_for_input, breaks_for_output
from tests.support.daemon import lines, yardd

ROOT, RELEASED = Path(__file__).parents[2], Path(__file__).with_name("released")
PUBLISHED = {file.name: json.loads(file.read_text()) for file in (ROOT / "docs/api").iterdir()}


def test_the_published_documents_are_those_of_the_code():
    assert {name: json.loads(text) for name, text in documents().items()} == PUBLISHED, "run: make schemas"


@pytest.mark.parametrize("name", json.loads((RELEASED / "schemas.json").read_text()))
def test_nothing_released_is_broken(name):
    released = json.loads((RELEASED / "schemas.json").read_text())[name]
    breaks = breaks_for_input if name.removesuffix(".schema.json") in READ else breaks_for_output
    assert breaks(released, PUBLISHED[name]) == []


def test_released_events_are_still_valid_to_the_code_and_to_their_schema():
    events, schema = (
        lines((RELEASED / "events.jsonl").read_text()),
        Draft202012Validator(PUBLISHED["event.schema.json"]),
    )
    for event in events:
        EVENT.validate_python(event)
        schema.validate(event)
    assert len({event["type"] for event in events}) == 28 <= len(EVENTS)
    assert not schema.is_valid(events[0] | {"data": {"trakcs": []}})


def test_real_decisions_fit_their_schema():
    decisions = lines(yardd("replay", ROOT / "docs/examples/morning.jsonl").stdout)
    assert len(decisions) > 3
    for decision in decisions:
        Draft202012Validator(PUBLISHED["decision.schema.json"]).validate(decision)


def test_asyncapi_names_every_event_and_all_its_references_lead_somewhere():
    def references(node):
        values = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
        yield from [node["$ref"]] if isinstance(node, dict) and "$ref" in node else ()
        yield from (reference for value in values for reference in references(value))

    document = PUBLISHED["asyncapi.json"]
    for file, _, pointer in (reference.partition("#") for reference in references(document)):
        node = PUBLISHED[file or "asyncapi.json"]
        for step in pointer.split("/")[1:]:
            node = node[step]
    assert list(document["channels"]["mqttEvents"]["messages"]) == [event.__name__ for event in EVENTS]


BASE = {"count": (int, Field(1, le=10)), "name": (str, ...), "end": (Literal["head", "tail"] | None, None)}


@pytest.mark.parametrize(
    ("change", "breaks_input", "breaks_output"),
    [
        ({"extra": (int, 0)}, False, False),
        ({"extra": (int, ...)}, True, False),
        ({"name": None}, True, True),
        ({"name": (str, "")}, False, True),
        ({"name": (int, ...)}, True, True),
        ({"name": (str | None, ...)}, False, True),
        ({"name": (str, Field(pattern="a"))}, True, False),
        ({"count": (int, Field(1, le=5))}, True, False),
        ({"count": (float, Field(1, le=20))}, False, True),
        ({"count": (int, Field(2, le=10))}, True, False),
        ({"end": (Literal["head"] | None, None)}, True, False),
        ({"end": (Literal["head", "tail", "both"] | None, None)}, False, True),
    ],
)
def test_the_comparison_knows_a_break(change, breaks_input, breaks_output):
    def schema(fields, base):
        inner = create_model("Inner", __base__=base, **{name: field for name, field in fields.items() if field})
        return create_model("Outer", rows=(list[inner], ...)).model_json_schema()

    assert bool(breaks_for_input(schema(BASE, Model), schema(BASE | change, Model))) == breaks_input
    assert bool(breaks_for_output(schema(BASE, None), schema(BASE | change, None))) == breaks_output
