from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from handlers.checking import BadPlan
from handlers.swaps.checker import check
from handlers.swaps.solver import solve
from schemas.plans import Search
from schemas.swaps import SwapsProblem
from tests.support.events import at

TABLE_3 = SwapsProblem(
    cars=[
        {"id": "1", "type": "box", "arrived_at": at("3:00"), "hump_at": at("10:30"), "booked_on": "W"},
        {"id": "2", "type": "box", "arrived_at": at("4:00"), "hump_at": at("12:00"), "booked_on": "E"},
    ],
    departures=[
        {"train": "W", "service": "W", "departs_at": at("25:00")},
        {"train": "E", "service": "E", "departs_at": at("15:00")},
    ],
)


def test_the_papers_example_goes_from_57_hours_to_33():
    plan = solve(TABLE_3, Search())

    assert (plan.dwell_hours_before, plan.dwell_hours_after, plan.status) == (57, 33, "optimal")


@pytest.mark.parametrize(
    ("forge", "complaint"),
    [
        (lambda plan: {"changes": plan.changes[:1]}, "not a permutation"),
        (lambda plan: {"changes": [c.model_copy(update={"train": "W"}) for c in plan.changes]}, "not booked on W"),
        (lambda plan: {"cost": 1, "bound": 1}, "claims cost 1"),
        (lambda plan: {"bound": 0}, "optimal without a matching bound"),
    ],
)
def test_the_checker_catches_a_forged_plan(forge, complaint):
    plan = solve(TABLE_3, Search())

    with pytest.raises(BadPlan, match=complaint):
        check(TABLE_3, plan.model_copy(update=forge(plan)))


@given(
    st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 40), st.integers(0, 2)), max_size=6),
    st.lists(st.tuples(st.integers(0, 40), st.sampled_from([24, 48, 72])), min_size=3, max_size=3),
)
def test_small_windows_match_brute_force(cars, trains):
    def leaves(humped, train):
        hour, headway = trains[train]
        return next(time for time in range(hour, 500, headway) if time >= humped + 4)

    best = min(
        sum(
            leaves(car[1], cars[j][2]) - car[1] + (i != j) / 2
            for i, (car, j) in enumerate(zip(cars, order, strict=True))
        )
        for order in permutations(range(len(cars)))
        if all(car[0] == cars[j][0] for car, j in zip(cars, order, strict=True))
    )
    problem = SwapsProblem(
        cars=[{"id": n, "type": t, "hump_at": at(60 * h), "booked_on": b} for n, (t, h, b) in enumerate(cars)],
        departures=[
            {"train": n, "service": n, "departs_at": at(60 * hour), "headway_minutes": 60 * headway}
            for n, (hour, headway) in enumerate(trains)
        ],
    )

    plan = solve(problem, Search())

    check(problem, plan)
    assert plan.cost == pytest.approx(best)
