from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from handlers.checking import BadPlan
from handlers.retrieval.checker import check
from handlers.retrieval.solver import solve
from schemas.plans import Search
from schemas.retrieval import RetrievalPlan, RetrievalProblem
from tests.support.papers import STORAGE


def storage(rows, demand, head_cost=1, block_cost=2):
    """An upper-case letter is a car that may not be taken."""
    tracks = [
        {
            "id": t,
            "cars": [{"id": f"{t}.{n}", "type": c.lower(), "available": not c.isupper()} for n, c in enumerate(row)],
        }
        for t, row in enumerate(rows)
    ]
    return RetrievalProblem(tracks=tracks, demand=demand, head_cost=head_cost, block_cost=block_cost)


def brute_force(rows, demand, head_cost, block_cost):
    places = [(t, n) for t, row in enumerate(rows) for n in range(len(row))]
    costs = (
        sum(head_cost if n == 0 else block_cost * ((t, n - 1) not in taken) for t, n in taken)
        for taken in combinations(places, sum(demand.values()))
        if Counter(rows[t][n] for t, n in taken) == Counter(demand)
    )
    return min(costs, default=None)


def test_the_papers_figure_5_costs_2():
    plan = solve(storage(STORAGE, {"1": 4, "2": 6}), Search())

    assert (plan.status, plan.cost, [block.track for block in plan.blocks]) == ("optimal", 2, ["2", "3"])


@given(
    st.lists(st.text("aabbcA", max_size=5), max_size=3),
    st.dictionaries(st.sampled_from("abc"), st.integers(0, 3)),
    st.integers(0, 3),
    st.integers(0, 3),
)
def test_small_yards_match_brute_force(rows, demand, head_cost, block_cost):
    problem, best = storage(rows, demand, head_cost, block_cost), brute_force(rows, demand, head_cost, block_cost)

    plan = solve(problem, Search())

    check(problem, plan)
    assert (plan.status, plan.cost) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize(
    ("blocks", "complaint"),
    [
        ([["0.0", "0.2"]], "does not stand together"),
        ([["0.0"], ["0.0"]], "pulled twice"),
        ([["0.2", "0.3"]], "may not be taken"),
        ([["0.0", "0.1"]], "do not match the order"),
        ([["0.0"], ["0.2"]], "claims cost 1 but costs 3"),
    ],
)
def test_the_checker_catches_a_forged_plan(blocks, complaint):
    plan = RetrievalPlan(status="feasible", cost=1, bound=0, blocks=[{"track": "0", "cars": cars} for cars in blocks])

    with pytest.raises(BadPlan, match=complaint):
        check(storage(["abaA"], {"a": 2}), plan)
