"""A journal of format 1 gives the yard that it gave in that release, and is upgraded with its next event.

That release has written these synthetic journals. Between them, they meet every rule that has changed since.
"""

import base64
import gzip
import json
import sqlite3
from contextlib import closing
from dataclasses import asdict
from datetime import datetime

import pytest

from daemon.sqlite.database import Database
from schemas.journal import FORMAT, Entry, Snapshot
from tests.contracts.documents import RELEASED
from tests.contracts.test_releases import contains, unzipped
from tests.support.events import Source
from tests.support.scenario import YARD, Scenario

JOURNALS = json.loads(gzip.decompress((RELEASED / "format-1-troubles.json.gz").read_bytes()))
FROM_EITHER_SNAPSHOT = pytest.mark.parametrize("snapshot", [0, -1], ids=["from the first entry", "from a snapshot"])


def opened(name, snapshot):
    """Return a scenario that has opened a released journal from one of its snapshots, with no planner."""
    journal = JOURNALS[name]
    seq, clock, body = journal["snapshots"][snapshot]
    scenario = Scenario(planners=[])
    scenario.event = Source(YARD, name="/after the upgrade")
    scenario.snapshots = [Snapshot(YARD, seq, datetime.fromisoformat(clock), base64.b64decode(body))]
    for number, time, kind, text in journal["entries"][seq:]:
        scenario.entries.append(Entry(YARD, number, datetime.fromisoformat(time), kind, text.encode()))
    scenario.coordinator.load(scenario.snapshots[0], scenario.entries)
    return scenario


@FROM_EITHER_SNAPSHOT
@pytest.mark.parametrize("name", JOURNALS)
def test_stored_history_gives_the_same_yard(name, snapshot):
    scenario = opened(name, snapshot)

    assert contains(scenario.view.model_dump(mode="json"), JOURNALS[name]["view"])
    assert json.loads(json.dumps(asdict(scenario.yard.tally))) == JOURNALS[name]["tally"]


@FROM_EITHER_SNAPSHOT
@pytest.mark.parametrize("name", JOURNALS)
def test_the_next_event_upgrades_the_yard_and_loses_no_car(name, snapshot):
    scenario = opened(name, snapshot)
    cars_before = set(scenario.yard.cars)

    scenario.tell(scenario.yard.newest, "track.opened", track=next(iter(scenario.yard.tracks)))

    assert scenario.yard.format == FORMAT
    assert set(scenario.yard.cars) == cars_before


@FROM_EITHER_SNAPSHOT
def test_the_upgrade_gives_a_swapped_load_its_booking_back_and_can_undo_the_other_swaps(snapshot):
    scenario = opened("a swapped car turns out loaded", snapshot)
    assert scenario.booked("late", "early") == ["H1", "G1"]

    scenario.tell("8:10", "track.opened", track="C1")
    assert scenario.booked("late", "early") == ["G1", "H1"]
    assert scenario.booked("tardy", "prompt") == ["H1", "G1"]
    assert scenario.decisions[0].data.undo

    scenario.tell("8:20", "train.cancelled", train="B")
    assert scenario.booked("prompt") == ["H1"]


@pytest.mark.parametrize(("writing", "stored_format"), [(False, 1), (True, FORMAT)])
def test_a_file_gets_the_new_format_only_when_it_is_opened_for_writing(tmp_path, writing, stored_format):
    file = tmp_path / "journal.sqlite"
    file.write_bytes(unzipped("format-1.sqlite.gz"))

    Database(file, create=writing).close()

    with closing(sqlite3.connect(file)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (stored_format,)
