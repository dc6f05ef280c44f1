"""These tests run the dirty yard by itself. The fault simulation holds yardd's answers to it against the rules."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from daemon.simulator.running import synthetic_yard
from daemon.simulator.traffic import TIMEZONE
from daemon.simulator.world.dirty.bookings import HABITS
from daemon.simulator.world.dirty.departures import next_clock_change
from daemon.simulator.world.dirty.troubles import Trouble
from daemon.simulator.world.dirty.yard import DirtyYard
from daemon.simulator.world.physical_yard import ids_of
from schemas.messages import EVENT
from tests.daemon.simulator.test_world import events_of
from tests.simulation.tiny_traffic import TinyTraffic
from tests.support.closed_loop import InProcessCore, run_for
from tests.support.events import START

SPRING_CLOCK_CHANGE = datetime(2026, 3, 29, 1, tzinfo=UTC)
NEED_DECISIONS = {*HABITS, Trouble.SWAP_PUT_BACK, Trouble.OTHER_CAR_PULLED}


def dirty_world(seed, start=START):
    return DirtyYard("y", TinyTraffic(seed, start).timed_events(), seed, frequency=2)


def test_a_seed_repeats_the_troubles():
    first = events_of(dirty_world(1), 12)

    assert events_of(dirty_world(1), 12) == first
    assert events_of(dirty_world(2), 12) != first


def test_the_demos_yard_is_dirty_only_on_request():
    assert isinstance(synthetic_yard("y", 1, START, dirty=True), DirtyYard)
    assert not isinstance(synthetic_yard("y", 1, START), DirtyYard)


def test_every_trouble_that_needs_no_decision_occurs_and_every_event_is_valid():
    world = dirty_world(1, SPRING_CLOCK_CHANGE - timedelta(days=1))

    events = events_of(world, 6 * 24)

    assert set(Trouble) - set(world.troubles.counts) == NEED_DECISIONS
    for event in events:
        EVENT.validate_python(event)
    standing = [car for track in world.physical.tracks.values() for car in track.cars]
    en_route = [car for cars in world.hump.en_route.values() for car in cars]
    assert sorted(ids_of(standing + en_route)) == sorted(world.physical.cars)


@pytest.mark.slow
def test_the_troubles_that_need_decisions_occur():
    counts = Counter()
    for seed in range(1, 20):
        world = dirty_world(seed)
        run_for(world, 16, InProcessCore(["swaps", "retrieval"], refusals_allowed=True).exchange)
        counts += world.troubles.counts
        if set(counts) >= NEED_DECISIONS:
            break

    assert set(counts) >= NEED_DECISIONS


def test_a_service_keeps_its_local_time_when_the_clocks_change():
    world = dirty_world(1, SPRING_CLOCK_CHANGE - timedelta(days=2))

    world.act()

    runs = [departure for departure in world.timetable.departures.values() if departure.service == "F10"]
    assert len({run.departs_at.astimezone(ZoneInfo(TIMEZONE)).time() for run in runs}) == 1
    assert len({run.departs_at.time() for run in runs}) == 2


def test_the_next_clock_change_is_found():
    assert next_clock_change(TIMEZONE, START) == SPRING_CLOCK_CHANGE
