"""These tests show that each of the inspector's rules for cars catches a breach, and lets the right course pass."""

import re
from pathlib import Path

import pytest

from tests.simulation import inspector
from tests.simulation.forged_yard import ForgedYard, forged_car


@pytest.fixture
def yard():
    return ForgedYard()


@pytest.fixture
def swapped(yard):
    """In this yard N2 has taken the booking of N4, which is en route."""
    yard.swap("N2", "N4")
    yard.settle()
    return yard


def test_the_inspector_imports_nothing_of_yardd():
    for path in Path(inspector.__file__).parent.glob("*.py"):
        assert not re.search(r"^(from|import) (handlers|schemas|daemon)", path.read_text(), re.MULTILINE), path


def test_a_swapped_car_that_turns_out_loaded_must_get_its_booking_back(swapped):
    swapped.correct("N4", empty=False)

    assert swapped.broken_rules() == {"load keeps destination", "swap holds"}


def test_an_undone_swap_passes(swapped):
    swapped.correct("N4", empty=False)
    swapped.swap("N2", "N4", undo=True)

    assert swapped.broken_rules() == set()


def test_a_load_must_get_its_booking_back_in_public(swapped):
    swapped.correct("N4", empty=False)
    swapped.car("N4")["destination"] = "Gent"
    swapped.car("N2")["destination"] = "Hof"

    assert swapped.broken_rules() == {"load keeps destination"}


def test_an_echo_does_not_make_a_swapped_booking_a_loads_own(swapped):
    swapped.car("N4")["empty"] = False
    swapped.tell("train.expected", train="A3", cars=[swapped.car("N4")])

    assert "load keeps destination" in swapped.broken_rules()


def test_a_diverted_load_passes(yard):
    yard.correct("N1", empty=False, destination="Cheb")

    assert yard.broken_rules() == set()


def test_an_empty_may_not_change_its_destination_in_silence(yard):
    yard.car("N1")["destination"] = "Hof"
    yard.tell("track.opened", track="C1")

    assert yard.broken_rules() == {"swaps are published"}


@pytest.mark.parametrize(("alerted", "expected"), [(False, {"swap holds"}), (True, set())])
def test_a_swap_whose_partner_never_comes_needs_an_alert(swapped, alerted, expected):
    swapped.remove("N4")
    swapped.tell("train.cancelled", train="A3")
    if alerted:
        swapped.decide("alert.raised", code="swap_broken", about="N4", reason="N2 has its booking.")

    assert swapped.broken_rules() == expected


@pytest.mark.parametrize("details", [{"empty": False}, {"flags": ["held"]}, {"type": "Tads"}])
def test_a_car_that_does_not_qualify_may_not_be_swapped(yard, details):
    yard.correct("N4", **details)
    yard.swap("N2", "N4")

    assert "swap qualifies" in yard.broken_rules()


def test_a_humped_car_may_not_be_swapped(yard):
    yard.swap("N2", "B1")

    assert yard.broken_rules() == {"swap qualifies"}


def test_a_swap_that_was_put_back_may_not_be_made_again(swapped):
    swapped.correct("N2", destination="Hof", booked_on="H1")
    swapped.correct("N4", destination="Gent", booked_on="G1")
    swapped.settle()
    swapped.swap("N2", "N4")

    assert swapped.broken_rules() == {"swap stays put back"}


def test_a_car_may_not_be_in_two_places(yard):
    yard.view["bowl"].append(yard.car("B1"))
    yard.tell("track.opened", track="C1")

    assert yard.broken_rules() == {"one place"}


@pytest.mark.parametrize(
    ("car", "event", "data", "expected"),
    [
        ("B1", "train.departed", {"train": "G1"}, set()),
        ("B1", "train.departed", {"train": "H1", "cars": ["B1"]}, set()),
        ("B1", "train.departed", {"train": "H1"}, {"no car vanishes"}),
        ("B1", "train.departed", {"train": "G1", "cars": []}, {"no car vanishes"}),
        ("B1", "train.departed", {"train": "G1", "when": "05:30"}, {"no car vanishes"}),
        ("N4", "train.departed", {"train": "G1"}, {"no car vanishes"}),
        ("N4", "train.cancelled", {"train": "A3"}, set()),
        ("K1", "order.completed", {"order": "W", "cars": ["K1"]}, set()),
        ("K1", "order.completed", {"order": "W"}, {"no car vanishes"}),
        ("K1", "track.opened", {"track": "S1"}, {"no car vanishes"}),
    ],
)
def test_a_car_may_go_only_with_an_event_that_accounts_for_it(yard, car, event, data, expected):
    yard.remove(car)
    yard.view["departures"] = []
    yard.tell(event, **data)

    assert yard.broken_rules() == expected


@pytest.mark.parametrize("doubt", [lambda yard: yard.close("C1"), lambda yard: yard.correct("B1", flags=["held"])])
def test_a_doubtful_car_may_not_be_taken_to_have_left(yard, doubt):
    doubt(yard)
    yard.settle()
    yard.remove("B1")
    yard.view["departures"] = []
    yard.tell("train.departed", train="G1")

    assert yard.broken_rules() == {"no car vanishes"}


def test_a_car_that_is_sighted_must_be_shown_there(yard):
    yard.tell("track.reported", track="C2", cars=[forged_car("N9")])

    assert yard.broken_rules() == {"news is believed"}


def test_a_car_that_has_left_must_not_be_shown(yard):
    yard.tell("train.departed", "07:00", train="X", cars=["B1"])

    assert yard.broken_rules() == {"news is believed"}


@pytest.mark.parametrize(
    ("event", "data", "expected"),
    [
        ("car.corrected", {"car": {"id": "N1", "add_flags": ["hazmat"]}}, {"car as told"}),
        ("car.corrected", {"car": {"id": "N1", "type": "Tads"}, "when": "05:00"}, set()),
        ("track.closed", {"track": "C1"}, {"track as told"}),
        ("departure.cancelled", {"train": "G1"}, {"train as told"}),
    ],
)
def test_the_view_must_have_the_latest_news(yard, event, data, expected):
    yard.tell(event, **data)

    assert yard.broken_rules() == expected
