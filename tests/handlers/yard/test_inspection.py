"""The alerts that follow from a yard's state, and the work that no plan may hold while they stand."""

from datetime import timedelta

import pytest

from handlers.yard.shift_plan import shift_plan_in_effect
from tests.support.events import cars, stamp, tracks
from tests.support.roster import ROSTER
from tests.support.two_trains import blocks_in_hump_lists, correct, for_gent, for_hof, reason_of, yard_with_two_trains


@pytest.fixture
def scenario():
    return yard_with_two_trains()


@pytest.fixture
def with_roster():
    scenario = yard_with_two_trains(planning={"shift": {"time_limit_s": 0.05}})
    scenario.tell(0, "yard.configured", tracks=tracks(receiving=2, classification=3, departure=2), resources=ROSTER)
    return scenario


def tracks_in_shift_plan(scenario):
    return {row.resource for row in shift_plan_in_effect(scenario.yard).assignments}


@pytest.mark.parametrize("track", ["C1", "D1"])
@pytest.mark.parametrize(
    ("news", "cause"),
    [
        ({"add_flags": ["bad_order"]}, "bad order"),
        ({"add_flags": ["held"]}, "held"),
        ({"destination": "Hof"}, "for Hof"),
    ],
)
def test_a_car_that_must_not_ride_its_train_is_alerted_until_it_is_set_out(track, news, cause):
    scenario = yard_with_two_trains(planners=[])
    scenario.tell("12:00", "track.reported", track=track, cars=[for_gent("1"), for_gent("2")])

    correct(scenario, "13:00", "2", **news)
    scenario.plan()
    assert reason_of(scenario, "wrong_car").endswith(f"on {track} with 2 ({cause}). Set them out.")

    scenario.tell("13:30", "cars.moved", cars=["2"], track="S1")
    scenario.plan()
    assert ("wrong_car", track) not in scenario.alerts


def test_a_made_up_train_over_its_limits_is_alerted(scenario):
    scenario.schedule("G1", "15:00", service="G", destination="Gent", max_cars=1, max_length_m=30)
    scenario.tell("12:00", "track.reported", track="D1", cars=[for_gent("1"), for_gent("2")])

    scenario.plan()

    assert reason_of(scenario, "train_over_limit") == "G1 stands on D1 with 2 cars of at most 1 and 36 m of at most 30."


def test_a_train_that_is_never_reported_gone_is_alerted(scenario):
    scenario.tell("12:00", "track.reported", track="D1", cars=[for_gent("1")])

    scenario.tell("18:01", "track.closed", track="S1")
    scenario.plan()

    assert scenario.alerts == [("departure_overdue", "G1")]


def test_no_planner_works_a_cut_on_a_closed_track_until_it_opens(with_roster):
    with_roster.tell("7:00", "train.arrived", train="A", track="R1", cars=[for_gent("1")])
    with_roster.tell("7:00", "train.arrived", train="B", track="R2", cars=[for_hof("2")])
    with_roster.plan()

    with_roster.tell("7:01", "track.closed", track="R1")
    assert blocks_in_hump_lists(with_roster) == {"2": "train H1"}
    assert "A/hump" not in shift_plan_in_effect(with_roster.yard).starts
    assert reason_of(with_roster, "track_closed").startswith("R1 is closed, and holds up cut A.")

    with_roster.tell("7:02", "track.opened", track="R1")
    assert blocks_in_hump_lists(with_roster) == {"1": "train G1", "2": "train H1"}
    assert with_roster.alerts == []


@pytest.mark.parametrize("track", ["C1", "D1"])
def test_the_shift_plan_works_no_train_on_a_closed_track(with_roster, track):
    with_roster.tell("10:00", "track.reported", track=track, cars=[for_gent("1")])
    with_roster.plan()

    with_roster.tell("10:05", "track.closed", track=track)
    with_roster.plan()

    assert track not in tracks_in_shift_plan(with_roster)
    assert ("track_closed", track) in with_roster.alerts


def test_no_pass_is_made_from_a_closed_track(scenario):
    scenario.tell("7:00", "track.reported", track="C1", cars=[for_gent("1")])
    scenario.tell("7:00", "hump.queued", cuts=[{"cut": "again", "cars": ["1"], "hump_at": "2026-03-02T08:00:00Z"}])

    scenario.tell("7:01", "track.closed", track="C1")

    assert blocks_in_hump_lists(scenario) == {}


def two_cuts_on_one_track(scenario):
    """Put B, whose connection to G1 is tight, behind A, which has time."""
    scenario.tell("7:00", "train.arrived", train="A", track="R1", cars=[for_hof("1")])
    scenario.tell("7:01", "train.arrived", train="B", track="R1", cars=[for_gent(name) for name in "234"])


def test_the_shift_plan_humps_no_cut_before_the_one_ahead_of_it(with_roster):
    two_cuts_on_one_track(with_roster)

    (plan,) = with_roster.plan("shift")

    assert plan.ends["A/hump"] <= plan.starts["B/hump"]


def test_a_cut_is_not_taken_to_be_on_the_hump_while_the_one_ahead_of_it_is_still_there(with_roster):
    two_cuts_on_one_track(with_roster)
    (plan,) = with_roster.plan("shift")
    now = plan.starts["B/hump"] + timedelta(minutes=2)

    with_roster.tell(now, "track.opened", track="C1")
    (revised,) = with_roster.plan("shift")

    assert revised.starts["B/hump"] >= max(now, revised.ends["A/hump"])


def test_no_hump_order_puts_a_cut_before_the_one_ahead_of_it(scenario):
    two_cuts_on_one_track(scenario)
    scenario.tell("6:50", "train.arrived", train="first", track="R3", cars=[for_hof("5")])
    scenario.queue("9:02", first="9:02", A="10:50", B="11:10")
    assert scenario.plan("hump_order") == []

    scenario.tell("9:03", "cars.moved", cars=["1"], track="R2")

    (advice,) = scenario.plan("hump_order")
    assert advice.order == ["first", "B", "A"]


def test_advice_that_names_a_cut_goes_when_its_track_closes(scenario):
    scenario.tell("6:50", "train.arrived", train="first", track="R3", cars=[for_hof("5")])
    scenario.tell("7:00", "train.arrived", train="A", track="R1", cars=[for_hof("1")])
    scenario.tell("7:01", "train.arrived", train="B", track="R2", cars=[for_gent(name) for name in "234"])
    scenario.queue("9:02", first="9:02", A="10:50", B="11:10")
    (advice,) = scenario.plan("hump_order")

    scenario.tell("9:02", "track.closed", track="R3")
    scenario.plan()

    assert "first" in advice.order
    assert all("first" not in getattr(plan.data, "order", ()) for plan in scenario.yard.plans.values())


def test_a_queue_that_cannot_be_kept_is_put_in_order_and_alerted(scenario):
    two_cuts_on_one_track(scenario)

    scenario.queue("9:02", B="10:00", A="10:30")
    scenario.plan()

    first, second = scenario.view.cuts
    assert first.cut == "A"
    assert first.hump_at < second.hump_at
    assert reason_of(scenario, "cut_blocked").startswith("Cut B is queued before A, but stands behind.")


def test_cuts_that_stand_in_each_others_way_get_no_plan_and_nor_do_those_behind_them(scenario):
    scenario.tell("7:00", "train.arrived", train="A", track="R1", cars=[for_hof("a1"), for_hof("a2")])
    scenario.tell("7:01", "train.arrived", train="B", track="R1", cars=[for_hof("b1"), for_hof("b2")])
    scenario.tell("7:02", "train.arrived", train="C", track="R1", cars=[for_hof("c")])
    scenario.tell("7:03", "train.arrived", train="D", track="R3", cars=[for_hof("d")])

    scenario.tell("7:10", "cars.moved", cars=["b2", "a2"], track="R2")

    assert blocks_in_hump_lists(scenario) == {"d": "train H1"}
    assert reason_of(scenario, "cut_blocked").startswith("On R1 and R2, the cuts A, B and C stand in each other's way")


def test_a_cut_waits_for_a_train_whose_first_cars_stand_in_its_way(with_roster):
    with_roster.tell("6:00", "train.expected", train="A", eta=stamp("30:00"), cars=[for_hof("1"), for_hof("2")])
    with_roster.tell("7:00", "track.reported", track="R1", cars=cars("1"))

    with_roster.tell("7:01", "train.arrived", train="B", track="R1", cars=[for_gent("3")])
    (plan,) = with_roster.plan("shift")

    assert [cut.cut for cut in with_roster.view.cuts] == ["A", "B"]
    assert "B/hump" not in plan.starts
    assert ("cut_blocked", "B") in with_roster.alerts


def test_a_cut_behind_cars_of_no_cut_is_alerted(scenario):
    scenario.tell("8:00", "track.reported", track="R1", cars=cars("loose"))

    scenario.tell("9:00", "train.arrived", train="A", track="R1", cars=[for_hof("1")])
    scenario.plan()

    assert reason_of(scenario, "cut_blocked") == "Cut A stands on R1 behind loose, of no cut that has arrived."


def test_cuts_whose_last_reports_are_lost_do_not_keep_the_next_from_its_hump_list(scenario):
    for train, track in (("A", "R1"), ("B", "R2")):
        consist = [for_hof(f"{train} seen"), for_hof(f"{train} lost")]
        scenario.tell("7:00", "train.arrived", train=train, track=track, cars=consist)
        scenario.tell("9:00", "car.humped", car=f"{train} seen", track="C1")

    scenario.tell("9:31", "train.arrived", train="C", track="R3", cars=[for_hof("next")])

    assert list(blocks_in_hump_lists(scenario)) == ["next", "A lost", "B lost"]
    assert scenario.alerts == [("cut_unfinished", "A"), ("cut_unfinished", "B")]
