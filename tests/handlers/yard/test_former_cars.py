"""A car that was thought gone and turns up keeps what was known of it."""

import pytest

from tests.support.events import car, cars, stamp
from tests.support.two_trains import correct, destination_of, for_gent, reason_of, yard_with_two_trains


@pytest.fixture
def scenario():
    """Return a yard that takes the tank car T, with dangerous goods, to have left on G1."""
    scenario = yard_with_two_trains(planners=[])
    scenario.schedule("G2", "39:00", service="G", destination="Gent")
    scenario.tell("9:00", "track.reported", track="C1", cars=[for_gent("T", flags=["hazmat", "private"], weight_t=80)])
    scenario.tell("15:00", "train.departed", train="G1")
    assert scenario.yard.cars == {}
    return scenario


@pytest.mark.parametrize(
    ("event", "data"),
    [
        ("track.reported", {"track": "C2", "cars": cars("T")}),
        ("cars.moved", {"track": "C2", "cars": ["T"]}),
        ("car.humped", {"track": "C2", "car": "T"}),
    ],
)
def test_any_sighting_brings_it_back_whole(scenario, event, data):
    scenario.tell("15:30", event, **data)

    (back,) = scenario.view.tracks[4].cars
    assert back.flags == ("hazmat", "private")
    assert back.weight_t == 80
    assert back.destination == "Gent"
    assert back.booked_on == "G2"
    assert scenario.alerts == [("car_turned_up", "G1")]


def test_a_flag_that_comes_while_it_is_thought_gone_is_alerted_and_kept(scenario):
    correct(scenario, "15:10", "T", add_flags=["bad_order"])
    assert "is thought to have left on G1" in reason_of(scenario, "left_on_wrong_train")

    scenario.tell("15:30", "cars.moved", cars=["T"], track="W1")

    assert scenario.yard.cars["T"].flags == ("bad_order", "hazmat", "private")


@pytest.mark.parametrize(
    ("details", "flags"),
    [
        ({}, ("hazmat", "private")),
        ({"destination": "Gent"}, ("hazmat", "private")),
        ({"destination": "Hof"}, ("private",)),
        ({"empty": True}, ("private",)),
        ({"flags": []}, ()),
    ],
    ids=str,
)
def test_on_its_next_visit_it_keeps_the_flags_that_may_still_be_true(scenario, details, flags):
    scenario.tell("30:00", "train.arrived", train="A", track="R1", cars=[car("T", **details)])

    assert scenario.yard.cars["T"].flags == flags
    assert scenario.booked("T") == [None]
    assert scenario.alerts == ([("details_kept", "T")] if "hazmat" in flags else [])


@pytest.mark.parametrize(("seen_at", "flags"), [("16:00", ("hazmat", "private")), ("40:00", ("private",))])
def test_seen_empty_it_has_lost_its_load_only_if_it_has_had_the_time(scenario, seen_at, flags):
    scenario.tell(seen_at, "track.reported", track="S1", cars=cars("T", empty=True))

    assert scenario.yard.cars["T"].flags == flags


def test_a_load_with_no_known_destination_is_kept_when_it_comes_back(scenario):
    load = car("L", empty=False, flags=["hazmat"])
    scenario.tell("16:00", "track.reported", track="D1", cars=[load])
    scenario.tell("17:00", "train.departed", train="extra", cars=["L"])

    scenario.tell("18:00", "train.arrived", train="A", track="R1", cars=cars("L", destination="Gent"))

    assert scenario.yard.cars["L"].known_loaded
    assert reason_of(scenario, "details_kept").startswith("L has come back, and is taken still to have the flag hazmat")


def test_a_departure_that_is_listed_later_still_ends_the_visit(scenario):
    scenario.tell("16:00", "train.departed", train="G1", cars=["T"])

    scenario.tell("30:00", "train.arrived", train="A", track="R1", cars=cars("T"))

    assert destination_of(scenario, "T") is None


def test_a_car_of_a_cancelled_train_keeps_its_details_on_another(scenario):
    announced = [for_gent("U", booked_on="G2", flags=["hazmat"])]
    scenario.tell("16:00", "train.expected", train="A", eta=stamp("20:00"), cars=announced)
    scenario.tell("17:00", "train.cancelled", train="A")

    scenario.tell("22:00", "train.arrived", train="B", track="R1", cars=cars("U"))

    assert scenario.yard.cars["U"].flags == ("hazmat",)
    assert destination_of(scenario, "U") == "Gent"


def test_it_is_forgotten_in_the_end(scenario):
    scenario.tell("99:00", "track.closed", track="C4")

    assert scenario.yard.former_cars == {}
    assert scenario.yard.assumptions == []
