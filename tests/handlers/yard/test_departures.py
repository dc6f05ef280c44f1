import pytest

from tests.support.events import cars, stamp


def hump(scene, when, name, train="F1", **details):
    scene.tell(when, "train.arrived", train=name, track="R1", cars=cars(name, booked_on=train, **details))
    scene.tell(when, "cut.humped", cut=name)


@pytest.fixture
def scene(scene):
    scene.schedule("F1", "12:00")
    scene.schedule("G1", "13:00", service="G")
    return scene


def test_cars_humped_in_time_leave_and_the_others_roll(scene):
    scene.schedule("F3", "60:00")
    scene.schedule("F2", "36:00")
    hump(scene, "7:00", "held", flags=["held"])
    hump(scene, "8:00", "just")
    hump(scene, "8:01", "late")
    scene.tell("9:00", "train.arrived", train="A", track="R1", cars=cars("unhumped", booked_on="F1"))

    scene.tell("12:00", "train.departed", train="F1")

    assert set(scene.yard.cars) == {"held", "late", "unhumped"}
    assert scene.booked("held", "late", "unhumped") == ["F2"] * 3


def test_a_list_of_cars_overrules_the_bookings(scene):
    scene.schedule("F2", "36:00")
    hump(scene, "1:00", "left")
    hump(scene, "11:00", "taken", train="G1")

    scene.tell("12:00", "train.departed", train="F1", cars=["taken"])

    assert (list(scene.yard.cars), scene.booked("left")) == (["left"], ["F2"])


def test_a_car_announced_for_a_train_that_has_left_rolls(scene):
    scene.schedule("F2", "36:00")
    scene.tell("12:00", "train.departed", train="F1")
    scene.tell("13:00", "train.expected", train="A", eta=stamp("20:00"), cars=cars("1", booked_on="F1"))

    assert scene.booked("1") == ["F2"]


def test_a_rolled_car_waits_for_its_services_next_train_to_be_scheduled(scene):
    hump(scene, "11:00", "1")
    scene.tell("12:00", "train.departed", train="F1")
    assert scene.booked("1") == [None]

    scene.schedule("G2", "30:00", service="G", told="13:00")
    scene.schedule("F2", "36:00", told="13:00")

    assert scene.booked("1") == ["F2"]


def test_a_cancelled_departure_rolls_all_its_cars(scene):
    scene.schedule("F2", "36:00")
    hump(scene, "1:00", "1")
    scene.tell("2:00", "departure.cancelled", train="F1")

    assert (scene.booked("1"), [d.train for d in scene.view.departures]) == (["F2"], ["G1", "F2"])


def test_a_timetable_sent_again_revives_no_departed_train_but_its_name_may_run_again(scene):
    scene.tell("12:00", "train.departed", train="F1")
    scene.schedule("F1", "12:00", told="12:30")
    assert "F1" not in scene.yard.departures

    scene.schedule("F1", "36:00", told="12:31")
    assert "F1" in scene.yard.departures


def test_a_rolled_car_gets_the_next_train_in_whatever_order_the_timetable_comes(scene):
    hump(scene, "11:00", "1")
    scene.tell("12:00", "train.departed", train="F1")
    scene.schedule("F3", "60:00", told="13:00")
    scene.schedule("F2", "36:00", told="13:00")

    assert scene.booked("1") == ["F2"]
