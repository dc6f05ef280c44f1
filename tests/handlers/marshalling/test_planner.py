"""Tests the hump lists, further passes and alerts that the live planner gives for a yard."""

from itertools import groupby

import pytest

from daemon.simulator.traffic import SMALL
from tests.handlers.marshalling.yards import arrive, arrive_and_plan, cars_for, tracks_of, yard_with
from tests.support.events import stamp
from tests.support.feed import Feed
from tests.support.inspector import Inspector


def pulled_destinations(scenario, pull_order):
    """Return the destination of each car in the train that these tracks make."""
    cars = [scenario.yard.cars[car] for track in pull_order for car in scenario.on(track)]
    return [car.booking.destination for car in cars]


def count_runs(destinations):
    return len(list(groupby(destinations)))


def test_the_next_cuts_get_tracks_of_their_own_and_later_ones_wait():
    scenario = yard_with()
    arrive(scenario, "A", cars_for("abab"))
    arrive(scenario, "B", cars_for("cdcd", first_id=10))
    arrive(scenario, "C", cars_for("e", first_id=20))

    first, second = scenario.plan()

    assert first.cut == "A"
    assert first.pull_order == ["C1", "C2"]
    assert second.cut == "B"
    assert second.pull_order == ["C3", "C4"]


@pytest.mark.parametrize("booking", [{"booked_on": "F"}, {}], ids=["booked", "unbooked"])
def test_a_destination_collects_across_cuts_and_overflows_when_its_track_is_full(booking):
    scenario = yard_with(length_m=60)
    scenario.schedule("F", "20:00", destination="a" if booking else "z")
    arrive_and_plan(scenario, "A", cars_for("aa", **booking))
    scenario.tell(2, "cut.humped", cut="A")

    (hump_list,) = arrive_and_plan(scenario, "B", cars_for("aaa", first_id=10, **booking), when=3)

    assert tracks_of(hump_list) == "C1 C2 C2"


def test_an_unbooked_destination_in_several_cuts_gets_a_track_of_its_own():
    scenario = yard_with()
    arrive(scenario, "A", cars_for("aabb"))

    first, second = arrive_and_plan(scenario, "B", cars_for("a", first_id=10))

    assert tracks_of(first) == "C1 C1 C2 C2"
    assert tracks_of(second) == "C1"


def test_tracks_are_freed_as_trains_leave():
    scenario = yard_with(classification_tracks=1, length_m=40)
    scenario.schedule("F", "10:00", destinations=list("abc"))
    scenario.schedule("G", "30:00", service="G", destinations=list("abc"))
    arrive_and_plan(scenario, "A", cars_for("aa", booked_on="F"))
    scenario.tell(2, "cut.humped", cut="A")
    (alert,) = arrive_and_plan(scenario, "B", cars_for("b", first_id=10, booked_on="G"), when=3)
    assert alert.reason.startswith("Cut B has no hump list: it needs 20 m, and 1 open track of the bowl will have 0 m")

    scenario.tell("10:00", "train.departed", train="F")
    decisions = scenario.plan()

    assert [decision.name for decision in decisions] == ["alert.cleared", "marshalling.planned"]


def test_a_later_train_may_stand_behind_an_earlier_one_but_not_before_it():
    scenario = yard_with(classification_tracks=1)
    scenario.schedule("F", "10:00", destinations=list("abc"))
    scenario.schedule("G", "30:00", service="G", destinations=list("abc"))
    earlier_then_later = cars_for("a", booked_on="F") + cars_for("b", first_id=1, booked_on="G")

    (hump_list,) = arrive_and_plan(scenario, "A", earlier_then_later)

    assert [move.purpose for move in hump_list.moves] == ["build", "build"]

    scenario.tell(2, "cut.humped", cut="A")
    hump_list, alert = arrive_and_plan(scenario, "B", cars_for("a", first_id=2, booked_on="F"), when=3)

    assert hump_list.moves[0].purpose == "mix"
    assert alert.code == "too_few_tracks"
    assert alert.about == "train F"


def test_a_car_that_will_miss_its_train_is_sorted_for_the_next():
    scenario = yard_with()
    scenario.schedule("F1", "5:00", destinations=list("abc"))
    scenario.schedule("F2", "29:00", destinations=list("abc"))
    arrive(scenario, "A", cars_for("a", booked_on="F1"))

    (hump_list,) = scenario.plan("marshalling.planned")

    assert hump_list.moves[0].block == "train F2"


def test_a_later_train_that_is_not_scheduled_yet_is_named_by_its_service_and_time():
    scenario = yard_with()
    scenario.schedule("F1", "5:00", destinations=list("abc"))
    arrive(scenario, "A", cars_for("a", booked_on="F1"))

    (hump_list,) = scenario.plan("marshalling.planned")

    assert hump_list.blocks == {"F of Tue 05:00": ["C1"]}


def test_cars_whose_train_has_left_collect_for_the_next_of_its_service():
    scenario = yard_with()
    scenario.schedule("F1", "5:00", destinations=list("abc"))
    arrive(scenario, "A", cars_for("a", booked_on="F1"))
    scenario.tell("5:00", "train.departed", train="F1")
    scenario.plan()
    scenario.tell("5:10", "cut.humped", cut="A")

    arrive(scenario, "B", cars_for("a", first_id=10, booked_on="F1"), when="5:20")
    (hump_list,) = scenario.plan("marshalling.planned")

    assert hump_list.blocks == {"next F": ["C1"]}


def test_a_train_of_several_destinations_is_built_across_cuts_on_the_fewest_tracks():
    scenario = yard_with(cuts_ahead=1)
    scenario.schedule("F", "20:00", destinations=list("abc"))
    arrive(scenario, "A", cars_for("aabbc", booked_on="F"))
    arrive_and_plan(scenario, "B", cars_for("bdd", first_id=10, booked_on="F"))

    scenario.tell(2, "cut.humped", cut="A")
    (hump_list,) = scenario.plan()
    scenario.tell(3, "cut.humped", cut="B")

    pull_order = hump_list.blocks["train F"]
    train = pulled_destinations(scenario, pull_order)
    assert len(pull_order) == 2
    assert len(train) == 8
    assert count_runs(train) == 4
    assert scenario.plan() == []


def test_with_too_few_tracks_the_advised_passes_sort_the_train():
    scenario = yard_with(classification_tracks=2)
    scenario.schedule("F", "20:00", destinations=list("abc"))

    first_list, advice = arrive_and_plan(scenario, "A", cars_for("abcabcaabcc", booked_on="F"))

    mixing_tracks = [move.track for move in first_list.moves if move.purpose == "mix"]
    assert mixing_tracks == [advice.passes[0].track] * advice.cost

    scenario.tell(2, "cut.humped", cut="A")
    scenario.plan()
    next_pass = scenario.yard.plans["rehump/bowl"].data.passes[0]
    cut = {"cut": "again", "cars": [move.car for move in next_pass.moves], "hump_at": stamp("1:00")}
    scenario.tell(3, "hump.queued", cuts=[cut])
    (second_list,) = scenario.plan("marshalling")
    scenario.tell(4, "cut.humped", cut="again")

    train = pulled_destinations(scenario, second_list.blocks["train F"])
    assert len(train) == 11
    assert count_runs(train) == 3
    assert scenario.plan() == []
    assert scenario.yard.plans == {}


def test_cars_humped_again_after_their_cut_off_still_leave_with_their_train():
    scenario = yard_with()
    scenario.schedule("F", "10:00", destinations=list("abc"))
    arrive_and_plan(scenario, "A", cars_for("aaa", booked_on="F"))
    scenario.tell("3:00", "cut.humped", cut="A")
    scenario.tell("8:00", "car.corrected", car={"id": "1", "flags": ["bad_order"]})
    advice = scenario.plan("rehump")[0]
    (move,) = advice.passes[0].moves

    scenario.tell("8:10", "car.humped", car=move.car, track=move.track)
    scenario.tell("10:00", "train.departed", train="F")

    assert list(scenario.yard.cars) == ["1"]


@pytest.mark.parametrize(("repair_tracks", "expected"), [(1, "W1 C1 C2 C2 C2"), (0, "C1 C1 C2 C2 C2")])
def test_special_cars_go_to_repair_or_aside_or_are_shoved(repair_tracks, expected):
    scenario = yard_with(repair_tracks=repair_tracks)
    cars = cars_for("aaaaa")
    cars[0]["flags"] = ["bad_order"]
    cars[1]["flags"] = ["held"]
    cars[3]["flags"] = ["no_hump"]
    cars[4]["flags"] = ["hazmat"]

    (hump_list,) = arrive_and_plan(scenario, "A", cars)

    assert tracks_of(hump_list) == expected
    assert [move.car for move in hump_list.moves if move.shove] == ["3", "4"]


def cut_led_by_a_hazmat_car():
    cars = cars_for("abab")
    cars[0]["flags"] = ["hazmat"]
    return cars


def test_the_pull_order_puts_buffer_cars_first():
    scenario = yard_with(buffer_cars={"hazmat": 2})

    (hump_list,) = arrive_and_plan(scenario, "A", cut_led_by_a_hazmat_car())

    assert tracks_of(hump_list) == "C1 C2 C1 C2"
    assert hump_list.pull_order == ["C2", "C1"]


def test_an_alert_says_when_no_pull_order_gives_enough_buffer_cars():
    scenario = yard_with(buffer_cars={"hazmat": 3})

    _, alert = arrive_and_plan(scenario, "A", cut_led_by_a_hazmat_car())

    assert alert.reason == "In cut A, 0 will have fewer than 3 buffer cars behind the engine, in any pull order."


def test_the_built_train_is_watched_on_a_closed_track_and_on_the_departure_track(scenario):
    scenario.schedule("F", "20:00", destinations=list("abc"))
    scenario.tell(1, "track.reported", track="C1", cars=cars_for("a", booked_on="F"))
    scenario.tell(1, "track.closed", track="C1")
    scenario.tell(1, "track.reported", track="D1", cars=cars_for("b", first_id=5, flags=["hazmat"]))

    scenario.plan()

    assert scenario.alerts == [("placement_rule", "D1"), ("track_closed", "C1")]


def test_over_days_no_track_overflows_and_every_train_leaves_whole():
    events = list(Feed("y", SMALL, seed=1).events(days=4))
    yard_configured = events[0]
    for track in yard_configured["data"]["tracks"]:
        track["length_m"] = 500
    inspector = Inspector()

    inspector.replay(events)

    assert inspector.faults == []
    assert inspector.trains > 15
    assert inspector.cars_mixed == 0
