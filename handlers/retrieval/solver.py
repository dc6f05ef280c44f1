"""The paper's model (1)-(6), on CP-SAT."""

import math
from collections import Counter, defaultdict
from itertools import groupby

from ortools.sat.python import cp_model

from handlers.stopwatch import Stopwatch
from schemas.plans import Search
from schemas.retrieval import Block, RetrievalPlan, RetrievalProblem

METHODS = ("exact",)


def solve(problem: RetrievalProblem, search: Search) -> RetrievalPlan:
    watch = Stopwatch(search.time_limit_s)
    stock = Counter(car.type for track in problem.tracks for car in track.cars if car.available)
    if short := Counter(problem.demand) - stock:
        lacks = "; ".join(f"{problem.demand[kind]} {kind} wanted, {stock[kind]} free" for kind in short)
        return RetrievalPlan(status="infeasible", reason=lacks, seconds=watch.elapsed_s)

    model, pulled = _model(problem)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = watch.left_s
    solver.parameters.random_seed = search.seed
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return RetrievalPlan(status="unknown", reason="out of time", seconds=watch.elapsed_s)

    chosen = {car for car, variable in pulled.items() if solver.value(variable)}
    blocks = [
        Block(track=track.id, cars=list(run))
        for track in problem.tracks
        for taken, run in groupby((car.id for car in track.cars), chosen.__contains__)
        if taken
    ]
    heads = {track.cars[0].id for track in problem.tracks if track.cars}
    cost = sum(problem.head_cost if block.cars[0] in heads else problem.block_cost for block in blocks)
    bound = math.ceil(solver.best_objective_bound - 1e-6)
    return RetrievalPlan(
        status="optimal" if bound == cost else "feasible",
        cost=cost,
        bound=bound,
        seconds=watch.elapsed_s,
        blocks=blocks,
    )


def _model(problem: RetrievalProblem) -> tuple[cp_model.CpModel, dict[str, cp_model.IntVar]]:
    model, by_type, costs = cp_model.CpModel(), defaultdict(list), []
    pulled: dict[str, cp_model.IntVar] = {}
    for track in problem.tracks:
        for depth, car in enumerate(track.cars):
            if car.available and problem.demand.get(car.type):
                pulled[car.id], opens = model.new_bool_var(car.id), model.new_bool_var("")
                model.add(opens >= pulled[car.id] - (pulled.get(track.cars[depth - 1].id, 0) if depth else 0))  # (3)
                costs.append((problem.block_cost if depth else problem.head_cost) * opens)
                by_type[car.type].append(pulled[car.id])
    for kind, cars in by_type.items():
        model.add(sum(cars) == problem.demand[kind])  # (2)
    model.minimize(sum(costs))
    return model, pulled
