import pytest

from handlers.office.solving import solve
from tests.support.events import cars, stamp
from tests.support.scene import Scene

LAYOUT = [
    {"id": "R1", "kind": "receiving", "region": "mill"},
    {"id": "S1", "kind": "storage", "region": "mill"},
    {"id": "S2", "kind": "storage", "region": "port"},
    {"id": "D1", "kind": "departure", "region": "mill"},
]


def plant(**allocation):
    """Cars 1 and 2 are at the mill, where two are wanted. Cars 3 and 4 are at the port, an hour away."""
    scene, rules = Scene(), {"allocation": {"minutes_per_distance": 1} | allocation}
    scene.tell(0, "yard.configured", tracks=LAYOUT, regions={"port": {"mill": 60}}, planning=rules)
    scene.tell(0, "track.reported", track="S1", cars=cars("1", "2"))
    scene.tell(0, "track.reported", track="S2", cars=cars("3", "4"))
    ask(scene, "Q", 2)
    return scene


def ask(scene, name, count, **more):
    return scene.tell(
        1, "cars.requested", **{"request": name, "region": "mill", "types": ["box"], "count": count} | more
    )


def given_out(scene):
    return [{row.request: (*row.cars, row.rented) for row in plan.assignments} for plan in scene.plan("allocation")]


@pytest.fixture
def scene():
    scene = plant()
    assert given_out(scene) == [{"Q": ("1", "2", 0)}]
    return scene


def test_a_new_request_leaves_the_others_their_cars_and_rents_what_is_short(scene):
    ask(scene, "P", 3)

    (plan,) = scene.plan()

    assert [(row.cars, row.rented) for row in plan.assignments] == [(["1", "2"], 0), (["3", "4"], 1)]
    assert plan.reason == "4 cars for 2 requests, in 2 moves. Rent 1 for P."


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("car.corrected", {"car": {"id": "2", "flags": ["bad_order"]}}),
        ("car.corrected", {"car": {"id": "2", "flags": ["held"]}}),
        ("cars.moved", {"cars": ["2"], "track": "D1"}),
    ],
)
def test_a_promised_car_that_is_lost_is_replaced(scene, name, data):
    scene.tell(2, name, **data)

    assert given_out(scene) == [{"Q": ("1", "3", 0)}]


def test_a_promised_car_that_is_moved_to_another_region_gets_a_new_move(scene):
    scene.tell(2, "cars.moved", cars=["2"], track="S2")

    assert [(move.origin, move.cars) for move in scene.plan()[0].moves] == [("mill", ["1"]), ("port", ["2"])]


def test_a_started_request_keeps_its_cars_as_they_move_and_against_any_priority(scene):
    scene.tell(2, "request.started", request="Q")
    scene.tell(2, "cars.moved", cars=["1"], track="D1")
    assert scene.plan() == []

    ask(scene, "P", 3, priority=100)
    assert given_out(scene) == [{"Q": ("1", "2", 0), "P": ("3", "4", 1)}]


def test_orders_and_requests_never_share_a_car_and_a_cancelled_one_frees_its_own(scene):
    scene.tell(2, "workshop.ordered", order="O", demand={"box": 3})
    assert [(plan.blocks[0].cars, plan.shortfall) for plan in scene.plan()] == [(["3", "4"], {"box": 1})]

    scene.tell(3, "request.cancelled", request="Q")
    assert [plan.shortfall for plan in scene.plan("retrieval")] == [{}]

    ask(scene, "P", 4)
    assert given_out(scene)[0]["P"][-1] == 3
    scene.tell(4, "order.cancelled", order="O")
    assert given_out(scene) == [{"P": ("1", "2", "3", "4", 0)}]


def test_two_plans_solved_at_once_cannot_both_have_a_car():
    scene = plant()
    scene.tell(1, "workshop.ordered", order="O", demand={"box": 2})
    for job, plan in [(job, solve(job)) for job in scene.office.jobs()]:
        assert scene.office.settle(job, plan)

    assert given_out(scene) == [{"Q": ("3", "4", 0)}]


@pytest.mark.parametrize(("due", "expected"), [("0:30", (2,)), ("1:10", ("3", "4", 0))])
def test_a_deadline_rules_out_a_far_region(scene, due, expected):
    scene.tell(1, "request.started", request="Q")
    ask(scene, "P", 2, due_at=stamp(due))

    assert given_out(scene)[0]["P"] == expected


@pytest.mark.parametrize(("due", "expected"), [("3:00", ("3", "4", 1)), ("4:00", ("3", "4", "9", 0))])
def test_a_car_on_its_way_is_used_if_it_comes_in_time(scene, due, expected):
    scene.tell(1, "request.started", request="Q")
    scene.tell(1, "train.expected", train="A", eta=stamp("1:00"), cars=cars("9"))
    ask(scene, "P", 3, due_at=stamp(due))

    assert given_out(scene)[0]["P"] == expected


def test_without_renting_a_rejected_request_is_alerted_until_it_can_be_served():
    scene = plant(renting=False)
    ask(scene, "P", 3)
    scene.plan()
    assert scene.alerts == [("request_rejected", "P")]

    scene.tell(2, "request.completed", request="Q")
    assert (len(given_out(scene)[0]["P"]), scene.alerts) == (4, [])


def test_a_misspelt_region_is_not_quietly_served_by_renting(scene):
    assert ask(scene, "P", 1, region="mil") == "waiting"


def test_a_yard_without_regions_is_one_region():
    scene = Scene.with_tracks()
    scene.tell(0, "track.reported", track="S1", cars=cars("1"))
    ask(scene, "Q", 1)

    assert given_out(scene) == [{"Q": ("1", 0)}]


def test_a_promised_car_whose_train_slips_past_the_deadline_is_given_up(scene):
    scene.tell(1, "request.started", request="Q")
    scene.tell(1, "train.expected", train="A", eta=stamp("1:00"), cars=cars("9"))
    ask(scene, "P", 1, due_at=stamp("6:00"))
    assert given_out(scene)[0]["P"] == ("9", 0)

    scene.tell(2, "train.expected", train="A", eta=stamp("60:00"))
    assert given_out(scene)[0]["P"] == ("3", 0)


def test_a_promised_car_that_is_moved_too_far_for_the_deadline_is_given_up(scene):
    ask(scene, "Q", 2, due_at=stamp("0:30"))
    scene.tell(2, "cars.moved", cars=["2"], track="S2")

    assert given_out(scene) == [{"Q": ("1", 1)}]


@pytest.mark.parametrize("limit", [{"engine_capacity": {"mill": 1, "port": 1}}, {"max_regions": 1}])
def test_starting_a_request_lifts_no_limit(limit):
    scene = plant(**limit)
    ask(scene, "Q", 4)
    assert given_out(scene)[0]["Q"][-1] == 2

    scene.tell(2, "request.started", request="Q")
    assert scene.plan() == []


def test_a_delivered_car_that_is_booked_out_and_leaves_is_not_replaced(scene):
    scene.tell(2, "request.started", request="Q")
    scene.tell(3, "car.corrected", car={"id": "1", "booked_on": "F"})
    scene.tell(4, "train.departed", train="F", cars=["1"])

    assert scene.plan() == []
