"""The paper's integrated model (15)-(20) on SCIP, with one change: shunting is paid by the true depth.

The paper's objective (9) charges the whole of the deepest group, and its optimum need not be that of the true cost (8).
So there is a variable for each car that might be wanted, and not for each group.
"""

import math
from collections import defaultdict
from typing import Any

from ortools.linear_solver import pywraplp

from handlers.allocation.solver.plant import Choice, Plant, Source
from handlers.stopwatch import Stopwatch
from schemas.allocation import Request

SCIP_SETTINGS = (
    "limits/gap = 0\nlimits/absgap = 0.99\npresolving/maxrestarts = 0\nrandomization/randomseedshift = {seed}\n"
)


class Model:
    def __init__(
        self,
        plant: Plant,
        requests: list[Request],
        *,
        shunting: bool = True,
        fixed: dict[tuple[Source, str], int] | None = None,
    ) -> None:
        """`fixed` leaves only the choice of cars within each source: the paper's lower level."""
        self._plant, self._requests, self._mip = plant, requests, pywraplp.Solver.CreateSolver("SCIP")
        self._costs: list[tuple[Any, int]] = []
        self._flows: dict[tuple[Source, str], Any] = {}
        self._opens: dict[tuple[int, int], Any] = {}
        self._rejections: list[tuple[Any, int]] = []
        for request in requests:
            self._each_request_gets_its_cars(request, fixed)
        self._only_uncovered_cars_are_taken(shunting)
        self._engines_have_a_capacity()

    def solve(self, watch: Stopwatch, seed: int) -> Choice:
        """Out of time with no solution, it gives out no car, which is always allowed."""
        doubtful = False
        if self._rejections:
            # Fewest rejections first, by priority. Among those the cost then picks the dearest requests to go.
            status = self._minimise(self._rejections, watch.share(0.5), seed)
            doubtful = status != self._mip.OPTIMAL
            if status in (self._mip.OPTIMAL, self._mip.FEASIBLE):
                self._row(self._rejections, 0, round(self._mip.Objective().Value()))
        if self._minimise(self._costs, watch, seed) not in (self._mip.OPTIMAL, self._mip.FEASIBLE):
            return Choice({}, {}, 0, doubtful=True)
        flows = {key: count for key, flow in self._flows.items() if (count := round(flow.solution_value()))}
        depths = dict(self._plant.opened) | dict(
            key for key, opens in self._opens.items() if opens.solution_value() > 0.5
        )
        bound = self._mip.Objective().BestBound() + sum(map(self._plant.fixed_cost, self._requests))
        return Choice(flows, depths, max(0, math.ceil(bound - 1e-4)), doubtful)

    def _each_request_gets_its_cars(self, request: Request, fixed: dict[tuple[Source, str], int] | None) -> None:
        plant, by_region = self._plant, defaultdict(list)
        for source, price in plant.options(request):
            most = min(request.count, len(plant.free[source])) if fixed is None else fixed.get((source, request.id), 0)
            if most:
                flow = self._flows[source, request.id] = self._mip.IntVar(0 if fixed is None else most, most, "")
                self._costs.append((flow, price - plant.rent(request)))
                by_region[source.region].append((flow, 1))
        terms = [term for terms in by_region.values() for term in terms]
        if plant.problem.rental_cost is None:
            rejected = self._mip.BoolVar("")
            self._rejections.append((rejected, request.priority))
            self._row([*terms, (rejected, request.count)], request.count, request.count)
        else:
            self._row(terms, 0, request.count)  # (17); the rest is rented
        if plant.problem.max_regions:
            further = [terms for region, terms in by_region.items() if region not in request.supplied_by]
            self._few_regions_supply(
                request, further, max(0, plant.problem.max_regions - len(set(request.supplied_by)))
            )

    def _few_regions_supply(self, request: Request, regions: list[list[tuple[Any, int]]], most_regions: int) -> None:
        supplies = [self._mip.BoolVar("") for _ in regions]
        for terms, supplying in zip(regions, supplies, strict=True):
            most = min(request.count, sum(round(flow.ub()) for flow, _ in terms))
            self._row([*terms, (supplying, -most)], -math.inf, 0)  # (5)
        self._row([(supplying, 1) for supplying in supplies], 0, most_regions)  # (6)

    def _only_uncovered_cars_are_taken(self, shunting: bool) -> None:
        plant, outflows = self._plant, defaultdict(list)
        for (source, _), flow in self._flows.items():
            outflows[source].append((flow, 1))
        covered = {
            source: [
                (unit.track, unit.depth)
                for unit in plant.free[source]
                if unit.track is not None and unit.depth > plant.opened[unit.track]
            ]
            for source in outflows
            if shunting
        }
        for track, depth in sorted(place for places in covered.values() for place in places):
            self._open_down_to(track, depth)
        for source, terms in outflows.items():
            places = covered.get(source, [])
            self._row(
                [*terms, *((self._opens[place], -1) for place in places)],
                -math.inf,
                len(plant.free[source]) - len(places),
            )  # (16)

    def _open_down_to(self, track: int, depth: int) -> None:
        """Called for each track from its head down."""
        above = next(reversed(self._opens), None)
        opens = self._opens[track, depth] = self._mip.BoolVar("")
        if above and above[0] == track:
            self._row([(opens, 1), (self._opens[above], -1)], -math.inf, 0)  # (18)
        so_far = above[1] if above and above[0] == track else self._plant.opened[track]
        self._costs.append((opens, self._plant.problem.tracks[track].cost_per_car * (depth - so_far)))

    def _engines_have_a_capacity(self) -> None:
        for region, capacity in self._plant.problem.engine_capacity.items():
            terms = [(flow, 1) for (source, _), flow in self._flows.items() if source.region == region]
            self._row(terms, 0, capacity - self._plant.supplied[region])  # (21)

    def _row(self, terms: list[tuple[Any, int]], least: float, most: float) -> None:
        row = self._mip.Constraint(least, most)
        for variable, coefficient in terms:
            row.SetCoefficient(variable, coefficient)

    def _minimise(self, terms: list[tuple[Any, int]], watch: Stopwatch, seed: int) -> int:
        objective = self._mip.Objective()
        objective.Clear()
        for variable, coefficient in terms:
            objective.SetCoefficient(variable, coefficient)
        self._mip.SetTimeLimit(max(1, round(1000 * watch.left_s)))
        self._mip.SetSolverSpecificParametersAsString(SCIP_SETTINGS.format(seed=seed))
        return int(self._mip.Solve())
