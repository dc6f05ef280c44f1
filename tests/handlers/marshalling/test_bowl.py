"""The bowl solver on random yards, judged by the checker and by brute force."""

import os
import random
from itertools import groupby, permutations, product

import pytest

from handlers.checking import BadPlan
from handlers.marshalling.bowl import NEVER, Block, BowlCar, BowlProblem, BowlTrack, Placing
from handlers.marshalling.checker.bowl import check
from handlers.marshalling.solver.bowl import solve
from schemas.plans import Search

BLOCKS = {"E": Block(100, 90), "F": Block(200, 190), "G": Block(200, 190), "X": Block(filling=False)}


def train(letters, first=0, block="X"):
    return [BowlCar(str(n), block, letter, 10) for n, letter in enumerate(letters, first)]


def bowl(cars, tracks, **more):
    specs = [BowlTrack(f"C{n}", NEVER, standing) for n, standing in enumerate(tracks)]
    return BowlProblem(specs, {"A": cars}, [], BLOCKS, {}, {})._replace(**more)


def checked(problem):
    plan = solve(problem, Search())
    check(problem, plan)
    return plan


def random_problem(rng):
    numbers = iter(range(1000))

    def cars(most, blocks="EFGX", letters="abcde"):
        made = [(rng.choice(blocks), rng.choice(letters)) for _ in range(rng.randint(0, most))]
        return [
            BowlCar(str(next(numbers)), *m, rng.choice([10, 20]), rng.choice([0] * 9 + [2]), rng.random() < 0.05)
            for m in made
        ]

    tracks = [
        BowlTrack(
            f"C{n}",
            rng.choice([NEVER, NEVER, 100, 200]),
            cars(4, rng.sample("EFGX", rng.choice([1, 1, 2]))) * (n % 2),
            rng.random() < 0.9,
            n == 7,
        )
        for n in range(rng.randint(1, 12))
    ]
    blocks = rng.choice(["X", "E", "EF", "EFGX"])
    return BowlProblem(
        tracks,
        {"A": cars(20, blocks), "B": cars(8, blocks)},
        cars(6),
        BLOCKS,
        {},
        {},
        own_track_cars=rng.choice([3, 20]),
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("FUZZ_SEEDS", 40))))
def test_any_yard_gets_a_checked_plan_and_so_does_any_mishap_mid_cut(seed):
    rng = random.Random(seed)
    for problem in (random_problem(rng) for _ in range(5)):
        while (plan := checked(problem)).cuts.get("A"):
            published = {p.car: p for placings in plan.cuts.values() for p in placings if rng.random() < 0.97}
            first, *rest = problem.cuts["A"]
            lands = rng.choice(problem.tracks).id if rng.random() < 0.15 else plan.cuts["A"][0].track
            tracks = [
                t._replace(cars=t.cars + [first] * (t.id == lands), open=t.open != (rng.random() < 0.02))
                for t in problem.tracks
            ]
            rest = [car if car.id in published else car._replace(destination=rng.choice("abf")) for car in rest]
            published.pop(first.id, None)
            problem = problem._replace(
                tracks=tracks,
                cuts=problem.cuts | {"A": rest},
                published=published,
                pulls=plan.pulls,
                started=rng.random() < 0.8,
            )


def sortable(tracks):
    runs = (
        [d for d, _ in groupby(d for track in order for d in track)] for order in permutations(filter(None, tracks))
    )
    return any(len(found) == len(set(found)) for found in runs)


@pytest.mark.parametrize("seed", range(40))
def test_a_begun_train_is_finished_on_the_fewest_tracks(seed):
    rng = random.Random(seed)
    standing, coming = (
        rng.choice([["a"], ["ab"], ["ab", "bc"], ["a", "b"], ["ab", "c"], ["a", "ab"]]),
        rng.choices("abcde", k=5),
    )
    tracks = [*map(list, standing), [], [], []]
    fewest = min(
        sum(map(bool, filled))
        for goes in product(range(len(tracks)), repeat=len(coming))
        if sortable(
            filled := [t + [d for d, to in zip(coming, goes, strict=True) if to == n] for n, t in enumerate(tracks)]
        )
    )

    plan = checked(bowl(train(coming), [train(track, 10 * n + 10) for n, track in enumerate(tracks)]))

    assert (len(plan.pulls["X"]), plan.passes) == (fewest, [])


@pytest.mark.parametrize(("tracks", "most_rehumps"), [(6, 0), (5, 6), (4, 9), (3, 18), (2, 45)])
def test_with_too_few_tracks_further_passes_sort_the_train(tracks, most_rehumps):
    plan = checked(bowl(train("abcdef" * 3), [[]] * tracks))

    assert plan.unsorted == []
    assert plan.cost <= most_rehumps


@pytest.mark.parametrize(
    ("tracks", "forged", "complaint"),
    [
        ([BowlTrack("C0", 20, [])], "C0 C0 C0", "overflows"),
        ([BowlTrack("C0", NEVER, [], open=False)], "C0 C0 C0", "not open"),
        ([BowlTrack("C0", NEVER, [])], "C0 C0 C0", "is split"),
        ([BowlTrack("C0", NEVER, train("z", 9, "E")), BowlTrack("C1", NEVER, [])], "C0 C1 C0", "E would leave without"),
    ],
)
def test_the_checker_catches_a_forged_plan(tracks, forged, complaint):
    honest = checked(bowl(train("aba"), [[], []]))
    placings = [Placing(str(n), track, "build") for n, track in enumerate(forged.split())]
    plan = honest.model_copy(update={"cuts": {"A": placings}, "pulls": {"X": sorted(set(forged.split()))}})

    with pytest.raises(BadPlan, match=complaint):
        check(bowl(train("aba"), [])._replace(tracks=tracks), plan)


def test_a_large_cut_on_far_too_few_tracks_is_sorted_even_with_no_time_to_search():
    problem = bowl(train(map(str, random.Random(1).choices(range(30), k=200))), [[]] * 6)

    check(problem, plan := solve(problem, Search(time_limit_s=0.001)))
    assert plan.unsorted == []
