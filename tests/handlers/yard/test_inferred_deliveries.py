"""An order or a request gets only free cars, and a completed order takes only those that it can have got."""

import pytest

from tests.support.events import car, cars
from tests.support.scenario import Scenario
from tests.support.two_trains import correct, reason_of

NOT_FREE = [
    {"empty": False},
    {"flags": ["hazmat"]},
    {"flags": ["held"]},
    {"flags": ["private"], "empty": True},
    {"destination": "Hof"},
    {"destination": "Hof", "empty": True},
    {"booked_on": "H1", "empty": True},
]


def order_one_of_two(scenario, count=1):
    """Store E1 and E2, of which the feed never says whether they are empty, and plan an order."""
    scenario.tell("1:00", "track.reported", track="S1", cars=cars("E1", "E2"))
    scenario.tell("6:00", "workshop.ordered", order="W", demand={"box": count})
    (plan,) = scenario.plan("retrieval")
    assert plan.blocks[0].cars[0] == "E1"


def complete(scenario):
    scenario.tell("8:00", "order.completed", order="W")


@pytest.mark.parametrize("details", NOT_FREE, ids=str)
def test_no_order_gets_a_car_that_is_loaded_or_spoken_for(scenario, details):
    scenario.tell("1:00", "track.reported", track="S1", cars=[car("taken", **details), car("free")])
    scenario.tell("6:00", "workshop.ordered", order="W", demand={"box": 2})

    (plan,) = scenario.plan("retrieval")

    assert [block.cars for block in plan.blocks] == [["free"]]
    assert plan.reason.endswith("It lacks 1 of 2 box; storage has 1 with a load or spoken for.")


@pytest.mark.parametrize("details", NOT_FREE, ids=str)
def test_no_request_gets_or_keeps_a_car_that_is_loaded_or_spoken_for(scenario, details):
    scenario.tell("1:00", "track.reported", track="S1", cars=cars("E1", "E2"))
    scenario.tell("6:00", "cars.requested", request="Q", region="mill", types=["box"], count=1)
    scenario.plan()
    scenario.tell("6:10", "request.started", request="Q")

    correct(scenario, "6:20", "E1", **details)

    (plan,) = scenario.plan("allocation")
    assert plan.assignments[0].cars == ["E2"]


def test_a_started_request_gives_up_a_car_on_a_closed_track(scenario):
    scenario.tell("1:00", "track.reported", track="S1", cars=cars("E1"))
    scenario.tell("6:00", "cars.requested", request="Q", region="mill", types=["box"], count=1)
    scenario.plan()
    scenario.tell("6:10", "request.started", request="Q")
    scenario.tell("6:20", "track.reported", track="S2", cars=cars("E2"))

    scenario.tell("6:20", "track.closed", track="S1")

    (plan,) = scenario.plan("allocation")
    assert plan.assignments[0].cars == ["E2"]


def test_the_planned_cars_go_if_nothing_speaks_against_it(scenario):
    order_one_of_two(scenario)

    complete(scenario)

    assert scenario.on("S1") == ["E2"]
    assert scenario.alerts == []


def test_a_car_that_the_crew_brings_instead_counts_for_the_order(scenario):
    order_one_of_two(scenario)
    scenario.tell("7:00", "cars.moved", cars=["E2"], track="W1")
    assert scenario.view.orders[0].pulled == ["E2"]

    complete(scenario)

    assert scenario.on("S1") == ["E1"]
    assert scenario.alerts == []


@pytest.mark.parametrize(
    ("event", "data"),
    [
        ("track.closed", {"track": "S1"}),
        ("car.corrected", {"car": {"id": "E1", "empty": False}}),
        ("cars.moved", {"cars": ["E1"], "track": "C1"}),
        ("track.reported", {"track": "S1", "cars": cars("E1")}),
    ],
    ids=["closed", "loaded", "moved away", "another is missing"],
)
def test_a_plan_that_has_just_been_overtaken_takes_no_car(scenario, event, data):
    order_one_of_two(scenario)
    scenario.tell("7:00", event, **data)

    complete(scenario)

    assert "E1" in scenario.yard.cars
    assert "Planned, but taken to be still here: E1 on" in reason_of(scenario, "delivery_unclear")


def test_a_feed_that_reports_one_delivery_would_have_reported_the_other(scenario):
    order_one_of_two(scenario, count=2)
    scenario.tell("7:00", "cars.moved", cars=["E1"], track="W1")

    complete(scenario)

    assert scenario.on("S1") == ["E2"]
    assert scenario.alerts == [("delivery_unclear", "W")]


def test_without_a_plan_in_effect_the_ghosts_are_alerted_until_a_list_comes():
    scenario = Scenario.with_tracks(planning={"approval": "manual"})
    order_one_of_two(scenario)
    complete(scenario)
    assert scenario.alerts == [("delivery_unclear", "W")]

    scenario.tell("8:05", "order.completed", order="W", cars=["E2"])

    assert scenario.on("S1") == ["E1"]
    assert scenario.alerts == []


def test_a_list_that_follows_brings_back_the_cars_that_were_inferred(scenario):
    order_one_of_two(scenario)
    complete(scenario)

    scenario.tell("8:05", "order.completed", order="W", cars=["E2"])

    assert scenario.on("S1") == ["E1"]


def test_a_listed_car_goes_from_wherever_it_was_thought_to_be(scenario):
    order_one_of_two(scenario)
    scenario.tell("7:00", "cars.moved", cars=["E2"], track="C1")

    scenario.tell("8:00", "order.completed", order="W", cars=["E2"])

    assert set(scenario.yard.cars) == {"E1"}


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_pulled_car_that_turns_out_loaded_is_replaced(scenario, comes_back):
    order_one_of_two(scenario)
    scenario.tell("6:10", "order.started", order="W")
    scenario.tell("6:20", "cars.moved", cars=["E1"], track="C1")
    if comes_back:
        scenario.tell("6:30", "cars.moved", cars=["E1"], track="S1")

    correct(scenario, "6:40", "E1", empty=False)

    (plan,) = scenario.plan("retrieval")
    assert plan.blocks[0].cars == ["E2"]


@pytest.mark.parametrize(("unless_finished", "alerts"), [(True, []), (False, [("late_news", "W")])])
def test_a_late_completion_closes_an_order_that_was_only_repeated(scenario, unless_finished, alerts):
    order_one_of_two(scenario)
    scenario.tell("8:05", "workshop.ordered", order="W", demand={"box": 1}, unless_finished=unless_finished)

    complete(scenario)

    assert ("W" not in scenario.yard.orders) == unless_finished
    assert scenario.alerts == alerts
