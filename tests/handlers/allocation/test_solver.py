import random
from contextlib import suppress
from itertools import product

import pytest

from handlers.allocation.checker import check, cost_of
from handlers.allocation.solver import METHODS, solve
from handlers.checking import BadPlan
from schemas.allocation import Allocated, AllocationProblem
from schemas.plans import Search


def track(name, types, region="G", **more):
    return {
        "id": name,
        "region": region,
        "cars": [{"id": f"{name}{n}", "type": t} for n, t in enumerate(types)],
        **more,
    }


def request(name, count, types, region="G", **more):
    return {"id": name, "region": region, "count": count, "types": list(types), **more}


def plant(tracks, requests, **more):
    return AllocationProblem(
        **{"distances": {"H": {"G": 10}}, "rental_cost": 100} | more, tracks=tracks, requests=requests
    )


def given_out(problem, method=None):
    plan = solve(problem, Search(method=method))
    check(problem, plan)
    return plan.cost, [row.cars for row in plan.assignments]


def small_plant(rng):
    tracks = [track(name, rng.choices("aab", k=2), rng.choice("GHK"), cost_per_car=rng.randint(0, 9)) for name in "XYZ"]
    tracks[0]["cars"][0]["available"] = rng.random() < 0.8
    requests = [
        request(
            name, rng.randint(1, 3), rng.choice(["a", "b", "ab", "ba"]), rng.choice("GH"), priority=rng.randint(1, 2)
        )
        | {
            "within_minutes": rng.choice([None, 5, 20]),
            "supplied_by": ["H"] * (rng.random() < 0.2),
            "promised": [promised] * (rng.random() < 0.3),
        }
        for name, promised in (("P", "Y1"), ("Q", "Z0"))
    ]
    return plant(
        tracks,
        requests,
        distances={a: {b: rng.randint(0, 20) for b in "GH" if rng.random() < 0.8} for a in "GHK"},
        arriving=[{"id": "due", "type": "a", "region": "K", "in_minutes": 4}],
        rental_cost=rng.choice([None, 15, 100]),
        substitute_cost=rng.choice([0, 7]),
        change_cost=rng.choice([0, 5]),
        max_regions=rng.choice([None, 1]),
        engine_capacity=rng.choice([{}, {"G": 1, "K": 2}]),
        minutes_per_distance=1,
    )


def rank(problem, rows):
    rejected = sum(wish.priority for wish, row in zip(problem.requests, rows, strict=True) if row.rejected)
    return rejected, cost_of(problem, rows)


def brute_force(problem):
    cars, ranks = [car.id for t in problem.tracks for car in t.cars] + ["due"], []
    for goes in product([None, *problem.requests], repeat=len(cars)):
        rows = []
        for wish in problem.requests:
            own, renting = (
                [car for car, to in zip(cars, goes, strict=True) if to is wish],
                problem.rental_cost is not None,
            )
            rows.append(
                Allocated(
                    request=wish.id, cars=own, rented=(wish.count - len(own)) * renting, rejected=not (own or renting)
                )
            )
        with suppress(BadPlan):
            ranks.append(rank(problem, rows))
    return min(ranks)


@pytest.mark.parametrize("seed", range(80))
def test_small_plants_match_brute_force_and_the_other_methods_are_valid(seed):
    problem = small_plant(random.Random(seed))

    plans = [solve(problem, Search(method=method)) for method in METHODS]

    for plan in plans:
        check(problem, plan)
    best = brute_force(problem)
    assert (plans[0].status, rank(problem, plans[0].assignments)) == ("optimal", best)
    assert all(plan.status != "optimal" or rank(problem, plan.assignments) == best for plan in plans)


def test_shunting_is_paid_by_true_depth_where_the_papers_objective_would_pick_the_other_track():
    assert given_out(plant([track("A", "a" * 10), track("B", "xa")], [request("Q", 1, "a")])) == (1, [["A0"]])


def test_two_levels_take_the_nearest_region_however_deep_its_cars_stand():
    problem = plant([track("A", "x" * 19 + "a"), track("B", "a", "H")], [request("Q", 1, "a")])

    assert [given_out(problem, method) for method in METHODS[:2]] == [(11, [["B0"]]), (20, [["A19"]])]


def test_request_by_request_gives_away_the_car_that_the_next_request_needs():
    problem = plant([track("A", "ab")], [request("P", 1, "ab"), request("Q", 1, "a")])

    assert [given_out(problem, method)[0] for method in ("integrated", "request-by-request")] == [2, 101]


def test_without_renting_the_dearest_request_is_rejected_unless_it_has_priority():
    def served(priority):
        requests = [request("far", 1, "a", "G", priority=priority), request("near", 1, "a", "H")]
        return given_out(plant([track("A", "a", "H")], requests, rental_cost=None))[1]

    assert (served(1), served(2)) == ([[], ["A0"]], [["A0"], []])


def test_cars_that_go_the_same_way_are_one_move():
    problem = plant([track("A", "aa", "H"), track("B", "b")], [request("P", 1, "a"), request("Q", 2, "ab")])

    assert [(m.origin, m.destination, len(m.cars)) for m in solve(problem, Search()).moves] == [
        ("H", "G", 2),
        ("G", "G", 1),
    ]


@pytest.mark.parametrize(
    ("cars", "rules", "complaint"),
    [
        (["A0", "A0"], {}, "given 2 times"),
        (["A0", "A1"], {}, "does not suit"),
        (["A0"], {}, "is not met"),
        (["A0", "B0"], {"max_regions": 1}, "too many regions"),
        (["A0", "B0"], {"engine_capacity": {"H": 0}}, "cannot handle"),
        (["A0", "B0"], {"minutes_per_distance": 1}, "comes too late"),
        (["A0", "B0"], {"distances": {}}, "cannot reach"),
    ],
)
def test_the_checker_catches_a_forged_plan(cars, rules, complaint):
    problem = plant([track("A", "ax"), track("B", "a", "H")], [request("Q", 2, "a", within_minutes=5)], **rules)

    with pytest.raises(BadPlan, match=complaint):
        cost_of(problem, [Allocated(request="Q", cars=cars, rented=0)])
