"""A departure without a list takes only the cars that the tracks and the plans support, and alerts the rest."""

import pytest

from tests.support.events import car, tracks
from tests.support.two_trains import correct, for_gent, for_hof, reason_of, yard_with_two_trains


@pytest.fixture
def scenario():
    return yard_with_two_trains()


def hump(scenario, consist, misrouted=None):
    """Hump these cars by their hump list, but for those to which `misrouted` gives another track."""
    scenario.tell("7:00", "train.arrived", train="A", track="R1", cars=consist)
    scenario.plan()
    scenario.tell("9:00", "cut.humped", cut="A", tracks=misrouted or {})


def depart(scenario):
    """Let G1 leave without a list, and return the cars that are then still in the yard."""
    scenario.tell("15:00", "train.departed", train="G1")
    return set(scenario.yard.cars)


def test_booked_and_unbooked_cars_leave_from_the_bowl_without_an_alert(scenario):
    hump(scenario, [for_gent("booked"), for_hof("other"), for_gent("unbooked", booked_on=None)])

    assert depart(scenario) == {"other"}
    assert scenario.alerts == []


@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_car_that_rolled_among_those_of_another_train_stays_and_is_alerted(scenario, position):
    consist = [for_hof("h1"), for_hof("h2")]
    consist.insert(position, for_gent("astray"))
    scenario.tell("6:00", "track.reported", track="C1", cars=[for_gent("g")])
    hump(scenario, consist, misrouted={"astray": "C2", "h1": "C2", "h2": "C2"})

    assert depart(scenario) == {"astray", "h1", "h2"}
    assert "in doubt: astray on C2." in reason_of(scenario, "departure_unclear")


def test_cars_that_stand_as_planned_behind_a_stray_leave_and_are_named(scenario):
    hump(scenario, [for_gent("g1"), for_hof("stray"), for_gent("g2")], misrouted={"stray": "C1"})
    assert scenario.on("C1") == ["g1", "stray", "g2"]

    assert depart(scenario) == {"stray"}
    assert "from behind other cars: g2 on C1." in reason_of(scenario, "departure_unclear")


@pytest.mark.parametrize("track", ["C1", "D1"])
def test_no_car_leaves_from_a_closed_track(scenario, track):
    scenario.tell("9:00", "track.reported", track=track, cars=[for_gent("g")])
    scenario.tell("10:00", "track.closed", track=track)

    assert depart(scenario) == {"g"}
    assert scenario.alerts == [("departure_unclear", "G1")]


def test_a_made_up_train_leaves_with_all_that_may_ride_and_without_the_cars_still_in_the_bowl(scenario):
    scenario.schedule("G2", "20:00", service="G", destination="Gent")
    made_up = [for_gent("g1"), for_gent("early", booked_on="G2"), for_gent("g2"), for_gent("loose", booked_on=None)]
    scenario.tell("12:00", "track.reported", track="D1", cars=made_up)
    scenario.tell("12:00", "track.reported", track="C1", cars=[for_gent("forgotten")])

    assert depart(scenario) == {"forgotten"}
    assert "in doubt: forgotten on C1." in reason_of(scenario, "departure_unclear")


@pytest.mark.parametrize("misfit", [for_hof("x"), for_gent("x", flags=["bad_order"])], ids=["for Hof", "bad order"])
def test_a_car_that_must_not_ride_its_made_up_train_is_in_doubt(scenario, misfit):
    scenario.tell("12:00", "track.reported", track="D1", cars=[for_gent("g1"), misfit, for_gent("g2")])

    assert depart(scenario) == {"x"}
    assert "in doubt: x on D1." in reason_of(scenario, "departure_unclear")


def test_a_car_in_another_made_up_train_does_not_leave(scenario):
    scenario.tell("1:00", "yard.configured", tracks=tracks(departure=2))
    scenario.tell("12:00", "track.reported", track="D1", cars=[for_gent("g")])
    scenario.tell("12:00", "track.reported", track="D2", cars=[for_gent("astray"), for_hof("h1"), for_hof("h2")])

    assert depart(scenario) == {"astray", "h1", "h2"}
    assert "in doubt: astray on D2." in reason_of(scenario, "departure_unclear")


def test_of_two_tracks_that_could_each_be_the_train_neither_leaves(scenario):
    scenario.tell("1:00", "yard.configured", tracks=tracks(departure=2))
    scenario.tell("12:00", "track.reported", track="D1", cars=[for_gent("a", booked_on=None)])
    scenario.tell("12:00", "track.reported", track="D2", cars=[for_gent("b", booked_on=None)])

    assert depart(scenario) == {"a", "b"}
    assert "in doubt: a on D1; b on D2." in reason_of(scenario, "departure_unclear")


@pytest.mark.parametrize("new_train", ["K1", "not scheduled"])
def test_cars_that_were_rebooked_after_the_hump_make_up_their_new_train(scenario, new_train):
    scenario.schedule("K1", "16:00", service="K", destination="Gent")
    hump(scenario, [for_gent("a"), for_gent("b")])
    correct(scenario, "10:00", "a", booked_on=new_train)
    correct(scenario, "10:00", "b", booked_on=new_train)
    scenario.tell("12:00", "cars.moved", cars=["a", "b"], track="D1")

    assert depart(scenario) == {"a", "b"}


def test_a_cancelled_train_that_leaves_all_the_same_is_alerted_until_it_is_listed(scenario):
    scenario.tell("12:00", "track.reported", track="D1", cars=[for_gent("g", destination="Oostende")])
    scenario.tell("13:00", "departure.cancelled", train="G1")

    assert depart(scenario) == {"g"}
    assert scenario.alerts == [("departure_unclear", "G1")]

    scenario.tell("15:00", "train.departed", train="G1", cars=["g"])
    assert scenario.alerts == []


def test_cars_of_which_nothing_is_known_are_in_doubt_on_a_departure_track(scenario):
    scenario.tell("12:00", "track.reported", track="D1", cars=[car("bare")])

    assert depart(scenario) == {"bare"}
    assert scenario.alerts == [("departure_unclear", "G1")]


def test_no_more_cars_leave_than_the_train_takes(scenario):
    scenario.schedule("G1", "15:00", service="G", destination="Gent", max_cars=2)
    scenario.tell("9:00", "track.reported", track="C1", cars=[for_gent(name) for name in "abc"])

    assert depart(scenario) == {"c"}


@pytest.mark.parametrize(("missed_at", "left"), [("10:00", {"g"}), ("12:00", set())])
def test_a_missing_car_leaves_only_if_it_went_while_the_train_was_made_up(scenario, missed_at, left):
    hump(scenario, [for_gent("g")])
    scenario.tell(missed_at, "track.reported", track="C1", cars=[])

    assert depart(scenario) == left


def test_a_car_that_is_missing_from_its_made_up_train_does_not_leave(scenario):
    hump(scenario, [for_gent("g")])
    scenario.tell("12:00", "cars.moved", cars=["g"], track="D1")
    scenario.tell("14:50", "track.reported", track="D1", cars=[])

    assert depart(scenario) == {"g"}


def test_a_list_that_follows_replaces_the_inference(scenario):
    scenario.tell(
        "9:00", "track.reported", track="C1", cars=[for_gent("a"), for_gent("b"), for_hof("h"), for_gent("c")]
    )
    assert depart(scenario) == {"h", "c"}

    scenario.tell("15:00", "train.departed", train="G1", cars=["a", "c"])

    assert scenario.on("C1") == ["b", "h"]
    assert scenario.alerts == []


def test_a_listed_car_that_must_not_ride_is_alerted(scenario):
    scenario.tell("12:00", "track.reported", track="D1", cars=[for_gent("g"), for_hof("h"), for_gent("x")])
    correct(scenario, "13:00", "x", add_flags=["held"])

    scenario.tell("15:00", "train.departed", train="G1", cars=["g", "h", "x"])

    assert "must not ride it: h (for Hof) and x (held)." in reason_of(scenario, "left_on_wrong_train")
