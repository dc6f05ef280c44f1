import json
from datetime import timedelta

import pytest

from daemon.simulator.traffic import SMALL
from handlers.office.reading import read
from handlers.yard import apply
from schemas.events import CarsMoved
from tests.support.events import START, Source, at, cars, stamp, tracks
from tests.support.feed import Feed
from tests.support.scene import Scene

DAY = 1440


def arrive(scene, when="1:00"):
    return scene.tell(when, "train.arrived", train="A", track="R1", cars=cars("1", "2"))


def test_a_duplicate_changes_nothing_but_the_same_id_from_another_source_counts(scene):
    event = scene.event(1, "track.reported", track="S1", cars=cars("1"))
    scene.receive(event)
    scene.tell(1, "cars.moved", cars=["1"], track="S2")

    assert (scene.receive(event), scene.on("S2")) == ("duplicate", ["1"])
    assert scene.receive(event | {"source": "/other"}) == "applied"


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
def test_a_late_event_moves_no_car_back_and_brings_no_departed_one_back(scene, name, data):
    arrive(scene)
    scene.tell("3:00", "cut.humped", cut="A", tracks={"1": "C1", "2": "C1"})
    scene.tell("4:00", "train.departed", train="extra", cars=["2"])

    assert scene.tell("2:00", name, **data) == "applied"
    assert (scene.on("C1"), list(scene.yard.cars), scene.view.cuts, scene.yard.clock) == (["1"], ["1"], [], at("4:00"))


def test_a_cars_own_hump_event_beats_the_assumption_made_for_its_cut_even_if_it_comes_later(scene):
    arrive(scene)
    scene.tell("3:00", "cut.humped", cut="A")
    scene.tell("2:59", "car.humped", car="1", track="C3")
    scene.tell("2:00", "track.reported", track="R1", cars=cars("1", "2"))

    assert (scene.on("C3"), [car.id for car in scene.view.bowl]) == (["1"], ["2"])


def test_late_news_of_where_a_missing_car_went_is_believed(scene):
    arrive(scene)
    scene.tell("3:00", "track.reported", track="R1", cars=cars("2"))
    assert (scene.alerts, scene.view.cuts[0].cars) == ([("cars_missing", "yard")], ["2"])

    scene.tell("2:00", "car.humped", car="1", track="C1")
    assert (scene.alerts, scene.on("C1")) == ([], ["1"])


def test_early_events_wait_and_then_apply_in_the_order_of_their_times(scene):
    assert scene.tell("3:00", "cars.moved", cars=["1"], track="S1") == "waiting"
    assert scene.tell("2:55", "cut.humped", cut="A") == "waiting"
    assert scene.view.events_waiting == 2

    arrive(scene)

    assert (scene.on("S1"), [car.id for car in scene.view.bowl], scene.yard.events_applied) == (["1"], ["2"], 4)


def test_an_event_that_waits_in_vain_is_refused_and_can_be_sent_again(scene):
    early = scene.event("3:00", "cut.humped", cut="A")
    scene.receive(early)
    assert scene.receive(early) == "duplicate"
    scene.tell("3:15", "track.closed", track="S1")
    assert scene.rejections == []

    scene.tell("3:16", "track.opened", track="S1")
    assert scene.refusal == "unknown: data.cut: cut A is not known"

    arrive(scene)
    assert scene.receive(json.loads(scene.rejections[0].data.message)) == "applied"


def test_in_a_quiet_yard_the_wall_clock_ends_the_wait():
    scene = Scene.with_tracks(wall=True)
    scene.tell(0, "cut.humped", cut="A")

    scene.office.tick(at(16))
    scene.plan()

    assert (scene.refusal, scene.yard.events_applied) == ("unknown: data.cut: cut A is not known", 1)


def test_a_time_far_ahead_does_not_drag_the_events_clock(scene):
    assert scene.tell(400 * DAY, "track.closed", track="S1") == "refused"
    assert scene.refusal.startswith("future: time: is over 7 days ahead")
    assert scene.yard.clock == START


def test_a_time_ahead_does_not_drag_the_wall_clock():
    scene = Scene.with_tracks(wall=True)

    assert scene.tell(16, "track.closed", track="S1") == "refused"
    assert scene.tell(14, "track.closed", track="S1") == "applied"
    assert scene.yard.clock == START


def test_a_gap_in_a_sequence_alerts_until_it_is_filled(scene):
    def count(*numbers):
        scene.receive(*(scene.event(1, "track.closed", track="S1") | {"sequence": f"{n:04}"} for n in numbers))
        return [alert.data.reason.partition(" from")[0] for alert in scene.yard.alerts.values()]

    assert count(7, 8, 12) == ["Events 9 to 11"]
    assert count(10) == ["Events 9 and 11"]
    assert count(11, 9, 13) == []


def test_an_event_that_breaks_its_handler_halfway_leaves_no_trace(scene, monkeypatch):
    def breaks(yard, data, time):
        yard.tracks["R1"].cars.clear()
        raise KeyError("a bug")

    arrive(scene)
    monkeypatch.setitem(apply.HANDLERS, CarsMoved, breaks)

    assert scene.tell("2:00", "cars.moved", cars=["1"], track="S1") == "refused"
    assert (scene.on("R1"), scene.alerts) == (["1", "2"], [("event_failed", "cars.moved")])
    assert scene.refusal == "internal_error: a fault in yardd: KeyError: 'a bug'"


def test_a_journalled_event_that_breaks_its_handler_in_recovery_is_skipped(scene, monkeypatch):
    arrive(scene)
    scene.tell("2:00", "cars.moved", cars=["1"], track="S1")
    scene.tell("2:10", "car.humped", car="2", track="C1")
    monkeypatch.setitem(apply.HANDLERS, CarsMoved, lambda yard, data, time: yard.cars.clear() or 1 / 0)

    restarted = Scene()
    restarted.office.reopen(scene.snapshots[0], scene.entries)

    assert (restarted.on("R1"), restarted.on("C1")) == (["1"], ["2"])
    assert restarted.alerts == [("entries_skipped", "yard")]


@pytest.mark.parametrize(
    ("limit", "name", "data", "refusal"),
    [
        ("cars_per_yard", "track.reported", lambda n: {"track": f"C{n}", "cars": cars(str(n))}, "would make 3 cars"),
        ("entries_per_yard", "workshop.ordered", lambda n: {"order": n, "demand": {"a": 1}}, "has 2 open orders"),
        ("entries_per_yard", "train.expected", lambda n: {"train": n, "eta": stamp(9)}, "has 2 inbound trains"),
        ("waiting_events", "cut.humped", lambda n: {"cut": n}, "too many events are waiting"),
    ],
)
def test_the_third_is_refused_where_the_limit_is_two(limit, name, data, refusal):
    scene = Scene.with_tracks(limits={limit: 2})

    assert [scene.tell(1, name, **data(n)) == "refused" for n in (1, 2, 3)] == [False, False, True]
    assert refusal in scene.refusal


def test_yards_are_limited_and_a_refused_event_opens_none():
    scene = Scene(limits={"yards": 2})
    scene.receive(Source("refused")(0, "decision.accepted", key="swaps/A", revision=1))
    for name in "abc":
        scene.receive(Source(name)(0, "yard.configured", tracks=tracks(storage=1)))

    assert list(scene.office.yards) == ["a", "b"]
    assert scene.refusal == "over_limit: subject: yard c would be one more than 2 (limits.yards)"


def test_what_the_duplicate_filter_has_forgotten_is_refused_and_not_applied_again():
    scene = Scene.with_tracks(limits={"duplicate_events": 10})
    events = [scene.event(minute, "track.closed", track="S1") for minute in range(1, 31)]
    scene.receive(*events)

    assert {scene.receive(event) for event in events} == {"refused", "duplicate"}
    assert (len(scene.yard.seen) <= 10, scene.yard.events_applied) == (True, 31)


def test_what_never_comes_is_given_up_after_a_week(scene):
    scene.schedule("F1", "12:00")
    scene.tell(1, "train.expected", train="A", eta=stamp("2:00"), cars=cars("1"))

    scene.tell(4 * DAY, "track.closed", track="S2")
    scene.tell(8 * DAY, "track.closed", track="S1")
    assert (scene.yard.cars, scene.yard.departures, scene.alerts) == ({}, {}, [("given_up", "yard")])

    scene.tell(10 * DAY, "track.opened", track="S1")
    assert scene.alerts == []


def test_a_yard_does_not_grow_with_its_age():
    scene, sizes = Scene(planners=[]), {}
    for event in Feed("y", SMALL, seed=1).events(days=60):
        scene.office.receive(read(json.dumps(event).encode(), "a test", START))
        if (day := (scene.yard.clock - START) // timedelta(days=1)) in (20, 59) and day not in sizes:
            scene.keep(scene.office.collect(["y"]))
            sizes[day] = len(scene.snapshots[-1].body)

    assert (scene.rejections, scene.alerts) == ([], [])
    assert sizes[59] < 1.1 * sizes[20]


def test_in_a_quiet_yard_the_wall_clock_ends_an_alert(scene):
    scene.tell(1, "track.reported", track="S1", cars=cars("1"))
    scene.tell(2, "track.reported", track="S1", cars=[])
    assert scene.alerts

    for minute in (DAY + 3, DAY + 4):
        scene.office.tick(at(minute))
    assert scene.alerts == []
