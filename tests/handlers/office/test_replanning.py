from dataclasses import replace

import pytest

from handlers.marshalling.planner import MARSHALLING
from handlers.office.solving import solve
from tests.support.events import cars
from tests.support.scene import Scene


@pytest.fixture
def ordered(scene):
    scene.tell(1, "track.reported", track="S1", cars=cars("1", "2"))
    scene.tell(2, "workshop.ordered", order="O", demand={"box": 1})
    return scene


def test_a_burst_of_events_costs_one_job_and_none_starts_while_one_is_out(ordered):
    ordered.tell(3, "cars.moved", cars=["2"], track="S1")
    assert [job.planner for job in ordered.office.jobs()] == ["retrieval"]

    ordered.tell(4, "cars.moved", cars=["1"], track="S1")
    ordered.tell(4, "train.arrived", train="A", track="R1", cars=cars("3"))
    assert [job.planner for job in ordered.office.jobs()] == ["marshalling"]


def test_an_answer_to_a_yard_that_has_changed_is_not_published(ordered):
    (job,) = ordered.office.jobs()
    ordered.tell(3, "cars.moved", cars=["1"], track="D1")

    ordered.office.settle(job, solve(job))

    assert [(plan.blocks[0].cars, plan.revision) for plan in ordered.plan()] == [(["2"], 1)]


def test_a_bad_plan_raises_an_alert_which_the_next_good_one_clears(ordered):
    (job,) = ordered.office.jobs()
    forged = (plan := solve(job)).model_copy(update={"orders": [plan.orders[0].model_copy(update={"blocks": []})]})

    assert not ordered.office.settle(job, forged)
    (alert,) = ordered.plan()
    assert "the cars pulled do not match the order" in alert.reason

    ordered.office.retry(job)
    assert [data.name for data in ordered.plan()] == ["retrieval.planned", "alert.cleared"]


def test_a_planner_that_cannot_even_pose_its_problem_costs_only_its_own_plans():
    scene = Scene.with_tracks(planners=[replace(MARSHALLING, pose=lambda yard: 1 / 0)])

    assert [alert.code for alert in scene.plan()] == ["planner_failed"]
    assert scene.tell(1, "train.arrived", train="A", track="R1", cars=cars("1")) == "applied"
    assert (scene.plan(), scene.on("R1")) == ([], ["1"])
