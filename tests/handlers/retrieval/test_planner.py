import pytest

from tests.support.events import car, cars


def pulled(plan):
    return [name for block in plan.blocks for name in block.cars]


@pytest.fixture
def scene(scene):
    scene.tell(1, "track.reported", track="S1", cars=cars("1", "2"))
    scene.tell(1, "track.reported", track="S2", cars=[car("x", "flat"), *cars("3", "4")])
    scene.tell(2, "workshop.ordered", order="O1", demand={"box": 2})
    return scene


def test_no_car_is_promised_to_two_orders(scene):
    scene.tell(2, "workshop.ordered", order="O2", demand={"box": 2})

    assert [(plan.order, pulled(plan), plan.cost) for plan in scene.plan()] == [
        ("O1", ["1", "2"], 1),
        ("O2", ["3", "4"], 2),
    ]


def test_a_move_replans_only_if_it_matters(scene):
    scene.plan()
    scene.tell(3, "cars.moved", cars=["x"], track="D1")
    assert scene.plan() == []

    scene.tell(4, "cars.moved", cars=["x"], track="S1")
    assert [(pulled(plan), plan.revision) for plan in scene.plan()] == [(["3", "4"], 2)]


def test_a_shortfall_is_named_and_made_up_as_cars_come(scene):
    scene.tell(2, "workshop.ordered", order="O1", demand={"flat": 2})
    (short,) = scene.plan()
    assert (pulled(short), short.shortfall) == (["x"], {"flat": 1})

    scene.tell(3, "track.reported", track="S1", cars=[car("y", "flat"), *cars("1", "2")])
    assert [(pulled(plan), plan.shortfall) for plan in scene.plan()] == [(["y", "x"], {})]


def test_cars_that_reach_the_repair_track_count_towards_the_order(scene):
    scene.plan()
    scene.tell(3, "cars.moved", cars=["1", "2"], track="W1")

    assert (scene.plan(), scene.view.orders[0].pulled) == ([], ["1", "2"])


def test_a_completed_order_leaves_memory_with_its_cars(scene):
    scene.plan()
    scene.tell(3, "order.completed", order="O1")

    assert (scene.plan(), scene.on("S1"), scene.yard.orders, scene.yard.plans) == ([], [], {}, {})


def test_a_cancelled_order_is_withdrawn(scene):
    scene.plan()
    scene.tell(3, "order.cancelled", order="O1")

    assert [(data.name, data.key, data.revision) for data in scene.plan()] == [
        ("decision.withdrawn", "retrieval/O1", 2)
    ]
