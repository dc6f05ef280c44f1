"""A swap holds only while its cars qualify for it and still exist."""

import pytest

from handlers.coordination.planners import planners_named
from tests.support.events import stamp
from tests.support.two_trains import correct, destination_of, for_gent, for_hof, reason_of, yard_with_two_trains


def yard_in_need_of_a_swap(**options):
    """Return a yard in which `late` will miss G1, and `early`, which has time to spare for H1, can take its place."""
    scenario = yard_with_two_trains(planners=planners_named(["swaps"]), **options)
    scenario.tell("6:30", "train.expected", train="B", eta=stamp("10:00"), cars=[for_gent("late", empty=True)])
    scenario.tell("7:00", "train.arrived", train="A", track="R1", cars=[for_hof("early", empty=True)])
    return scenario


@pytest.fixture
def swapped():
    scenario = yard_in_need_of_a_swap()
    scenario.plan()
    assert scenario.booked("early", "late") == ["G1", "H1"]
    return scenario


def undone(scenario):
    """Return the changes of every published undo, each as its car, the car whose booking it takes, and the train."""
    swaps = [decision.data for decision in scenario.decisions if decision.data.name == "swaps.planned"]
    changes = [change for swap in swaps if swap.undo for change in swap.changes]
    return [(change.car, change.takes_booking_of, change.train) for change in changes]


@pytest.mark.parametrize("name", ["early", "late"])
@pytest.mark.parametrize(
    "news",
    [
        {"empty": False},
        {"type": "tank"},
        *({"add_flags": [flag]} for flag in ("hazmat", "private", "held", "bad_order")),
    ],
    ids=str,
)
def test_the_event_that_disqualifies_a_car_undoes_its_swap(swapped, name, news):
    correct(swapped, "8:00", name, **news)

    assert swapped.booked("early", "late") == ["H1", "G1"]
    assert destination_of(swapped, "late") == "Gent"
    assert sorted(undone(swapped)) == [("early", "late", "H1"), ("late", "early", "G1")]
    assert swapped.plan("swaps") == []


@pytest.mark.parametrize("news", [{"add_flags": ["no_hump"]}, {"weight_t": 22}, {"type": "box"}], ids=str)
def test_other_news_leaves_a_swap_alone(swapped, news):
    correct(swapped, "8:00", "late", **news)

    assert swapped.booked("early", "late") == ["G1", "H1"]


def test_a_car_that_arrives_loaded_keeps_its_destination_though_its_list_repeats_the_old_booking(swapped):
    swapped.tell("10:00", "train.arrived", train="B", track="R2", cars=[for_gent("late", empty=False)])

    assert destination_of(swapped, "late") == "Gent"
    assert destination_of(swapped, "early") == "Hof"


def test_a_load_keeps_its_destination_though_the_feed_has_followed_the_swap(swapped):
    swapped.tell("8:00", "train.expected", train="B", eta=stamp("10:00"), cars=[for_hof("late", empty=True)])

    swapped.tell("10:00", "train.arrived", train="B", track="R2", cars=[for_hof("late", empty=False)])

    assert destination_of(swapped, "late") == "Gent"
    assert reason_of(swapped, "car_recalled").endswith("but after a swap the feed still has it for Hof.")


@pytest.mark.parametrize("echoed_train", ["H1", "H2", None], ids=["as swapped", "rolled", "rolled past the timetable"])
def test_a_late_echo_of_the_swap_does_not_send_a_load_astray_again(swapped, echoed_train):
    swapped.schedule("H2", "49:00", service="H", destination="Hof", told="7:00")
    correct(swapped, "8:00", "late", empty=False)

    swapped.tell("10:00", "train.arrived", train="B", track="R2", cars=[for_hof("late", booked_on=echoed_train)])

    assert destination_of(swapped, "late") == "Gent"
    assert swapped.alerts == [("car_recalled", "late")]


def test_a_correction_of_only_the_train_keeps_the_swapped_destination_if_that_train_goes_there(swapped):
    swapped.schedule("G2", "39:00", service="G", destination="Gent", told="7:00")

    correct(swapped, "8:00", "early", booked_on="G2")

    assert swapped.booked("early", "late") == ["G2", "H1"]
    assert destination_of(swapped, "early") == "Gent"


def test_a_feed_that_moves_a_swapped_car_to_a_later_train_does_not_make_that_destination_its_own(swapped):
    swapped.schedule("H2", "49:00", service="H", destination="Hof", told="7:00")
    swapped.tell("8:00", "train.expected", train="B", eta=stamp("10:00"), cars=[for_hof("late", booked_on="H2")])
    assert swapped.booked("late") == ["H2"]

    correct(swapped, "9:00", "late", empty=False)

    assert destination_of(swapped, "late") == "Gent"


def test_a_partner_that_is_already_sorted_keeps_its_place_and_is_alerted(swapped):
    swapped.tell("9:00", "car.humped", car="early", track="C1")

    correct(swapped, "10:00", "late", empty=False)

    assert swapped.booked("early", "late") == ["G1", "G1"]
    assert undone(swapped) == [("late", "late", "G1")]
    assert reason_of(swapped, "swap_broken") == (
        "late is loaded, which ends its swap. Its partner early can no longer be re-tagged, and still goes on G1 to "
        "Gent. No car fills the place that it had taken on H1 to Hof."
    )


def test_a_load_whose_partner_has_left_rolls_to_the_next_train_for_its_own_destination(swapped):
    swapped.schedule("G2", "39:00", service="G", destination="Gent")
    swapped.tell("9:00", "car.humped", car="early", track="C1")
    swapped.tell("15:00", "train.departed", train="G1", cars=["early"])

    correct(swapped, "16:00", "late", empty=False)

    assert swapped.booked("late") == ["G2"]
    assert destination_of(swapped, "late") == "Gent"
    assert swapped.alerts == [("swap_broken", "late")]


def test_a_load_that_is_already_sorted_for_the_wrong_train_is_alerted(swapped):
    swapped.tell("9:00", "car.humped", car="early", track="C1")

    correct(swapped, "9:30", "early", empty=False)

    assert swapped.booked("early", "late") == ["H1", "G1"]
    assert reason_of(swapped, "car_recalled").endswith("it is already sorted for Gent.")


def test_a_held_car_whose_partner_is_sorted_keeps_the_place_so_that_none_is_lost(swapped):
    swapped.tell("9:00", "car.humped", car="early", track="C1")

    correct(swapped, "10:00", "late", add_flags=["held"])

    assert swapped.booked("early", "late") == ["G1", "H1"]
    assert swapped.alerts == [("swap_broken", "late")]


@pytest.mark.parametrize(
    ("event", "data"),
    [
        ("train.cancelled", {"train": "B"}),
        ("train.expected", {"train": "B", "eta": stamp("10:00"), "cars": []}),
        ("train.arrived", {"train": "B", "track": "R2", "cars": [for_hof("another")]}),
    ],
)
def test_a_swap_is_undone_when_the_partner_will_not_come(swapped, event, data):
    swapped.tell("7:30", event, **data)

    assert swapped.booked("early") == ["H1"]
    assert undone(swapped) == [("late", "early", "G1"), ("early", "late", "H1")]


def test_a_swap_is_undone_when_a_car_goes_missing_before_the_hump(swapped):
    swapped.tell("7:30", "track.reported", track="R1", cars=[])

    assert swapped.booked("early", "late") == ["H1", "G1"]


def test_a_swap_is_undone_when_the_crew_sends_a_car_on_its_old_train(swapped):
    swapped.tell("8:00", "train.departed", train="H1", cars=["early"])

    assert destination_of(swapped, "late") == "Gent"
    assert swapped.alerts == [("left_on_wrong_train", "H1")]


@pytest.mark.parametrize(
    "put_back", [{"booked_on": "H1", "destination": "Hof"}, {"booked_on": "H1"}, {"destination": "Hof"}], ids=str
)
def test_what_a_person_has_put_back_stays_so(swapped, put_back):
    correct(swapped, "7:10", "early", **put_back)

    assert swapped.plan("swaps") == []
    assert swapped.booked("early", "late") == ["H1", "G1"]
    assert destination_of(swapped, "early") == "Hof"
    assert undone(swapped) == [("late", "late", "G1")]


def test_a_list_can_mend_a_wrong_destination_after_a_swap_is_undone(swapped):
    correct(swapped, "7:10", "early", booked_on="H1", destination="Hof")
    swapped.tell("7:20", "track.reported", track="R1", cars=[for_hof("early", destination="Kehl")])

    swapped.tell("7:30", "track.reported", track="R1", cars=[for_hof("early")])

    assert destination_of(swapped, "early") == "Hof"


def test_a_correction_from_before_the_swap_does_not_undo_it(swapped):
    correct(swapped, "6:45", "late", booked_on="G1", destination="Gent")

    assert swapped.booked("early", "late") == ["G1", "H1"]


@pytest.fixture
def chain(swapped):
    """Return the yard after a further swap, in which `spare` has taken a place too."""
    swapped.schedule("K1", "40:00", service="K", destination="Kehl", told="7:00")
    spare = for_hof("spare", empty=True, booked_on="K1", destination="Kehl")
    swapped.tell("7:05", "train.arrived", train="C", track="R3", cars=[spare])
    swapped.tell("7:05", "train.expected", train="B", eta=stamp("22:00"))
    swapped.queue("7:05", C="9:00", A="9:30")
    swapped.plan()
    assert swapped.booked("late") == ["K1"]
    return swapped


def test_a_chain_of_swaps_stays_a_permutation_when_one_car_drops_out(chain):
    correct(chain, "8:00", "late", empty=False)

    assert chain.booked("late") == ["G1"]
    assert sorted(chain.booked("early", "spare")) == ["H1", "K1"]


def test_a_booking_that_its_owner_has_taken_back_is_not_handed_on(chain):
    assert chain.booked("early", "spare") == ["G1", "H1"]
    chain.tell("8:00", "car.humped", car="early", track="C1")
    chain.tell("8:10", "train.cancelled", train="B")

    correct(chain, "8:20", "early", add_flags=["bad_order"])

    assert chain.booked("early", "spare") == ["G1", "H1"]
    assert chain.alerts == [("swap_broken", "early"), ("swap_broken", "late")]


def test_an_undo_needs_no_approval():
    scenario = yard_in_need_of_a_swap(planning={"approval": "manual"})
    (swap,) = scenario.plan("swaps")
    scenario.tell("7:01", "decision.accepted", key=swap.key, revision=swap.revision)

    correct(scenario, "8:00", "late", empty=False)

    assert scenario.booked("early", "late") == ["H1", "G1"]
    assert scenario.yard.proposals == {}


def test_a_rejected_swap_is_no_rescue_but_another_car_may_be():
    scenario = yard_in_need_of_a_swap(planning={"approval": "manual", "swaps": {"warn_minutes": 600}})
    (swap,) = scenario.plan("swaps")
    assert scenario.alerts == []

    scenario.tell("7:01", "decision.rejected", key=swap.key, revision=swap.revision)
    assert scenario.plan("swaps") == []
    assert scenario.alerts == [("connection_lost", "B")]

    scenario.tell("7:02", "train.arrived", train="C", track="R3", cars=[for_hof("spare", empty=True)])
    scenario.queue("7:02", C="9:00", A="9:30")
    (other,) = scenario.plan("swaps")
    assert [rescue.taken_by for rescue in other.rescues] == ["spare"]
