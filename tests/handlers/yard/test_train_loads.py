"""All planners go by one rule for which train a car can take."""

from datetime import datetime

import pytest

from handlers.hump_order.problem import build_problem as hump_order_problem
from handlers.swaps.checker import Timetable
from handlers.swaps.problem import window_of
from handlers.yard.bookings import predicted_departure
from handlers.yard.shift_plan import shift_plan_in_effect
from tests.support.events import stamp, tracks
from tests.support.roster import ROSTER
from tests.support.scenario import Scenario
from tests.support.two_trains import blocks_in_hump_lists, correct, for_gent, for_hof, reason_of, yard_with_two_trains


@pytest.fixture
def scenario():
    return yard_with_two_trains()


def arrive(scenario, *consist, train="A", track="R1"):
    scenario.tell("7:00", "train.arrived", train=train, track=track, cars=list(consist))


def test_a_diverted_car_takes_a_train_to_its_new_destination(scenario):
    arrive(scenario, for_gent("1"))

    correct(scenario, "7:30", "1", destination="Hof")

    assert blocks_in_hump_lists(scenario) == {"1": "train H1"}
    assert reason_of(scenario, "destination_not_served").startswith("G1 does not go to Hof, and so cannot take 1.")


def test_a_car_diverted_to_where_no_train_goes_takes_none(scenario):
    arrive(scenario, for_gent("1"))

    correct(scenario, "7:30", "1", destination="Kiel")

    assert blocks_in_hump_lists(scenario) == {"1": "cut A"}
    assert reason_of(scenario, "destination_not_served").endswith("No scheduled train takes 1.")


@pytest.mark.parametrize("booked_first", [False, True])
def test_a_train_that_drops_a_destination_loses_its_cars(booked_first):
    scenario = Scenario.with_tracks()
    if booked_first:
        arrive(scenario, for_gent("1"))
    scenario.schedule("G1", "15:00", service="G", destination="Gent")
    if not booked_first:
        arrive(scenario, for_gent("1"))

    scenario.schedule("G1", "15:00", service="G", destination="Kehl", told="7:30")

    assert blocks_in_hump_lists(scenario) == {"1": "cut A"}


def test_a_car_booked_for_a_destination_that_its_train_has_dropped_is_no_through_booking(scenario):
    scenario.schedule("G1", "15:00", service="G", destination="Kehl", told="1:00")

    arrive(scenario, for_gent("1"))

    assert blocks_in_hump_lists(scenario) == {"1": "cut A"}


def test_a_booking_to_a_destination_beyond_every_train_is_trusted_and_alerted(scenario):
    arrive(scenario, for_gent("1", destination="Oostende"))

    assert blocks_in_hump_lists(scenario) == {"1": "train G1"}
    assert scenario.alerts == [("destination_unknown", "yard")]


def test_a_yard_can_have_every_booking_trusted():
    scenario = yard_with_two_trains(planning={"trains": {"trust_bookings": True}})

    arrive(scenario, for_gent("1", destination="Hof"), for_gent("2", destination="Oostende"))

    assert blocks_in_hump_lists(scenario) == {"1": "train G1", "2": "train G1"}
    assert scenario.alerts == []


def test_a_car_waits_for_an_unknown_train_until_that_is_scheduled(scenario):
    arrive(scenario, for_gent("1", booked_on="X9"))
    assert blocks_in_hump_lists(scenario) == {"1": "train X9"}
    assert scenario.alerts == [("train_unknown", "X9")]

    scenario.schedule("X9", "20:00", service="X", destination="Gent", told="7:30")
    scenario.plan()

    assert scenario.alerts == []


def test_a_booking_rolls_past_the_trains_of_its_service_that_go_elsewhere(scenario):
    scenario.schedule("G2", "20:00", service="G", destination="Kehl")
    scenario.schedule("K1", "22:00", service="K", destination="Gent")
    arrive(scenario, for_gent("1"))

    scenario.tell("7:30", "departure.cancelled", train="G1")
    assert scenario.booked("1") == [None]
    assert blocks_in_hump_lists(scenario) == {"1": "train K1"}
    assert scenario.alerts == [("destination_not_served", "G")]

    scenario.schedule("G3", "39:00", service="G", destination="Gent", told="7:40")
    assert scenario.booked("1") == ["G3"]


def test_a_late_car_is_not_sorted_for_a_train_of_its_service_that_goes_elsewhere(scenario):
    scenario.schedule("G2", "20:00", service="G", destination="Kehl")
    scenario.schedule("G3", "39:00", service="G", destination="Gent")
    arrive(scenario, for_gent("1"))

    scenario.queue("7:00", A="12:00")

    assert blocks_in_hump_lists(scenario) == {"1": "train G3"}


@pytest.mark.parametrize("roster", [[], ROSTER], ids=["no shift plan", "shift plan"])
@pytest.mark.parametrize("booked_on", [None, "G1"])
@pytest.mark.parametrize("limit", [{"max_cars": 2}, {"max_length_m": 45}, {"max_weight_t": 170}], ids=str)
def test_a_block_is_split_where_only_part_fits(limit, booked_on, roster):
    scenario = yard_with_two_trains(planning={"shift": {"time_limit_s": 0.05}})
    scenario.tell(0, "yard.configured", tracks=tracks(receiving=1, classification=3), resources=roster)
    scenario.schedule("G1", "15:00", service="G", destination="Gent", **limit)
    scenario.schedule("G2", "20:00", service="G", destination="Gent")
    arrive(scenario, *(for_gent(name, booked_on=booked_on, length_m=20, weight_t=80) for name in "123"))

    assert blocks_in_hump_lists(scenario) == {"1": "train G1", "2": "train G1", "3": "train G2"}
    assert (("train_full", "G1") in scenario.alerts) == (booked_on is not None)
    if roster:
        assert list(shift_plan_in_effect(scenario.yard).makeup.values()) == ["G1", "G2"]


def test_a_booked_car_on_its_way_keeps_its_place_from_an_unbooked_one(scenario):
    scenario.schedule("G1", "15:00", service="G", destination="Gent", max_cars=1)
    scenario.schedule("G2", "20:00", service="G", destination="Gent")
    scenario.tell("6:00", "train.expected", train="B", eta=stamp("8:00"), cars=[for_gent("booked")])

    arrive(scenario, for_gent("unbooked", booked_on=None))

    assert blocks_in_hump_lists(scenario) == {"unbooked": "train G2"}


def test_a_split_holds_still_while_its_hump_list_is_followed(scenario):
    scenario.schedule("G1", "15:00", service="G", destination="Gent", max_cars=2)
    scenario.schedule("G2", "20:00", service="G", destination="Gent")
    arrive(scenario, for_gent("1", booked_on=None), for_gent("2", booked_on=None), for_gent("3"), for_hof("4"))
    (hump_list,) = scenario.plan("marshalling")

    for move in hump_list.moves:
        scenario.tell("9:00", "car.humped", car=move.car, track=move.track)
        assert scenario.plan() == []


@pytest.mark.parametrize("details", [{"flags": ["held"]}, {"destination": "Hof"}, {"booked_on": "X9"}], ids=str)
def test_no_hump_order_or_swap_is_made_for_a_car_that_cannot_take_its_train(scenario, details):
    arrive(scenario, for_hof("1", empty=True))
    arrive(scenario, for_gent("2", empty=True, **details), train="B", track="R2")
    scenario.queue("7:00", A="10:00", B="12:00")

    trains = {connection.train for cut in hump_order_problem(scenario.yard).cuts for connection in cut.connections}

    assert trains == {"H1"}
    assert [car.id for car in window_of(scenario.yard).cars] == ["1"]


def berlin_yard(last_train, **more):
    """Return a yard in Berlin whose timetable ends with this train, and a function for the times of that yard."""
    scenario = Scenario(limits={"leap_days": 400})
    scenario.tell(0, "yard.configured", tracks=tracks(receiving=1, classification=2), timezone="Europe/Berlin")
    scenario.schedule("G1", datetime.fromisoformat(last_train), service="G", destination="Gent", **more)
    return scenario


@pytest.mark.parametrize(
    ("last_train", "headway_minutes", "ready_at", "expected"),
    [
        ("2026-03-28T15:00+01:00", 1440, "2026-03-28T16:00+01:00", "2026-03-29T15:00+02:00"),
        ("2026-03-28T15:00+01:00", 1440, "2026-03-29T15:30+02:00", "2026-03-30T15:00+02:00"),
        ("2026-10-24T15:00+02:00", 1440, "2026-10-25T14:30+01:00", "2026-10-25T15:00+01:00"),
        ("2026-03-23T15:00+01:00", 10080, "2026-03-24T00:00+01:00", "2026-03-30T15:00+02:00"),
        ("2026-03-28T18:00+01:00", 720, "2026-03-28T19:00+01:00", "2026-03-29T06:00+02:00"),
        # A service that does not keep to times of day keeps to its headway.
        ("2026-03-28T18:00+01:00", 600, "2026-03-28T19:00+01:00", "2026-03-29T05:00+02:00"),
    ],
)
def test_a_train_past_the_timetable_keeps_its_local_time(last_train, headway_minutes, ready_at, expected):
    yard = berlin_yard(last_train, headway_minutes=headway_minutes).yard

    predicted = predicted_departure(yard, yard.departures["G1"].spec, datetime.fromisoformat(ready_at))

    assert predicted == datetime.fromisoformat(expected)


def test_hump_lists_and_swaps_go_by_the_local_time_of_a_predicted_train():
    scenario = berlin_yard("2026-03-28T15:00+01:00")
    now = datetime.fromisoformat("2026-03-28T14:00+01:00")
    scenario.tell(now, "train.arrived", train="A", track="R1", cars=[for_gent("1", empty=True)])
    scenario.queue(now, A=now)
    window = window_of(scenario.yard)

    assert blocks_in_hump_lists(scenario) == {"1": "G of Sun 15:00"}
    assert Timetable(window).dwell_hours(window.cars[0], "G1") == 24
