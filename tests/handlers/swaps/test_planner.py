import pytest

from tests.support.events import car, stamp


def empty(name, train, **details):
    return car(name, **{"empty": True, "booked_on": train, "destination": train.lower()} | details)


@pytest.fixture
def scene(scene):
    """Car 1 has time to spare. Whatever comes on B, humped at 12:00, misses E."""
    scene.schedule("W", "25:00", service="W")
    scene.schedule("E", "15:00", service="E")
    scene.tell("8:00", "train.arrived", train="A", track="R1", cars=[empty("1", "W")])
    scene.queue("8:00", A="9:00", B="12:00")
    return scene


def test_a_swap_takes_effect_and_is_published_once(scene):
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E")])

    (swap,) = scene.plan("swaps")

    assert [(c.car, c.takes_booking_of, c.train, c.destination) for c in swap.changes] == [
        ("1", "2", "E", "e"),
        ("2", "1", "W", "w"),
    ]
    assert swap.causes[-1].id == scene.yard.last_event.id
    assert scene.booked("1", "2") == ["E", "W"]
    scene.queue("8:20", A="9:00", B="12:05")
    assert scene.plan("swaps") == []


@pytest.mark.parametrize(
    "details",
    [{"empty": False}, {"type": "flat"}, *({"flags": [flag]} for flag in ("private", "hazmat", "held", "bad_order"))],
)
def test_only_interchangeable_cars_swap(scene, details):
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E", **details)])

    assert scene.plan("swaps") == []


def test_a_swap_waits_until_it_concerns_the_next_cut(scene):
    scene.tell("8:10", "train.arrived", train="Z", track="R3", cars=[car("9")])
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E")])
    scene.queue("8:10", Z="8:30", A="9:00", B="12:00")
    assert scene.plan("swaps") == []

    scene.tell("8:30", "cut.humped", cut="Z")

    assert [swap.cut for swap in scene.plan("swaps")] == ["A"]


def test_a_feed_that_repeats_the_old_booking_does_not_undo_a_swap_but_a_correction_does(scene):
    scene.tell("8:10", "train.expected", train="B", eta=stamp("10:00"), cars=[empty("2", "E")])
    assert scene.plan("swaps")

    scene.tell("8:50", "train.arrived", train="B", track="R2", cars=[empty("2", "E")])
    assert scene.booked("1", "2") == ["E", "W"]

    scene.tell("8:55", "car.corrected", car={"id": "2", "booked_on": "E"})
    assert scene.booked("2") == ["E"]
