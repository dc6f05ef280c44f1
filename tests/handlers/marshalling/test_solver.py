import random
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from handlers.checking import BadPlan
from handlers.marshalling.checker import check
from handlers.marshalling.solver import solve
from handlers.marshalling.solver.train import arcs
from handlers.marshalling.solver.train.cursor import lay_out
from handlers.stopwatch import Stopwatch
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


@given(st.lists(st.integers(0, 7), min_size=1, max_size=24))
def test_the_method_for_many_destinations_agrees_with_the_search_over_sets(train):
    groups = [[n for n, d in enumerate(train) if d == destination] for destination in set(train)]

    order, bound = arcs.solve(groups, len(train), 1, len(groups) + 1, Stopwatch(60), seed=0)

    tracks = lay_out([groups[index] for index in order], len(train))
    assert (
        (len(tracks), len(order)) == (bound, len(groups)) == (solve(problem_of(train), Search()).cost, len(set(train)))
    )


@given(st.lists(st.integers(0, 12), max_size=40), st.sampled_from(["greedy-pc", "colouring"]))
def test_the_baselines_give_valid_plans_and_bounds(train, method):
    plan = solve(problem_of(train), Search(method=method))

    check(problem_of(train), plan)
    assert plan.bound <= solve(problem_of(train), Search()).cost <= plan.cost


def test_a_search_out_of_time_still_gives_a_valid_plan():
    problem = problem_of(random.Random(2).choices(range(300), k=1500))

    check(problem, plan := solve(problem, Search(time_limit_s=0.001)))
    assert plan.status == "feasible"
