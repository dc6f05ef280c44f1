"""The daemon and its data folder: the lock, a full disk, the past, a backup, and a damaged journal."""

import json
import sqlite3
from contextlib import closing, contextmanager

import psutil
import pytest

from daemon.simulator.traffic import SMALL
from daemon.sqlite.database import Database
from daemon.sqlite.folder import journal_file
from handlers.coordination.coordinator import Coordinator
from handlers.coordination.parsing import parse_event
from schemas.settings import Settings
from tests.daemon.cli.in_process import run_in_process
from tests.support.daemon import only_planners, payload_of
from tests.support.events import START, Source, cars, stamp, tracks
from tests.support.feed import Feed
from tests.support.papers import swaps_example
from tests.support.processes import eventually

NO_PLANNERS = only_planners()
MINUTES_PER_DAY = 24 * 60


def test_a_second_daemon_on_the_same_folder_is_refused(daemons):
    first = daemons(env=NO_PLANNERS).start()

    second = daemons(data=first.data).run_to_its_end()

    assert second.returncode == 1
    assert "another yardd is using the data folder" in second.stderr
    assert first.post(swaps_example()).status == 202


@contextmanager
def nearly_full_disk(daemon, free_bytes):
    """Let no file of the daemon grow more than `free_bytes` past the largest that it has."""
    process = psutil.Process(daemon.process.pid)
    largest_bytes = max(file.stat().st_size for file in daemon.data.iterdir())
    process.rlimit(psutil.RLIMIT_FSIZE, (largest_bytes + free_bytes, psutil.RLIM_INFINITY))
    yield
    process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))


def test_a_full_disk_stops_intake_acknowledges_nothing_and_loses_nothing(over_mqtt):
    daemon = over_mqtt.daemon
    event = Source()
    over_mqtt.send([event(0, "yard.configured", tracks=tracks(storage=2))])
    over_mqtt.await_applied("y", 1)
    large_report = event(1, "track.reported", track="S1", cars=cars(*map(str, range(3000))))

    with nearly_full_disk(daemon, free_bytes=20_000):
        over_mqtt.send([large_report])
        eventually(lambda: "is the disk full?" in daemon.health_of("journal"))
        reply = daemon.post([event(2, "track.closed", track="S2")])

        assert reply.status == 503
        assert "cannot write the journal" in reply.body["error"]
        over_mqtt.await_applied("y", 1)  # The state is shown as it is stored.

    over_mqtt.await_applied("y", 2)
    reported_track, other_track = daemon.restart().yard("y")["tracks"]
    assert len(reported_track["cars"]) == 3000
    assert not reported_track["closed"]
    assert other_track["cars"] == []
    assert not other_track["closed"], "the event that got a 503 must not count"


def test_the_past_can_be_shown_as_far_back_as_the_journal_is_kept(daemons):
    daemon = daemons(env=NO_PLANNERS | {"YARDD_JOURNAL__RETENTION_DAYS": 10}).start()
    events = list(Feed("y", SMALL, seed=1).events(days=30))
    noon_of_day_25 = stamp(25 * MINUTES_PER_DAY + 12 * 60)
    until_then = [event for event in events if event["time"] <= noon_of_day_25]
    # Snapshots are taken between commits, so there must be many.
    for start in range(0, len(until_then), 100):
        daemon.post(until_then[start : start + 100])
    state_then = daemon.yard("y")
    daemon.post(events[len(until_then) :])

    within_retention = run_in_process("state", "--data", daemon.data, "--at", noon_of_day_25)
    before_retention = run_in_process("state", "--data", daemon.data, "--at", stamp("1:00"))
    without_zone = run_in_process("state", "--data", daemon.data, "--at", "2026-03-27 12:00")

    assert json.loads(within_retention.stdout) == state_then
    assert "reaches back only to 2026-03-" in before_retention.stderr
    assert "with Z or an offset" in without_zone.stderr

    check_that_a_backup_restores_the_state_and_overwrites_nothing(daemon, daemons)


def check_that_a_backup_restores_the_state_and_overwrites_nothing(daemon, daemons):
    copy = daemon.folder / "copy"

    backup = run_in_process("backup", copy, "--data", daemon.data)
    restored = daemons(data=copy, env=daemon.env).start()
    second_backup = run_in_process("backup", copy, "--data", daemon.data)

    assert backup.returncode == 0
    assert restored.yard("y") == daemon.yard("y")
    assert "already holds a journal" in second_backup.stderr


def write_journal(folder, events):
    """Store events in a new journal, as a daemon without planners would."""
    coordinator = Coordinator(Settings().rules, [], wall=False)
    for event in events:
        coordinator.receive(parse_event(payload_of(event), "a test", START))
    batch = coordinator.collect()
    with closing(Database(journal_file(folder), create=True)) as database:
        database.append(batch.entries, batch.snapshots, messages=[])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("PRAGMA user_version = 99", "has format 99, and this release reads formats 1 to 2"),
        ("UPDATE snapshots SET body = x'00'", "snapshot 0 of yard swaps is damaged"),
        ("DELETE FROM entries WHERE seq = 3", "the journal of yard swaps jumps from 2 to 4"),
    ],
)
def test_a_journal_that_cannot_be_trusted_is_not_run_on(daemons, tmp_path, damage, message):
    write_journal(tmp_path, swaps_example())
    with closing(sqlite3.connect(journal_file(tmp_path), isolation_level=None)) as connection:
        connection.execute(damage)

    run = daemons(data=tmp_path).run_to_its_end()

    assert run.returncode == 1
    assert message in run.stderr
    assert "Traceback" not in run.stderr


def test_the_wall_clock_journals_ticks_which_are_not_counted_as_events(daemons):
    daemon = daemons(clock="wall", env={"YARDD_TICK_S": 0.05}).start()
    layout, *_ = swaps_example()
    well_after_the_event = stamp("1:00")

    daemon.post([layout])
    eventually(lambda: daemon.yard("swaps")["clock"] > well_after_the_event)
    live = daemon.yard("swaps")
    daemon.stop()

    stored = json.loads(run_in_process("state", "--data", daemon.data).stdout)
    assert stored["clock"] > well_after_the_event
    assert stored["events_applied"] == 1
    assert live["events_applied"] == 1
