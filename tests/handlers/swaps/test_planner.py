"""These tests tell a yard events, and look at the swaps and the alerts that it publishes."""

import pytest

from schemas.swaps import Change
from tests.support.events import at, car, stamp, tracks


def empty_car(name, train, **fields):
    """Return an empty car that is booked on a train. Its destination is the train's name in lower case."""
    defaults = {"empty": True, "booked_on": train, "destination": train.lower()}
    return car(name, **(defaults | fields))


def train_b_arrives(scenario, *other_cars, **fields_of_car_2):
    """Report train B at 8:10, with the empty car 2 for E."""
    consist = [empty_car("2", "E", **fields_of_car_2), *other_cars]
    scenario.tell("8:10", "train.arrived", train="B", track="R2", cars=consist)


def queue_car_1_by_itself(scenario):
    """Queue car 1 as a cut of its own, ahead of train B."""
    cuts = [
        {"cut": "single", "cars": ["1"], "hump_at": stamp("9:00")},
        {"cut": "B", "train": "B", "hump_at": stamp("12:00")},
    ]
    scenario.tell("8:10", "hump.queued", cuts=cuts)


@pytest.fixture
def scenario(scenario):
    """Car 1, on train A, has time to spare for W. Whatever comes on train B is humped at 12:00, and misses E."""
    scenario.schedule("W", "25:00", service="W", destination="w")
    scenario.schedule("E", "15:00", service="E", destination="e")
    scenario.tell("8:00", "train.arrived", train="A", track="R1", cars=[empty_car("1", "W")])
    scenario.queue("8:00", A="9:00", B="12:00")
    return scenario


@pytest.fixture
def on_time(scenario):
    """Car 2 is on its way, and will make E with more than an hour to spare."""
    scenario.tell("8:00", "train.expected", train="B", eta=stamp("8:30"), cars=[empty_car("2", "E")])
    scenario.queue("8:00", A="9:00", B="9:40")
    assert scenario.plan("swaps") == []
    return scenario


def test_a_swap_takes_effect_and_is_published_once(scenario):
    train_b_arrives(scenario)

    (swap,) = scenario.plan("swaps")

    assert swap.changes == [
        Change(car="1", takes_booking_of="2", train="E", destination="e"),
        Change(car="2", takes_booking_of="1", train="W", destination="w"),
    ]
    assert swap.causes[-1].id == scenario.yard.last_event.id
    assert scenario.booked("1", "2") == ["E", "W"]

    scenario.queue("8:20", A="9:00", B="12:05")
    assert scenario.plan("swaps") == []


def test_the_reason_names_the_connection_and_the_hours(scenario):
    train_b_arrives(scenario)

    (swap,) = scenario.plan("swaps")

    assert swap.reason == (
        "Saves a connection to E (Mon 15:00): 2 will miss it, so 1 goes instead. "
        "Expected to save 24 h of dwell, for 2 re-tags."
    )


def test_a_feed_that_repeats_the_old_booking_does_not_undo_a_swap_but_a_correction_does(scenario):
    scenario.tell("8:10", "train.expected", train="B", eta=stamp("10:00"), cars=[empty_car("2", "E")])
    assert scenario.plan("swaps")

    scenario.tell("8:50", "train.arrived", train="B", track="R2", cars=[empty_car("2", "E")])
    assert scenario.booked("1", "2") == ["E", "W"]

    scenario.tell("8:55", "car.corrected", car={"id": "2", "booked_on": "E"})
    assert scenario.booked("2") == ["E"]


def test_a_swap_waits_until_it_concerns_the_next_cut(scenario):
    scenario.tell("8:10", "train.arrived", train="Z", track="R3", cars=[car("9")])
    train_b_arrives(scenario)
    scenario.queue("8:10", Z="8:30", A="9:00", B="12:00")
    assert scenario.plan("swaps") == []

    scenario.tell("8:30", "cut.humped", cut="Z")

    (swap,) = scenario.plan("swaps")
    assert swap.cut == "A"


def test_a_train_that_is_first_in_the_queue_but_not_here_holds_up_no_swap(scenario):
    scenario.tell("8:10", "train.expected", train="Z", eta=stamp("30:00"), cars=[car("9")])
    train_b_arrives(scenario)
    scenario.queue("8:10", Z="8:30", A="9:00", B="12:00")

    (swap,) = scenario.plan("swaps")

    assert swap.cut == "A"


@pytest.mark.parametrize(
    "fields",
    [
        {"empty": False},
        {"type": "flat"},
        {"flags": ["private"]},
        {"flags": ["hazmat"]},
        {"flags": ["held"]},
        {"flags": ["bad_order"]},
    ],
)
def test_only_interchangeable_cars_swap(scenario, fields):
    train_b_arrives(scenario, **fields)

    assert scenario.plan("swaps") == []


def test_types_of_one_group_swap(scenario):
    planning = {"swaps": {"type_groups": [["box", "van"]]}}
    scenario.tell("8:05", "yard.configured", tracks=tracks(receiving=2), planning=planning)

    train_b_arrives(scenario, type="van")

    assert len(scenario.plan("swaps")) == 1


def test_a_humped_car_does_not_swap_even_if_it_is_queued_again(scenario):
    scenario.tell("8:05", "cut.humped", cut="A", tracks={"1": "C1"})
    train_b_arrives(scenario)

    queue_car_1_by_itself(scenario)

    assert scenario.plan("swaps") == []


def test_a_promised_car_does_not_swap(scenario):
    # Only an unbooked car in storage can be promised. Once it is fetched for its request, it stays so even if booked.
    scenario.tell("8:01", "cars.moved", cars=["1"], track="S1")
    scenario.tell("8:01", "car.corrected", car={"id": "1", "booked_on": None, "destination": None})
    scenario.tell("8:02", "cars.requested", request="Q", region="mill", types=["box"], count=1)
    scenario.plan()
    scenario.tell("8:03", "request.started", request="Q")
    scenario.tell("8:03", "cars.moved", cars=["1"], track="R1")
    scenario.tell("8:03", "car.corrected", car={"id": "1", "booked_on": "W", "destination": "w"})

    train_b_arrives(scenario)
    queue_car_1_by_itself(scenario)
    assert scenario.plan("swaps") == []

    scenario.tell("8:11", "request.cancelled", request="Q")
    assert len(scenario.plan("swaps")) == 1


@pytest.mark.parametrize(("limit_m", "swaps"), [(39, 0), (40, 1)])
def test_a_departures_limit_counts_all_the_cars_booked_on_it(scenario, limit_m, swaps):
    scenario.schedule("E", "15:00", service="E", destination="e", told="8:05", max_length_m=limit_m)
    scenario.tell("8:05", "car.corrected", car={"id": "1", "length_m": 20})
    loaded_car = car("3", booked_on="E", length_m=20)

    train_b_arrives(scenario, loaded_car, length_m=15)

    assert len(scenario.plan("swaps")) == swaps


def test_a_later_eta_moves_the_queued_hump_time_and_replans(on_time):
    on_time.tell("8:10", "train.expected", train="B", eta=stamp("9:45"))

    (swap,) = on_time.plan("swaps")

    assert on_time.view.cuts[1].hump_at == at("10:55")
    assert swap.reason.startswith("Secures a connection to E (Mon 15:00): 2 may miss it (")


def test_a_retimed_departure_replans(on_time):
    on_time.schedule("E", "13:20", service="E", destination="e", told="8:10")

    assert len(on_time.plan("swaps")) == 1


def test_a_cancelled_departure_replans(on_time):
    on_time.schedule("E0", "13:10", service="X", told="8:05", destination="e")
    on_time.schedule("E1", "13:20", service="X", told="8:05", destination="e")
    on_time.tell("8:05", "car.corrected", car={"id": "2", "booked_on": "E0"})
    on_time.tell("8:05", "departure.cancelled", train="E0")

    (swap,) = on_time.plan("swaps")

    assert [change.train for change in swap.changes] == ["E1", "W"]


def test_time_passing_without_the_train_replans(on_time):
    on_time.coordinator.tick(at("9:30"))

    assert len(on_time.plan("swaps")) == 1


def test_cars_that_no_swap_can_save_are_alerted_shortly_before_their_cut_off(scenario):
    train_b_arrives(scenario, car("3", booked_on="E"))
    assert scenario.plan("alert") == []

    scenario.tell("9:00", "cut.humped", cut="A")
    (raised,) = scenario.plan("alert")
    assert raised.reason == "Cut B will be humped too late for 1 car, and no swap can help. E (hump by Mon 11:00): 3."

    scenario.queue("9:05", B="10:00")
    (cleared,) = scenario.plan("alert")
    assert cleared.name == "alert.cleared"
