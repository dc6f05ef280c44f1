from contextlib import suppress
from itertools import permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from handlers.checking import BadPlan
from handlers.hump_order.checker import check, cost_of, hump_times
from handlers.hump_order.solver import solve
from schemas.hump_order import HumpOrderProblem
from schemas.plans import Search
from tests.support.events import at

CONNECTION = st.fixed_dictionaries(
    {"train": st.just("F"), "cars": st.integers(1, 4), "cut_off": st.integers(4, 25).map(lambda n: at(10 * n))}
)
CUT = st.fixed_dictionaries(
    {
        "ready_at": st.sampled_from([0, 0, 0, 40, 100]).map(at),
        "minutes": st.sampled_from([20, 30, 45]),
        "movable": st.sampled_from([True] * 5 + [False]),
        "connections": st.lists(CONNECTION, max_size=2),
    }
)


@settings(max_examples=200)
@given(st.lists(CUT, min_size=3, max_size=6), st.sampled_from([0, 12]))
def test_small_queues_match_brute_force_and_no_made_connection_is_lost(cuts, move_cost):
    cuts = [cut | {"id": str(n)} for n, cut in enumerate(cuts)]
    problem, costs = HumpOrderProblem(cuts=cuts, free_at=at(0), move_cost_hours=move_cost), []
    for order in permutations(cut["id"] for cut in cuts):
        with suppress(BadPlan):
            costs.append(cost_of(problem, list(order)))

    plan = solve(problem, Search())

    check(problem, plan)
    assert plan.cost == min(costs)
    before, after = hump_times(problem, [cut.id for cut in problem.cuts]), hump_times(problem, plan.order)
    for place, cut in enumerate(problem.cuts):
        assert after[cut.id] > cut.ready_at
        assert cut.movable or plan.order[place] == cut.id
        assert all(after[cut.id] <= c.cut_off for c in cut.connections if before[cut.id] <= c.cut_off)
