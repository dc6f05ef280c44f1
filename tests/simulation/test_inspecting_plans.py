"""These tests show that each of the inspector's rules for plans catches a breach.

Each begins with plans that keep every rule, and changes the yard under them.
"""

import pytest

from tests.simulation.forged_yard import ForgedYard, forged_car
from tests.support.events import stamp


def move(car, track, destination, train):
    return {"car": car, "track": track, "destination": destination, "block": f"train {train}", "purpose": "build"}


def hump_lists(yard):
    yard.plan("marshalling.planned", cut="A1", moves=[move("N1", "C1", "Gent", "G1"), move("N2", "C2", "Hof", "H1")])
    yard.plan("marshalling.planned", cut="A2", moves=[move("N3", "C2", "Hof", "H1")])


def further_pass(yard):
    yard.plan("rehump.planned", passes=[{"track": "C1", "moves": [move("B1", "C2", "Gent", "G1")]}])


def hump_order(yard):
    yard.plan("hump_order.proposed", order=["A1", "A2"])


def retrieval(yard):
    block = {"track": "S1", "cars": ["K2"]}
    yard.plan("retrieval.planned", order="W", blocks=[block], moves=[block | {"in_the_way": ["K1"]}])


def allocation(yard):
    yard.plan("allocation.planned", assignments=[{"request": "Q", "cars": ["K1"]}])


def shift_plan(yard):
    yard.plan(
        "shift.planned",
        starts={"A1/hump": stamp("07:00"), "A2/hump": stamp("08:00"), "G1/pull": stamp("12:00")},
        ends={"A1/hump": stamp("07:15"), "A2/hump": stamp("08:15"), "G1/pull": stamp("12:25")},
        makeup={"A1 on H1": "H1", "A2 on H1": "H1"},
        assignments=[
            {"task": "A1/hump", "resource": "Ann"},
            {"task": "A2/hump", "resource": "Ann"},
            {"task": "G1/pull", "resource": "D1"},
        ],
    )


def closing(track):
    return lambda yard: yard.close(track)


def correcting(car, **details):
    return lambda yard: yard.correct(car, **details)


def limiting(**limits):
    return lambda yard: yard.schedule("H1", "Hof", **limits)


def reporting(track, *cars):
    return lambda yard: yard.report(track, *map(yard.car, cars))


def losing(car):
    def lose(yard):
        yard.remove(car)
        yard.tell("train.departed", train="X", cars=[car])

    return lose


def editing(**fields):
    return lambda yard: yard.view["plans"][-1]["data"].update(fields)


def weigh_one_car(yard):
    """N3 has no weight, and so counts as heavy as N2."""
    yard.correct("N2", weight_t=30)
    yard.schedule("H1", "Hof", max_weight_t=50)


def shorten_c1(yard):
    yard.tracks["C1"]["length_m"] = 30


def make_up_h1_to_its_limit(yard):
    yard.report("D1", forged_car("B2", "Hof", "H1"))
    yard.schedule("H1", "Hof", max_cars=2)


def send_ann_home(yard):
    yard.view["resources"][0]["on_duty"] = False


def promise_k1_to_the_workshop(yard):
    block = {"track": "S1", "cars": ["K1"], "in_the_way": []}
    yard.plan("retrieval.planned", order="W", blocks=[block], moves=[block])


@pytest.mark.parametrize(
    ("plan", "change", "rule"),
    [
        (hump_lists, closing("R1"), "open tracks"),
        (hump_lists, closing("C2"), "open tracks"),
        (hump_lists, shorten_c1, "room on track"),
        (hump_lists, reporting("R1", "N3", "N1", "N2"), "head cut first"),
        (hump_lists, editing(moves=[]), "list fits cut"),
        (hump_lists, editing(cut="A9"), "list fits cut"),
        (hump_lists, correcting("N1", flags=["held"]), "right train"),
        (hump_lists, correcting("N1", destination="Hof"), "right train"),
        (hump_lists, lambda yard: yard.schedule("H1", "Cheb"), "right train"),
        (hump_lists, editing(moves=[move("N3", "C2", "Hof", "X1")]), "right train"),
        (hump_lists, limiting(max_cars=1), "train limits"),
        (hump_lists, limiting(max_length_m=35), "train limits"),
        (hump_lists, weigh_one_car, "train limits"),
        (hump_lists, make_up_h1_to_its_limit, "train limits"),
        (hump_lists, editing(moves=[move("N3", "C2", "Hof", "H1") | {"block": "H of Tue 17:00"}]), "local time"),
        (further_pass, closing("C1"), "open tracks"),
        (further_pass, closing("C2"), "open tracks"),
        (further_pass, losing("B1"), "list fits cut"),
        (hump_order, closing("R1"), "open tracks"),
        (hump_order, editing(order=["A2", "A1"]), "head cut first"),
        (retrieval, closing("S1"), "open tracks"),
        (retrieval, correcting("K2", empty=False), "free cars"),
        (retrieval, correcting("K2", flags=["hazmat"]), "free cars"),
        (retrieval, correcting("K2", flags=["private"]), "free cars"),
        (retrieval, correcting("K2", destination="Hof"), "free cars"),
        (retrieval, correcting("K2", type="Tads"), "as ordered"),
        (retrieval, reporting("S1", "K2", "K1"), "cars in reach"),
        (retrieval, retrieval, "promised once"),
        (allocation, closing("S1"), "open tracks"),
        (allocation, correcting("K1", flags=["bad_order"]), "free cars"),
        (allocation, correcting("K1", booked_on="G1"), "free cars"),
        (allocation, correcting("K1", type="Tads"), "as ordered"),
        (allocation, editing(assignments=[{"request": "Q", "cars": ["K1", "K2"]}]), "as ordered"),
        (allocation, losing("K1"), "cars in reach"),
        (allocation, promise_k1_to_the_workshop, "promised once"),
        (shift_plan, closing("D1"), "open tracks"),
        (shift_plan, closing("R1"), "open tracks"),
        (shift_plan, reporting("R1", "N3", "N1", "N2"), "head cut first"),
        (shift_plan, correcting("N3", destination="Gent"), "right train"),
        (shift_plan, limiting(max_cars=1), "train limits"),
        (shift_plan, send_ann_home, "crews at hand"),
        (shift_plan, editing(ends={"A1/hump": stamp("08:05")}), "crews at hand"),
    ],
)
def test_a_plan_that_cannot_be_carried_out_is_caught(plan, change, rule):
    yard = ForgedYard()
    plan(yard)
    yard.settle()

    change(yard)

    assert yard.broken_rules() == {rule}


def test_a_plan_is_not_judged_until_its_planner_has_caught_up():
    yard = ForgedYard()
    hump_lists(yard)
    yard.close("C1")

    assert yard.broken_rules(caught_up={"retrieval"}) == set()
    assert yard.broken_rules(caught_up={"marshalling"}) == {"open tracks"}


def test_a_task_that_has_begun_may_be_on_a_closed_track():
    yard = ForgedYard()
    shift_plan(yard)
    yard.tell("task.started", task="G1/pull")
    yard.close("D1")

    assert yard.broken_rules() == set()


def test_a_cut_that_is_being_humped_stands_behind_no_other():
    yard = ForgedYard()
    yard.tell("train.expected", train="A2", cars=[forged_car("B1", "Gent", "G1"), yard.car("N3")])
    yard.tell("car.humped", car="B1", track="C1")
    yard.plan("hump_order.proposed", order=["A2", "A1"])

    assert yard.broken_rules() == set()


def test_a_through_booking_holds_only_while_no_train_goes_to_its_destination():
    yard = ForgedYard()
    yard.correct("N3", destination="Cheb", booked_on="H1")
    yard.plan("marshalling.planned", cut="A2", moves=[move("N3", "C2", "Cheb", "H1")])
    yard.settle()

    yard.schedule("E1", "Cheb")

    assert yard.broken_rules() == {"right train"}
