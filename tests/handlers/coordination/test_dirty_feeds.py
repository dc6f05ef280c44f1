"""Tests of feeds that are not clean: duplicate, late, early and missing events, bugs, limits and old age."""

import json
from datetime import timedelta

import pytest

from daemon.simulator.traffic import SMALL
from handlers.coordination.parsing import parse_event
from handlers.yard import dispatch
from schemas.events import CarsMoved
from tests.support.events import START, Source, at, cars, stamp, tracks
from tests.support.feed import Feed
from tests.support.scenario import Scenario

DAY = 1440


def arrive(scenario):
    """Let train A arrive on track R1 at 1:00, with cars 1 and 2."""
    scenario.tell("1:00", "train.arrived", train="A", track="R1", cars=cars("1", "2"))


def in_bowl(scenario):
    return [car.id for car in scenario.view.bowl]


def break_halfway(yard, data, at):
    """Stand in for a handler with a bug, which fails after it has damaged the yard."""
    yard.tracks["R1"].cars.clear()
    yard.cars.clear()
    raise KeyError("a bug")


# Duplicates


def test_a_duplicate_changes_nothing_but_the_same_id_from_another_source_counts(scenario):
    report = scenario.event(1, "track.reported", track="S1", cars=cars("1"))
    scenario.receive(report)
    scenario.tell(1, "cars.moved", cars=["1"], track="S2")

    assert scenario.receive(report) == "duplicate"
    assert scenario.on("S2") == ["1"]
    assert scenario.receive(report | {"source": "/other"}) == "applied"


def test_what_the_duplicate_filter_has_forgotten_is_refused_and_not_applied_again():
    scenario = Scenario.with_tracks(limits={"duplicate_events": 10})
    events = [scenario.event(minute, "track.closed", track="S1") for minute in range(1, 31)]
    scenario.receive(*events)

    outcomes = {scenario.receive(event) for event in events}

    assert outcomes == {"refused", "duplicate"}
    assert len(scenario.yard.seen) <= 10
    assert scenario.yard.events_applied == 31  # The layout is one of them.


# Late events


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("train.expected", {"train": "A", "eta": stamp("1:00"), "cars": cars("1", "2")}),
        ("train.arrived", {"train": "A", "track": "R2", "cars": cars("1", "2")}),
        ("track.reported", {"track": "R1", "cars": cars("1", "2")}),
        ("track.reported", {"track": "C1", "cars": []}),
        ("cars.moved", {"track": "S1", "cars": ["1", "2"]}),
        ("car.humped", {"track": "C2", "car": "2"}),
        ("cut.humped", {"cut": "A"}),
    ],
)
def test_a_late_event_moves_no_car_back_and_brings_no_departed_one_back(scenario, name, data):
    arrive(scenario)
    scenario.tell("3:00", "cut.humped", cut="A", tracks={"1": "C1", "2": "C1"})
    scenario.tell("4:00", "train.departed", train="extra", cars=["2"])

    outcome = scenario.tell("2:00", name, **data)

    assert outcome == "applied"
    assert scenario.on("C1") == ["1"]
    assert list(scenario.yard.cars) == ["1"]
    assert scenario.view.cuts == []
    assert scenario.yard.clock == at("4:00")


def test_a_cars_own_hump_event_beats_the_assumption_made_for_its_cut_even_if_it_comes_later(scenario):
    arrive(scenario)
    scenario.tell("3:00", "cut.humped", cut="A")

    scenario.tell("2:59", "car.humped", car="1", track="C3")
    scenario.tell("2:00", "track.reported", track="R1", cars=cars("1", "2"))

    assert scenario.on("C3") == ["1"]
    assert in_bowl(scenario) == ["2"]


def test_late_news_of_where_a_missing_car_went_is_believed(scenario):
    arrive(scenario)
    scenario.tell("3:00", "track.reported", track="R1", cars=cars("2"))
    assert scenario.alerts == [("cars_missing", "yard")]
    assert scenario.view.cuts[0].cars == ["2"]

    scenario.tell("2:00", "car.humped", car="1", track="C1")

    assert scenario.alerts == []
    assert scenario.on("C1") == ["1"]


# Early events


def test_early_events_wait_and_then_apply_in_the_order_of_their_times(scenario):
    assert scenario.tell("3:00", "cars.moved", cars=["1"], track="S1") == "waiting"
    assert scenario.tell("2:55", "cut.humped", cut="A") == "waiting"
    assert scenario.view.events_waiting == 2

    arrive(scenario)

    assert scenario.on("S1") == ["1"]
    assert in_bowl(scenario) == ["2"]
    assert scenario.yard.events_applied == 4


def test_an_event_that_waits_in_vain_is_refused_and_can_be_sent_again(scenario):
    early = scenario.event("3:00", "cut.humped", cut="A")
    scenario.receive(early)
    assert scenario.receive(early) == "duplicate"

    scenario.tell("3:15", "track.closed", track="S1")
    assert scenario.rejections == []

    scenario.tell("3:16", "track.opened", track="S1")
    assert scenario.refusal == "unknown: data.cut: cut A is not known"

    arrive(scenario)
    returned = json.loads(scenario.rejections[0].data.message)
    assert scenario.receive(returned) == "applied"


def test_in_a_quiet_yard_the_wall_clock_ends_the_wait():
    scenario = Scenario.with_tracks(wall=True)
    scenario.tell(0, "cut.humped", cut="A")

    scenario.coordinator.tick(at(16))
    scenario.plan()

    assert scenario.refusal == "unknown: data.cut: cut A is not known"
    assert scenario.yard.events_applied == 1


def test_a_time_far_ahead_does_not_drag_the_events_clock(scenario):
    outcome = scenario.tell(400 * DAY, "track.closed", track="S1")

    assert outcome == "refused"
    assert scenario.refusal.startswith("future: time: is over 7 days ahead")
    assert scenario.yard.clock == START


def test_a_time_ahead_does_not_drag_the_wall_clock():
    scenario = Scenario.with_tracks(wall=True)

    assert scenario.tell(16, "track.closed", track="S1") == "refused"
    assert scenario.tell(14, "track.closed", track="S1") == "applied"
    assert scenario.yard.clock == START


# Missing events


def test_a_gap_in_a_sequence_alerts_until_it_is_filled(scenario):
    def send_numbered(*numbers):
        for number in numbers:
            event = scenario.event(1, "track.closed", track="S1")
            scenario.receive(event | {"sequence": f"{number:04}"})

    def said_to_be_missing():
        reasons = [alert.data.reason for alert in scenario.yard.alerts.values()]
        return [reason.split(" from")[0] for reason in reasons]

    send_numbered(7, 8, 12)
    assert said_to_be_missing() == ["Events 9 to 11"]

    send_numbered(10)
    assert said_to_be_missing() == ["Events 9 and 11"]

    send_numbered(11, 9, 13)
    assert said_to_be_missing() == []


def test_what_never_comes_is_given_up_after_a_week(scenario):
    scenario.schedule("F1", "12:00")
    scenario.tell(1, "train.expected", train="A", eta=stamp("2:00"), cars=cars("1"))

    # One event may move the clock by a week at most.
    scenario.tell(4 * DAY, "track.closed", track="S2")
    scenario.tell(8 * DAY, "track.closed", track="S1")
    assert scenario.yard.cars == {}
    assert scenario.yard.departures == {}
    assert scenario.alerts == [("given_up", "yard")]

    scenario.tell(10 * DAY, "track.opened", track="S1")
    assert scenario.alerts == []


# Events that meet a bug


def test_an_event_that_breaks_its_handler_halfway_leaves_no_trace(scenario, monkeypatch):
    scenario.expect_errors = True
    arrive(scenario)
    monkeypatch.setitem(dispatch.HANDLERS, CarsMoved, break_halfway)

    outcome = scenario.tell("2:00", "cars.moved", cars=["1"], track="S1")

    assert outcome == "refused"
    assert scenario.refusal == "internal_error: a fault in yardd: KeyError: 'a bug'"
    assert scenario.on("R1") == ["1", "2"]
    assert scenario.alerts == [("event_failed", "cars.moved")]


def test_a_journalled_event_that_breaks_its_handler_in_recovery_is_skipped(scenario, monkeypatch):
    arrive(scenario)
    scenario.tell("2:00", "cars.moved", cars=["1"], track="S1")
    scenario.tell("2:10", "car.humped", car="2", track="C1")
    monkeypatch.setitem(dispatch.HANDLERS, CarsMoved, break_halfway)

    restarted = Scenario()
    restarted.coordinator.reopen(scenario.snapshots[0], scenario.entries)

    assert restarted.on("R1") == ["1"]
    assert restarted.on("C1") == ["2"]
    assert restarted.alerts == [("entries_skipped", "yard")]


# Limits


@pytest.mark.parametrize(
    ("limit", "name", "data_for", "refusal"),
    [
        ("cars_per_yard", "track.reported", lambda key: {"track": f"C{key}", "cars": cars(key)}, "would make 3 cars"),
        ("entries_per_yard", "workshop.ordered", lambda key: {"order": key, "demand": {"a": 1}}, "has 2 open orders"),
        ("entries_per_yard", "train.expected", lambda key: {"train": key, "eta": stamp(9)}, "has 2 inbound trains"),
        ("waiting_events", "cut.humped", lambda key: {"cut": key}, "too many events are waiting"),
    ],
)
def test_the_third_is_refused_where_the_limit_is_two(limit, name, data_for, refusal):
    scenario = Scenario.with_tracks(limits={limit: 2})

    assert scenario.tell(1, name, **data_for("1")) != "refused"
    assert scenario.tell(1, name, **data_for("2")) != "refused"
    assert scenario.tell(1, name, **data_for("3")) == "refused"
    assert refusal in scenario.refusal


def test_yards_are_limited_and_a_refused_event_opens_none():
    scenario = Scenario(limits={"yards": 2})
    scenario.receive(Source("refused")(0, "decision.accepted", key="swaps/A", revision=1))

    for yard in ("a", "b", "c"):
        scenario.receive(Source(yard)(0, "yard.configured", tracks=tracks(storage=1)))

    assert list(scenario.coordinator.yards) == ["a", "b"]
    assert scenario.refusal == "over_limit: subject: yard c would be one more than 2 (limits.yards)"


# Old age


def test_a_yard_does_not_grow_with_its_age():
    scenario = Scenario(planners=[])
    snapshot_bytes = {}

    for event in Feed("y", SMALL, seed=1).events(days=60):
        # This goes round `scenario.receive`, which would rebuild the yard from its whole journal at every event.
        scenario.coordinator.receive(parse_event(json.dumps(event).encode(), "a test", START))
        day = (scenario.yard.clock - START) // timedelta(days=1)
        if day in (20, 59) and day not in snapshot_bytes:
            scenario.keep(scenario.coordinator.collect(["y"]))
            snapshot_bytes[day] = len(scenario.snapshots[-1].body)

    assert scenario.rejections == []
    # With no planner, nothing shows which cars an order has got. Even those alerts do not pile up.
    assert scenario.alerts == [("delivery_unclear", "W60")]
    assert snapshot_bytes[59] < 1.1 * snapshot_bytes[20]


def test_in_a_quiet_yard_the_wall_clock_ends_an_alert(scenario):
    scenario.tell(1, "track.reported", track="S1", cars=cars("1"))
    scenario.tell(2, "track.reported", track="S1", cars=[])
    assert scenario.alerts == [("cars_missing", "yard")]

    # A tick judges alerts by the clock as it found it, so it takes a second one.
    scenario.coordinator.tick(at(DAY + 3))
    scenario.coordinator.tick(at(DAY + 4))

    assert scenario.alerts == []
