"""Tests of the timetable: which cars leave with a train, and where the bookings of the others roll."""

import pytest

from tests.support.events import cars, stamp


@pytest.fixture
def scenario(scenario):
    """Return a yard in which service F leaves at 12:00, so that its cut-off is 8:00, and service G at 13:00."""
    scenario.schedule("F1", "12:00")
    scenario.schedule("G1", "13:00", service="G")
    return scenario


def hump(scenario, when, car_id, booked_on="F1", **details):
    """Let one car arrive as a train of its own, and hump it at once."""
    scenario.tell(when, "train.arrived", train=car_id, track="R1", cars=cars(car_id, booked_on=booked_on, **details))
    scenario.tell(when, "cut.humped", cut=car_id)


def test_cars_humped_in_time_leave_and_the_others_roll(scenario):
    scenario.schedule("F3", "60:00")
    scenario.schedule("F2", "36:00")
    hump(scenario, "7:00", "held", flags=["held"])
    hump(scenario, "8:00", "just in time")
    hump(scenario, "8:01", "late")
    scenario.tell("9:00", "train.arrived", train="A", track="R1", cars=cars("unhumped", booked_on="F1"))

    scenario.tell("12:00", "train.departed", train="F1")

    assert set(scenario.yard.cars) == {"held", "late", "unhumped"}
    assert scenario.booked("held", "late", "unhumped") == ["F2", "F2", "F2"]


def test_a_list_of_cars_overrules_the_bookings(scenario):
    scenario.schedule("F2", "36:00")
    hump(scenario, "1:00", "left behind")
    hump(scenario, "11:00", "taken", booked_on="G1")

    scenario.tell("12:00", "train.departed", train="F1", cars=["taken"])

    assert list(scenario.yard.cars) == ["left behind"]
    assert scenario.booked("left behind") == ["F2"]


def test_a_car_announced_for_a_train_that_has_left_rolls(scenario):
    scenario.schedule("F2", "36:00")
    scenario.tell("12:00", "train.departed", train="F1")

    scenario.tell("13:00", "train.expected", train="A", eta=stamp("20:00"), cars=cars("1", booked_on="F1"))

    assert scenario.booked("1") == ["F2"]


def test_a_rolled_car_waits_for_its_services_next_train_to_be_scheduled(scenario):
    hump(scenario, "11:00", "1")
    scenario.tell("12:00", "train.departed", train="F1")
    assert scenario.booked("1") == [None]

    scenario.schedule("G2", "30:00", service="G", told="13:00")
    scenario.schedule("F2", "36:00", told="13:00")

    assert scenario.booked("1") == ["F2"]


def test_a_cancelled_departure_rolls_all_its_cars(scenario):
    scenario.schedule("F2", "36:00")
    hump(scenario, "1:00", "1")

    scenario.tell("2:00", "departure.cancelled", train="F1")

    assert scenario.booked("1") == ["F2"]
    assert [departure.train for departure in scenario.view.departures] == ["G1", "F2"]


def test_a_timetable_sent_again_revives_no_departed_train_but_its_name_may_run_again(scenario):
    scenario.tell("12:00", "train.departed", train="F1")

    scenario.schedule("F1", "12:00", told="12:30")
    assert "F1" not in scenario.yard.departures

    scenario.schedule("F1", "36:00", told="12:31")
    assert "F1" in scenario.yard.departures


@pytest.mark.parametrize(("event", "runs_again"), [("train.departed", False), ("departure.cancelled", True)])
def test_before_its_time_a_cancelled_train_can_be_put_back_but_not_one_that_has_left(scenario, event, runs_again):
    scenario.tell("11:30", event, train="F1")

    scenario.schedule("F1", "12:00", told="11:40")

    assert ("F1" in scenario.yard.departures) == runs_again


def test_a_rolled_car_gets_the_next_train_in_whatever_order_the_timetable_comes(scenario):
    hump(scenario, "11:00", "1")
    scenario.tell("12:00", "train.departed", train="F1")

    scenario.schedule("F3", "60:00", told="13:00")
    scenario.schedule("F2", "36:00", told="13:00")

    assert scenario.booked("1") == ["F2"]
