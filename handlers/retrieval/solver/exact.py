"""The cheapest spans, on CP-SAT. A linear program first rules out those too dear to be in a better plan."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

from ortools.linear_solver import pywraplp
from ortools.sat.python import cp_model

from handlers.cpsat import lean_solver
from handlers.retrieval.solver.spans import Piece, Span, spans_of
from handlers.retrieval.solver.storage import Storage
from handlers.stopwatch import Stopwatch

FIRST_SPANS = 300
TIE_SPANS, TIE_WORK = 600, 0.1
"""Breaking a tie is worth this many spans, and this much of CP-SAT's deterministic time."""


class Blocks:
    def __init__(self, storage: Storage, demand: Counter[str], watch: Stopwatch, seed: int) -> None:
        self._storage, self._demand, self._watch, self._seed = storage, demand, watch, seed
        self._runs, spans = spans_of(storage, demand)
        self._floor, extras = self._relaxation(spans) if len(spans) > FIRST_SPANS else (0.0, [0.0] * len(spans))
        self._ranked = sorted(zip(extras, spans, strict=True), key=lambda pair: pair[0])

    def cheapest(self, best: set[str]) -> tuple[set[str], int]:
        """The cars, which are `best` unless something is cheaper, and a lower bound."""
        bound, count = math.ceil(self._floor - 1e-6), FIRST_SPANS
        while (cost := self._storage.cost(best)) > bound and self._watch.left_s:
            affordable = self._within(cost - 1)
            spans, complete = affordable[:count], count >= len(affordable)
            model, used, total = self._model(spans)
            model.add(total <= cost - 1)
            model.minimize(total)
            solver = lean_solver(self._watch.left_s, self._seed)
            status = solver.solve(model)
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                best = self._fill([span for span, use in zip(spans, used, strict=True) if solver.value(use)])
            if complete:
                proven = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
                found = min(cost, math.ceil(solver.best_objective_bound - 1e-6))
                return best, self._storage.cost(best) if proven else max(bound, found)
            count *= 3
        return best, bound

    def most_fitting(self, cars: set[str], scores: Mapping[str, int]) -> set[str]:
        """As cheap as `cars`, with the least score that a short search finds."""
        if len({scores[car] for run in self._runs if run.type in self._demand for car in run.cars}) < 2:
            return cars
        spans = self._within(cost := self._storage.cost(cars))[:TIE_SPANS]
        model, used, total = self._model(spans)
        model.add(total <= cost)
        options = self._choose_cars(model, spans, used, scores)
        model.minimize(sum(sum(scores[car] for car in taken) * use for taken, use in options))
        solver = lean_solver(self._watch.left_s, self._seed)
        solver.parameters.max_deterministic_time = TIE_WORK
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return cars
        found = {car for taken, use in options if solver.value(use) for car in taken}
        return min(cars, found, key=lambda chosen: (self._storage.cost(chosen), sum(scores[car] for car in chosen)))

    def _within(self, cost: int) -> list[Span]:
        return [span for extra, span in self._ranked if self._floor + extra <= cost + 1e-6]

    def _relaxation(self, spans: list[Span]) -> tuple[float, list[float]]:
        """A bound, and how much each span adds to it at the least."""
        lp = pywraplp.Solver.CreateSolver("GLOP")
        rows = {
            kind: (lp.Constraint(n, lp.infinity()), lp.Constraint(-lp.infinity(), n))
            for kind, n in self._demand.items()
        }
        columns, objective = {}, lp.Objective()
        keys = [(span.cost, *sorted(span.least.items()), *sorted(span.most.items())) for span in spans]
        for key, span in dict(zip(keys, spans, strict=True)).items():
            columns[key] = column = lp.NumVar(0, lp.infinity(), "")
            objective.SetCoefficient(column, span.cost)
            for kind, most in span.most.items():
                rows[kind][0].SetCoefficient(column, most)
                rows[kind][1].SetCoefficient(column, span.least[kind])
        if lp.Solve() != lp.OPTIMAL:
            return 0, [0] * len(spans)
        return objective.Value(), [columns[key].reduced_cost() for key in keys]

    def _model(self, spans: list[Span]) -> tuple[cp_model.CpModel, list[cp_model.IntVar], cp_model.LinearExpr]:
        model = cp_model.CpModel()
        used, on_run = [model.new_bool_var("") for _ in spans], defaultdict(list)
        for span, use in zip(spans, used, strict=True):
            for run in range(span.first, span.last + 1):
                on_run[run].append(use)
        for uses in on_run.values():
            model.add_at_most_one(uses)
        for kind, count in self._demand.items():
            model.add(cp_model.LinearExpr.weighted_sum(used, [span.most.get(kind, 0) for span in spans]) >= count)
            model.add(cp_model.LinearExpr.weighted_sum(used, [span.least.get(kind, 0) for span in spans]) <= count)
        return model, used, cp_model.LinearExpr.weighted_sum(used, [span.cost for span in spans])

    def _choose_cars(
        self, model: cp_model.CpModel, spans: list[Span], used: list[cp_model.IntVar], scores: Mapping[str, int]
    ) -> list[tuple[list[str], cp_model.IntVar]]:
        """A variable for each number of cars that a piece can give."""
        users, options, by_type = defaultdict(list), [], defaultdict[str, list[cp_model.LinearExpr]](list)
        for span, use in zip(spans, used, strict=True):
            for piece in span.pieces():
                users[piece].append(use)
        for piece, uses in users.items():
            kind, cars = self._runs[piece.run].type or "", self._runs[piece.run].cars[piece.skip :]
            counts = [len(cars)] if piece.side == "all" else range(1, min(len(cars), self._demand[kind]) + 1)
            ways = [(self._take(piece, count, scores), model.new_bool_var("")) for count in counts]
            model.add(sum(use for _, use in ways) == sum(uses))
            by_type[kind] += [len(taken) * use for taken, use in ways]
            options += ways
        for kind, count in self._demand.items():
            model.add(sum(by_type[kind]) == count)
        return options

    def _fill(self, spans: list[Span]) -> set[str]:
        """The least of each span, and then more from its ends until the demand is met."""
        spare, cars = self._demand.copy(), set[str]()
        for span in spans:
            spare.subtract(span.least)
        for piece in (piece for span in spans for piece in span.pieces()):
            kind, size = self._runs[piece.run].type or "", len(self._runs[piece.run].cars) - piece.skip
            more = 0 if piece.side == "all" else min(spare[kind], size - 1)
            spare[kind] -= more
            cars.update(self._take(piece, size if piece.side == "all" else 1 + more, {}))
        return cars

    def _take(self, piece: Piece, count: int, scores: Mapping[str, int]) -> list[str]:
        cars = self._runs[piece.run].cars[piece.skip :]
        if piece.side == "any":
            windows = (cars[start : start + count] for start in range(len(cars) - count + 1))
            return min(windows, key=lambda window: sum(scores.get(car, 0) for car in window))
        return cars[-count:] if piece.side == "back" else cars[:count]
