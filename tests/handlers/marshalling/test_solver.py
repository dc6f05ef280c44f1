import random
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from handlers.checking import BadPlan
from handlers.marshalling.checker import check
from handlers.marshalling.solver import solve
from schemas.marshalling import MarshallingPlan, MarshallingProblem
from schemas.plans import Search
from tests.support.papers import TRAIN


def problem_of(train):
    return MarshallingProblem(cars=[{"id": n, "destination": destination} for n, destination in enumerate(train)])


def brute_force(train):
    """Pull the destinations in every order, opening a track whenever the next car has already rolled past."""

    def tracks(order):
        count, last = 0, len(train)
        for destination in order:
            own = [n for n, d in enumerate(train) if d == destination]
            for position in [n for n in own if n > last] + [n for n in own if n < last]:
                count, last = count + (position < last), position
        return count

    return min(map(tracks, permutations(set(train))))


def test_the_papers_example_needs_7_tracks():
    plan = solve(problem_of(TRAIN), Search())

    assert (plan.status, plan.cost) == ("optimal", 7)


@given(st.lists(st.integers(0, 5), max_size=20))
def test_small_trains_match_brute_force(train):
    plan = solve(problem_of(train), Search())

    check(problem_of(train), plan)
    assert (plan.status, plan.cost) == ("optimal", brute_force(train))


@pytest.mark.parametrize("destinations", [30, 100])
def test_many_destinations_get_a_valid_plan(destinations):
    problem = problem_of(random.Random(1).choices(range(destinations), k=3 * destinations))

    plan = solve(problem, Search(time_limit_s=1))

    check(problem, plan)
    assert plan.bound <= plan.cost < destinations / 2


@pytest.mark.parametrize(
    ("tracks", "complaint"),
    [([["0", "1", "2"]], "split"), ([["1", "0", "2"]], "not in hump order"), ([["0", "2"]], "missing")],
)
def test_the_checker_catches_a_forged_plan(tracks, complaint):
    with pytest.raises(BadPlan, match=complaint):
        check(problem_of("aba"), MarshallingPlan(status="feasible", cost=1, bound=1, tracks=tracks))
