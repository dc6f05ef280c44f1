"""These tests hold the hump order's solver to each rule on a queue that fits on paper, and then to brute force."""

from contextlib import suppress
from itertools import permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from handlers.checking import BadPlan
from handlers.hump_order.checker import check, cost_of, hump_times, present_order
from handlers.hump_order.solver import solve
from schemas.hump_order import HumpOrderProblem
from schemas.plans import Search
from tests.handlers.hump_order.queues import cut, queue_of
from tests.support.events import at


def checked_plan(problem):
    plan = solve(problem, Search())
    check(problem, plan)
    return plan


def test_a_cut_is_brought_forward_to_save_its_connection():
    problem = queue_of(cut("A"), cut("B", cut_off="10:45"))

    plan = checked_plan(problem)

    assert plan.order == ["B", "A"]
    assert plan.cost == 2 * problem.move_cost_hours


def test_a_connection_is_not_saved_without_the_margin():
    problem = queue_of(cut("A"), cut("B", cut_off="10:44"))

    assert checked_plan(problem).order == ["A", "B"]


def test_the_present_order_stays_if_the_moves_cost_as_much_as_they_save():
    problem = queue_of(cut("A"), cut("B", cut_off="10:45", cars=1))

    assert checked_plan(problem).order == ["A", "B"]


def test_a_cut_that_is_not_movable_keeps_its_turn():
    problem = queue_of(cut("A"), cut("B", movable=False), cut("C", cut_off="11:15"))

    # Changing places with B would have served C just as well.
    assert checked_plan(problem).order == ["C", "B", "A"]


def test_a_cut_that_is_not_movable_gives_way_to_none():
    problem = queue_of(cut("A", movable=False), cut("B", cut_off="10:45"))

    assert checked_plan(problem).order == ["A", "B"]


def test_a_cut_goes_forward_only_together_with_the_one_in_its_way():
    problem = queue_of(cut("A"), cut("B"), cut("C", cut_off="11:15", behind=["B"]))

    assert checked_plan(problem).order == ["B", "C", "A"]


def test_a_cut_is_not_delayed_into_the_margin_of_its_own_connection():
    problem = queue_of(cut("A", cut_off="11:14", cars=1), cut("B", cut_off="10:45"))

    assert checked_plan(problem).order == ["A", "B"]


def test_the_hump_does_not_stand_idle_to_wait_for_a_cut():
    problem = queue_of(cut("A"), cut("B", cut_off="10:55", ready_at="10:05"))

    assert checked_plan(problem).order == ["A", "B"]


CONNECTIONS = st.fixed_dictionaries(
    {
        "train": st.just("F"),
        "cars": st.integers(1, 4),
        "cut_off": st.sampled_from(range(40, 251, 10)).map(at),
    }
)
CUTS = st.fixed_dictionaries(
    {
        "ready_at": st.sampled_from([0, 0, 0, 40, 100]).map(at),
        "minutes": st.sampled_from([20, 30, 45]),
        "movable": st.sampled_from([True, True, True, True, True, False]),
        "connections": st.lists(CONNECTIONS, max_size=2),
    }
)


@st.composite
def small_queues(draw):
    cuts = draw(st.lists(CUTS, min_size=3, max_size=6))
    for number in draw(st.sets(st.integers(1, len(cuts) - 1), max_size=2)):
        cuts[number] = cuts[number] | {"behind": [str(draw(st.integers(0, number - 1)))]}
    return HumpOrderProblem(
        cuts=[fields | {"id": str(number)} for number, fields in enumerate(cuts)],
        free_at=at(0),
        move_cost_hours=draw(st.sampled_from([0, 12])),
    )


def least_cost_by_brute_force(problem):
    """Return the least cost among all the orders that the checker allows."""
    costs = []
    for order in permutations(present_order(problem)):
        with suppress(BadPlan):
            costs.append(cost_of(problem, list(order)))
    return min(costs)


@settings(max_examples=200)
@given(small_queues())
def test_small_queues_match_brute_force_and_no_made_connection_is_lost(problem):
    plan = checked_plan(problem)

    assert plan.cost == least_cost_by_brute_force(problem)
    before = hump_times(problem, present_order(problem))
    after = hump_times(problem, plan.order)
    for turn, waiting in enumerate(problem.cuts):
        assert after[waiting.id] > waiting.ready_at
        if not waiting.movable:
            assert plan.order[turn] == waiting.id
        for connection in waiting.connections:
            if before[waiting.id] <= connection.cut_off:
                assert after[waiting.id] <= connection.cut_off
