"""A plan that was in effect and has been overtaken is taken back, and places no car."""

import pytest

from handlers.coordination.jobs import PlanningFailed
from handlers.yard.shift_plan import shift_plan_in_effect
from tests.support.events import cars, tracks
from tests.support.roster import ROSTER
from tests.support.two_trains import correct, for_gent, for_hof, reason_of, yard_with_two_trains


@pytest.fixture
def manual():
    return yard_with_two_trains(planning={"approval": "manual", "shift": {"time_limit_s": 0.05}})


def accept(scenario, when, name):
    (plan,) = scenario.plan(name)
    assert scenario.tell(when, "decision.accepted", key=plan.key, revision=plan.revision) == "applied"
    return plan


def arrive(scenario):
    scenario.tell("7:00", "train.arrived", train="A", track="R1", cars=[for_gent("g"), for_hof("h")])


@pytest.mark.parametrize("answer", [None, "decision.rejected"])
def test_an_accepted_hump_list_goes_when_its_track_closes(manual, answer):
    arrive(manual)
    accept(manual, "7:01", "marshalling")
    manual.tell("8:00", "track.closed", track="C1")
    (revised,) = manual.plan("marshalling")
    if answer:
        manual.tell("8:01", answer, key=revised.key, revision=revised.revision)
        manual.plan()

    manual.tell("9:00", "cut.humped", cut="A")

    assert [car.id for car in manual.view.bowl] == ["g", "h"]
    assert manual.alerts == [("hump_list_overtaken", "A")]


@pytest.mark.parametrize(
    ("event", "data"),
    [
        ("track.closed", {"track": "C1"}),
        ("car.corrected", {"car": {"id": "g", "add_flags": ["bad_order"]}}),
        ("car.corrected", {"car": {"id": "g", "destination": "Hof"}}),
    ],
)
def test_a_line_that_is_overtaken_before_the_planner_has_run_places_no_car(event, data):
    scenario = yard_with_two_trains()
    arrive(scenario)
    scenario.plan()
    scenario.tell("8:00", event, **data)

    scenario.tell("9:00", "cut.humped", cut="A")

    assert [car.id for car in scenario.view.bowl] == ["g"]
    assert scenario.on("C2") == ["h"]
    assert reason_of(scenario, "hump_list_overtaken").startswith("The hump list of A no longer held for g.")


def test_a_line_that_was_published_after_the_cut_was_humped_places_no_car():
    scenario = yard_with_two_trains()
    arrive(scenario)
    scenario.plan()
    scenario.tell("9:10", "track.closed", track="C2")
    scenario.plan()

    scenario.tell("9:00", "cut.humped", cut="A")

    assert scenario.on("C1") == ["g"]
    assert [car.id for car in scenario.view.bowl] == ["h"]


def test_an_accepted_retrieval_stands_while_it_is_carried_out_and_goes_when_a_car_is_loaded(manual):
    manual.tell("1:00", "track.reported", track="S1", cars=cars("1", "2", "3"))
    manual.tell("6:00", "workshop.ordered", order="W", demand={"box": 2})
    accepted = accept(manual, "6:01", "retrieval")

    manual.tell("7:00", "cars.moved", cars=["1"], track="W1")
    manual.plan()
    assert manual.yard.plans[accepted.key].data == accepted

    correct(manual, "7:10", "2", empty=False)
    manual.plan()
    assert accepted.key not in manual.yard.plans
    assert manual.yard.proposals[accepted.key].data.blocks[0].cars == ["3"]


def test_an_accepted_allocation_loses_only_the_cars_that_can_no_longer_serve(manual):
    manual.tell("1:00", "track.reported", track="S1", cars=cars("1", "2", "3"))
    manual.tell("6:00", "cars.requested", request="Q", region="mill", types=["box"], count=2)
    accepted = accept(manual, "6:01", "allocation")

    correct(manual, "7:10", "2", empty=False)
    rest, proposal = manual.plan("allocation")

    assert manual.yard.plans[accepted.key].data == rest
    assert rest.assignments[0].cars == ["1"]
    assert proposal.needs_approval
    assert proposal.assignments[0].cars == ["1", "3"]


def test_an_accepted_shift_plan_outlasts_a_new_train_but_not_a_sick_call(manual):
    manual.tell(0, "yard.configured", tracks=tracks(receiving=2, classification=3), resources=ROSTER)
    arrive(manual)
    accepted = accept(manual, "7:00", "shift")

    manual.tell("7:01", "train.arrived", train="B", track="R2", cars=[for_hof("k")])
    manual.plan()
    assert shift_plan_in_effect(manual.yard) == accepted

    (coupler,) = [row.resource for row in accepted.assignments if row.task == "G1/couple"]
    manual.tell("7:02", "duty.changed", resource=coupler, on_duty=False)
    manual.plan()
    assert shift_plan_in_effect(manual.yard) is None


@pytest.mark.parametrize("approval", ["auto", "manual"])
def test_no_shift_plan_in_effect_keeps_a_cancelled_train_or_a_block_that_cannot_leave(approval):
    scenario = yard_with_two_trains(planning={"approval": approval, "shift": {"time_limit_s": 0.05}})
    scenario.tell(0, "yard.configured", tracks=tracks(receiving=2, classification=3), resources=ROSTER)
    arrive(scenario)
    (plan,) = scenario.plan("shift")
    scenario.tell("7:00", "decision.accepted", key=plan.key, revision=plan.revision)

    correct(scenario, "7:01", "g", add_flags=["held"])
    scenario.plan()
    assert shift_plan_in_effect(scenario.yard).makeup == {"A on H1": "H1"}

    scenario.tell("7:02", "departure.cancelled", train="H1")
    scenario.plan()
    assert "H1/depart" not in shift_plan_in_effect(scenario.yard).starts


@pytest.mark.planner_fails
@pytest.mark.parametrize(("closed", "stands"), [("C1", False), ("C4", True)])
def test_a_failed_planner_keeps_only_the_plans_that_still_work(closed, stands):
    scenario = yard_with_two_trains(expect_errors=True)
    arrive(scenario)
    (hump_list,) = scenario.plan("marshalling")
    scenario.tell("8:00", "track.closed", track=closed)

    for job in scenario.coordinator.jobs():
        scenario.coordinator.handle_failure(job, PlanningFailed("its worker died"))

    assert (hump_list.key in scenario.yard.plans) == stands
