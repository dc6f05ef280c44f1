import pytest

from tests.support.events import at, car, stamp, tracks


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


def test_the_reason_names_the_connection_and_the_hours(scene):
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E")])

    assert scene.plan("swaps")[0].reason == (
        "Saves a connection to E (Mon 15:00): 2 will miss it, so 1 goes instead. "
        "Expected to save 24 h of dwell, for 2 re-tags."
    )


@pytest.fixture
def safe(scene):
    """Car 2 is on its way, and will make E with more than an hour to spare."""
    scene.tell("8:00", "train.expected", train="B", eta=stamp("8:30"), cars=[empty("2", "E")])
    scene.queue("8:00", A="9:00", B="9:40")
    assert scene.plan("swaps") == []
    return scene


def test_a_later_eta_moves_the_queued_hump_time_and_replans(safe):
    safe.tell("8:10", "train.expected", train="B", eta=stamp("9:45"))

    (swap,) = safe.plan("swaps")
    assert safe.view.cuts[1].hump_at == at("10:55")
    assert swap.reason.startswith("Secures a connection to E (Mon 15:00): 2 may miss it (")


def test_a_retimed_departure_replans(safe):
    safe.schedule("E", "13:20", service="E", told="8:10")

    assert len(safe.plan("swaps")) == 1


def test_a_cancelled_departure_replans(safe):
    safe.schedule("E0", "13:10", service="X", told="8:05")
    safe.schedule("E1", "13:20", service="X", told="8:05")
    safe.tell("8:05", "car.corrected", car={"id": "2", "booked_on": "E0"})
    safe.tell("8:05", "departure.cancelled", train="E0")

    assert [change.train for change in safe.plan("swaps")[0].changes] == ["E1", "W"]


def test_time_passing_without_the_train_replans(safe):
    safe.office.tick(at("9:30"))

    assert len(safe.plan("swaps")) == 1


def test_types_of_one_group_swap(scene):
    scene.tell(
        "8:05", "yard.configured", tracks=tracks(receiving=2), planning={"swaps": {"type_groups": [["box", "van"]]}}
    )
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E", type="van")])

    assert len(scene.plan("swaps")) == 1


def test_a_humped_car_does_not_swap_even_if_it_is_queued_again(scene):
    scene.tell("8:05", "cut.humped", cut="A", tracks={"1": "C1"})
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E")])
    cuts = [
        {"cut": "again", "cars": ["1"], "hump_at": stamp("9:00")},
        {"cut": "B", "train": "B", "hump_at": stamp("12:00")},
    ]
    scene.tell("8:10", "hump.queued", cuts=cuts)

    assert scene.plan("swaps") == []


def test_a_promised_car_does_not_swap(scene):
    scene.tell("8:01", "cars.moved", cars=["1"], track="S1")
    scene.tell("8:01", "car.corrected", car={"id": "1", "booked_on": None})
    scene.tell("8:02", "cars.requested", request="Q", region="mill", types=["box"], count=1)
    scene.plan()
    scene.tell("8:03", "request.started", request="Q")
    scene.tell("8:03", "car.corrected", car={"id": "1", "booked_on": "W"})
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E")])
    cuts = [
        {"cut": "S", "cars": ["1"], "hump_at": stamp("9:00")},
        {"cut": "B", "train": "B", "hump_at": stamp("12:00")},
    ]
    scene.tell("8:10", "hump.queued", cuts=cuts)
    assert scene.plan("swaps") == []

    scene.tell("8:11", "request.cancelled", request="Q")
    assert len(scene.plan("swaps")) == 1


@pytest.mark.parametrize(("limit_m", "swaps"), [(39, 0), (40, 1)])
def test_a_departures_limit_counts_all_the_cars_booked_on_it(scene, limit_m, swaps):
    scene.schedule("E", "15:00", service="E", told="8:05", max_length_m=limit_m)
    scene.tell("8:05", "car.corrected", car={"id": "1", "length_m": 20})
    loaded = car("3", booked_on="E", length_m=20)
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E", length_m=15), loaded])

    assert len(scene.plan("swaps")) == swaps


def test_cars_that_no_swap_can_save_are_alerted_shortly_before_their_cut_off(scene):
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E"), car("3", booked_on="E")])
    assert scene.plan("alert") == []

    scene.tell("9:00", "cut.humped", cut="A")
    (alert,) = scene.plan("alert")
    assert alert.reason == "Cut B will be humped too late for 1 car, and no swap can help. E (hump by Mon 11:00): 3."

    scene.queue("9:05", B="10:00")
    assert [data.name for data in scene.plan("alert")] == ["alert.cleared"]


def test_a_train_that_is_first_in_the_queue_but_not_here_holds_up_no_swap(scene):
    scene.tell("8:10", "train.expected", train="Z", eta=stamp("30:00"), cars=[car("9")])
    scene.tell("8:10", "train.arrived", train="B", track="R2", cars=[empty("2", "E")])
    scene.queue("8:10", Z="8:30", A="9:00", B="12:00")

    assert [swap.cut for swap in scene.plan("swaps")] == ["A"]
