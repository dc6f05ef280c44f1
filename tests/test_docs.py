"""The manual's samples run, and its tables name what the code has."""

import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from daemon.config import load_settings
from schemas.events import EVENTS
from schemas.messages import EVENT
from schemas.settings import Access, Settings
from tests.support.daemon import lines, yardd

ROOT = Path(__file__).parents[1]
MANUAL = "\n".join(page.read_text() for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))])


@pytest.mark.parametrize(
    "command", sorted(set(re.findall(r"yardd ((?:plan \w+|replay) docs/examples/[\w.]+)", MANUAL)))
)
def test_a_command_on_a_sample_file(command):
    done = yardd(*command.split(), *["--strict"] * command.startswith("replay"), cwd=ROOT)

    assert done.returncode == 0
    assert {answer.get("status", "optimal") for answer in lines(done.stdout)} == {"optimal"}


def test_the_sample_event_and_settings_are_valid():
    (sample,) = re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL)

    assert EVENT.validate_json(sample).data.order == "W17"
    assert list(load_settings(ROOT / "docs/examples/yardd.toml").yards) == ["north"]


def test_every_event_and_setting_is_in_the_manual():
    names = [event.name for event in EVENTS]
    for table, field in Settings.model_fields.items():
        inner = type(field.default).model_fields if isinstance(field.default, BaseModel) else {}
        names += [key if key in Access.model_fields else f"{table}.{key}" for key in inner] or [table]

    assert [name for name in names if f"`{name}`" not in MANUAL] == []
