"""The cheapest blocks for one order."""

from collections import Counter
from collections.abc import Collection, Mapping

from handlers.retrieval.solver import exact, rules
from handlers.retrieval.solver.storage import Storage
from handlers.stopwatch import Stopwatch
from schemas.plans import Search
from schemas.retrieval import RetrievalPlan, RetrievalProblem

METHODS = ("exact", *rules.RULES)


def solve(problem: RetrievalProblem, search: Search) -> RetrievalPlan:
    storage, demand = Storage(problem), +Counter(problem.demand)
    if short := demand - storage.stock():
        lacks = "; ".join(f"{demand[kind]} {kind} wanted, {storage.stock()[kind]} free" for kind in short)
        return RetrievalPlan(status="infeasible", reason=lacks)
    return retrieve(storage, demand, search, Stopwatch(search.time_limit_s))


def retrieve(
    storage: Storage,
    demand: Counter[str],
    search: Search,
    watch: Stopwatch,
    published: Collection[str] = (),
    reluctance: Mapping[str, int] | None = None,
) -> RetrievalPlan:
    """`published` is kept if nothing is cheaper. Other ties go to the least `reluctance`, then the longest wait."""
    by_rule = rules.largest_block(storage, demand)
    kept = set(published) if storage.types_of(published) == demand else None
    if search.method in rules.RULES:
        cars, bound = rules.RULES[search.method](storage, demand), storage.least_block_cost * bool(demand)
    else:
        model = exact.Blocks(storage, demand, watch, search.seed)
        cars, bound = model.cheapest(min([kept, by_rule] if kept else [by_rule], key=storage.cost))
        if cars != kept:
            cars = model.most_fitting(cars, storage.scores(reluctance or {}))
    if kept and storage.cost(kept) <= storage.cost(cars):
        cars = kept
    return storage.plan(cars, bound, storage.cost(by_rule), watch.elapsed_s)
