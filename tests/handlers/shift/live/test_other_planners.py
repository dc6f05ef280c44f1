"""How the live shift plan works together with marshalling and swaps."""

from handlers.coordination.planner_state import Phase
from handlers.yard.shift_plan import shift_plan_in_effect
from tests.handlers.shift.live.small_yard import replan, resource_for, small_yard
from tests.support.events import car, cars, stamp


def test_marshalling_takes_the_plans_track_and_its_train_for_unbooked_cars():
    scenario = small_yard(planners=("shift", "marshalling"))
    # F1 has room for one more car, so the second unbooked one must wait for F2.
    scenario.schedule("F1", "14:00", told="5:00", max_cars=3)
    consist = [*cars("a1", "a2", booked_on="F1"), *cars("u1", "u2", destination="west")]
    scenario.tell("5:00", "track.reported", track="C1", cars=cars("g", booked_on="G"))
    scenario.tell("6:00", "train.arrived", train="A", track="R1", cars=consist)

    (hump_list,) = scenario.plan("marshalling")

    plan = shift_plan_in_effect(scenario.yard)
    f1_track = resource_for(plan, "F1/open", "classification_track")
    f2_track = resource_for(plan, "F2/open", "classification_track")
    assert plan.makeup == {"A on F1": "F1", "A to west, part 1": "F1", "A to west, part 2": "F2"}
    assert [move.block for move in hump_list.moves] == ["train F1", "train F1", "train F1", "train F2"]
    assert [move.track for move in hump_list.moves] == [f1_track, f1_track, f1_track, f2_track]


def test_swaps_go_by_the_plans_hump_times_and_the_plan_by_their_bookings():
    scenario = small_yard(planners=("shift", "swaps"), swaps={"hump_error": 0, "eta_error": 0})
    late = car("late", empty=True, booked_on="F1")
    early = car("early", empty=True, booked_on="F2")
    scenario.tell("5:00", "train.expected", train="B", eta=stamp("9:40"), cars=[late])
    # Without a shift plan, A would be humped at 10:30 and could rescue nothing.
    scenario.tell("8:30", "train.arrived", train="A", track="R1", cars=[early])

    scenario.plan()

    assert scenario.booked("early", "late") == ["F1", "F2"]
    assert shift_plan_in_effect(scenario.yard).makeup == {"A on F1": "F1", "B on F2": "F2"}


def test_only_the_first_plan_after_an_event_wakes_the_swap_planner():
    scenario = small_yard(planners=("shift", "swaps"))
    first_plan = replan(scenario)
    session = scenario.coordinator._sessions["y"]

    session.announce(first_plan.model_copy(update={"makeup": {}}))

    assert session.planner_states["swaps"].phase is Phase.CURRENT
