"""The paper's Table 1 and its presorting result, on synthetic yards like its own and ten times as large."""

import random
from collections import Counter
from statistics import mean, median, pstdev

from handlers.retrieval.checker import check
from handlers.retrieval.solver import METHODS, solve
from schemas.plans import Search
from schemas.retrieval import RetrievalProblem

# Section 5.1: the commonest type is 30% of the cars, the first five are 90%, and forty rare ones are 0.1% each.
SHARES = [30, 26, 18, 10.5, 5.5, 3, 1.6, 0.8, 0.4, 0.2] + [0.1] * 40
CARS_PER_TRACK, ORDER, SAME_AS_THE_LAST = 30, 30, 0.91
YARDS, LARGE_YARDS = 100, 10


def storage_yard(seed, scenario, tracks=25):
    rng = random.Random(seed)
    stock = rng.choices(range(len(SHARES)), SHARES, k=tracks * CARS_PER_TRACK)
    demand = Counter(map(str, rng.sample(stock, ORDER)))
    line = {"random": stock, "sorted": sorted(stock)}.get(scenario) or in_runs(stock, rng)
    cars = [{"id": number, "type": kind} for number, kind in enumerate(line)]
    rows = [{"id": at, "cars": cars[at : at + CARS_PER_TRACK]} for at in range(0, len(cars), CARS_PER_TRACK)]
    return RetrievalProblem(tracks=rows, demand=demand)


def in_runs(stock, rng):
    pool, line = list(stock), []
    while pool:
        again = line and line[-1] in pool and rng.random() < SAME_AS_THE_LAST
        line.append(pool.pop(pool.index(line[-1]) if again else rng.randrange(len(pool))))
    return line


def solved(problems, method):
    plans = [solve(problem, Search(method=method)) for problem in problems]
    for problem, plan in zip(problems, plans, strict=True):
        check(problem, plan)
    return plans


def main():
    print("| Yard | Cost | Spread | Blocks | Proven | Median, slowest | " + " | ".join(METHODS[1:]) + " |")
    for tracks, count in ((25, YARDS), (250, LARGE_YARDS)):
        for scenario in ("random", "default", "sorted"):
            problems = [storage_yard(seed, scenario, tracks) for seed in range(count)]
            best, *by_rule = (solved(problems, method) for method in METHODS)
            costs, times = [plan.cost for plan in best], [1000 * plan.seconds for plan in best]
            gaps = [mean(plan.cost / cost - 1 for plan, cost in zip(plans, costs, strict=True)) for plans in by_rule]
            blocks, proven = mean(len(plan.blocks) for plan in best), sum(plan.status == "optimal" for plan in best)
            print(
                f"| {scenario}, {tracks * CARS_PER_TRACK:,} cars | {mean(costs):.2f} | {pstdev(costs):.2f} "
                f"| {blocks:.2f} | {proven} of {count} "
                f"| {median(times):.0f} ms, {max(times):.0f} ms | {' | '.join(f'+{gap:.0%}' for gap in gaps)} |"
            )


if __name__ == "__main__":
    main()
