"""The three methods on synthetic plants of the size of the paper's steel mill, and on one ten times as large."""

import math
import random
from statistics import mean

from handlers.allocation.checker import check
from handlers.allocation.solver import METHODS, solve
from schemas.allocation import AllocationProblem
from schemas.plans import Search

REGIONS, TYPES, RENT = 42, 126, 10_000


def plant(seed, requests, scale=1):
    """683 tracks and 1,500 cars for each unit of scale. Cars stand in groups of one type, on a fifth of the tracks."""
    rng, shares = random.Random(seed), [1 / (rank + 3) for rank in range(TYPES)]
    tracks = [
        {"id": number, "region": rng.randrange(REGIONS), "cost_per_car": rng.randint(5, 25), "cars": []}
        for number in range(683 * scale)
    ]
    cars = 0
    while cars < 1500 * scale:
        (kind,), size = rng.choices(range(TYPES), shares), rng.randint(1, 7)
        tracks[rng.randrange(len(tracks) // 5)]["cars"] += [{"id": cars + n, "type": kind} for n in range(size)]
        cars += size
    wishes = [
        {
            "id": number,
            "region": rng.randrange(REGIONS),
            "count": rng.randint(1, 12),
            "types": [kind, kind ^ 1][: rng.randint(1, 2)],
        }
        for number, kind in enumerate(rng.choices(range(TYPES), shares, k=requests))
    ]
    sites = {str(region): (rng.uniform(0, 600), rng.uniform(0, 600)) for region in range(REGIONS)}
    distances = {a: {b: round(math.dist(here, there)) for b, there in sites.items()} for a, here in sites.items()}
    return AllocationProblem(tracks=tracks, requests=wishes, distances=distances, rental_cost=RENT)


def main():
    print("| Requests | Method | Rented cars | Travel and shunting | Proven | Mean, slowest |")
    for requests, scale, count in ((18, 1, 10), (68, 1, 10), (680, 10, 1)):
        problems = [plant(seed, requests, scale) for seed in range(count)]
        for method in METHODS:
            plans = [solve(problem, Search(method=method, time_limit_s=30)) for problem in problems]
            for problem, plan in zip(problems, plans, strict=True):
                check(problem, plan)
            rented, times = mean(sum(row.rented for row in p.assignments) for p in plans), [p.seconds for p in plans]
            proven = sum(plan.status == "optimal" for plan in plans)
            print(
                f"| {requests} | {method} | {rented:.1f} | {mean(plan.cost for plan in plans) - RENT * rented:,.0f} "
                f"| {proven} of {count} | {mean(times):.2f} s, {max(times):.2f} s |"
            )


if __name__ == "__main__":
    main()
