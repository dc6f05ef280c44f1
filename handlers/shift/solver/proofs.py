"""Bounds, proofs and exact repair on CP-SAT.

What a plan spends on one trade (a bowl, the engines, the staff) has a floor that a small model proves quickly. With
those floors as constraints, a plan cheaper than the best has so little room that the whole model can often refute it.
"""

import math
import random
from dataclasses import dataclass

from ortools.sat.python import cp_model

from handlers.shift.solver.day import Draft
from handlers.shift.solver.model import DayModel
from handlers.shift.solver.race import Race

FIRST_TURN_S, OPTIONS_PER_SECOND = 0.4, 10_000
MOST_ROUTED_JOBS = 250
"""Routing takes a constraint for each pair of jobs."""
CORRIDOR_MINUTES, FREED_TRAINS = 40, 4


@dataclass
class Stage:
    skills: frozenset[str]
    routed: bool
    weight: float
    """Its share of the time."""
    settled: bool = False
    turns: int = 0


class Prover:
    def __init__(self, race: Race, seed: int) -> None:
        self._race, self._day, self._random = race, race.day, random.Random(seed)
        day, of_tracks = race.day, {skill for r in race.day.resources if r.kind == "track" for skill in r.skills}
        self._trades = [skills for skills in day.trades if any(job.skill in skills for job in day.jobs)]
        self._all = frozenset[str]().union(*self._trades)
        self._tracks, self._floors = self._all & of_tracks, dict[frozenset[str], int]()
        self._routable = sum(job.skill not in of_tracks for job in day.jobs) <= MOST_ROUTED_JOBS
        self._stages = [Stage(skills, False, 0.5) for skills in self._trades if skills != self._all]
        self._stages += [Stage(self._tracks, False, 3)] * (self._tracks not in [*self._trades, self._all])
        self._stages += [Stage(self._all, False, 3)]
        if self._routable:
            self._stages += [Stage(skills, True, 1) for skills in self._trades if not skills & of_tracks]
            self._stages += [Stage(self._all, True, 3)]

    def run(self) -> None:
        """Each round gives twice the time to the stages that are still open."""
        turn_s = FIRST_TURN_S
        while self._has_time and not self._stages[-1].settled:
            for stage in self._stages:
                if not stage.settled and self._has_time:
                    self._raise_floor(stage, turn_s * stage.weight)
            if self._routable and self._has_time:
                self._repair(turn_s)
            turn_s *= 2

    @property
    def _has_time(self) -> bool:
        """Building a model cannot be interrupted."""
        options = sum(len(block.options) for block in self._day.blocks)
        return not self._race.over and self._race.watch.left_s > options / OPTIONS_PER_SECOND

    def _raise_floor(self, stage: Stage, seconds: float) -> None:
        race, whole = self._race, stage.skills == self._all
        spent = race.cost if whole else self._spent(race.best, stage.skills)
        if not whole and self._floor(stage.skills) >= spent:
            return
        model = self._model(stage.skills, spent, routed=stage.routed)
        # No one setting is best: the linear relaxation sees how cars fill trains, and slows the reasoning on times.
        linear, stage.turns = not stage.routed and stage.turns % 2 == 1, stage.turns + 1
        cost = model.cost if whole else model.cost_of(stage.skills)
        solver, status = self._solve(model, cost, spent, seconds, linear=linear)
        floor = spent if status == cp_model.INFEASIBLE else min(spent, math.ceil(solver.best_objective_bound - 1e-6))
        stage.settled = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        if not whole:
            self._floors[stage.skills] = max(floor, self._floors.get(stage.skills, 0))
        race.prove(floor if whole else self._floor(self._all))
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and stage.skills >= self._tracks:
            race.offer(draft := model.draft(solver))
            race.leads.append(draft)

    def _repair(self, seconds: float) -> None:
        """A few trains are planned anew, and every other task stays near its start."""
        day, best = self._day, self._race.best
        trains = sorted({task.train for task in day.tasks})
        freed = self._random.sample(trains, min(len(trains), FREED_TRAINS))
        reach = [math.inf if task.train in freed else CORRIDOR_MINUTES for task in day.tasks]
        earliest = [int(max(day.earliest[task], start - reach[task])) for task, start in enumerate(best.starts)]
        latest = [int(min(day.latest[task], start + reach[task])) for task, start in enumerate(best.starts)]
        model = self._model(self._all, below := day.cost(best), routed=True, windows=(earliest, latest))
        solver, status = self._solve(model, model.cost, below, seconds)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._race.offer(draft := model.draft(solver))
            self._race.leads.append(draft)

    def _model(
        self, skills: frozenset[str], below: int, *, routed: bool, windows: tuple[list[int], list[int]] | None = None
    ) -> DayModel:
        model = DayModel(self._day, skills, windows)
        if routed:
            model.route()
        for part, floor in self._floors.items():
            if part <= skills:
                model.model.add(model.cost_of(part) >= floor)
        if skills == self._all:
            model.model.add(model.cost >= self._race.bound)
            # Implied, but only this lets the presolve see that a crew is down to one or two.
            for trade in self._trades:
                model.model.add(model.cost_of(trade) < below - self._floor(self._all - trade))
        return model

    def _solve(
        self, model: DayModel, cost: cp_model.LinearExpr, below: int, seconds: float, *, linear: bool = False
    ) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        model.model.add(cost < below)
        model.model.minimize(cost)
        solver = cp_model.CpSolver()
        self._race.on_end = solver.stop_search
        solver.parameters.max_time_in_seconds = 0 if self._race.over else min(seconds, self._race.watch.left_s)
        solver.parameters.num_workers, solver.parameters.random_seed = 1, self._random.getrandbits(30)
        solver.parameters.catch_sigint_signal = False
        solver.parameters.linearization_level = int(linear)
        solver.parameters.probing_deterministic_time_limit = seconds / 50
        solver.parameters.presolve_probing_deterministic_time_limit = seconds / 50
        return solver, solver.solve(model.model)

    def _floor(self, skills: frozenset[str]) -> int:
        if skills in self._trades:
            return self._floors.get(skills, 0)
        parts = [trade for trade in self._trades if trade <= skills]
        if skills > self._tracks and self._tracks:
            parts = [self._tracks, *(trade for trade in parts if not trade & self._tracks)]
        return max(self._floors.get(skills, 0), sum(map(self._floor, parts)))

    def _spent(self, draft: Draft, skills: frozenset[str]) -> int:
        day = self._day
        given = [
            (job, resource) for job, resource in zip(day.jobs, draft.resources, strict=True) if job.skill in skills
        ]
        used = {resource for _, resource in given if resource is not None}
        unserved = sum(len(job.tasks) for job, resource in given if resource is None)
        return sum(day.resources[resource].cost for resource in used) + day.problem.unserved_cost * unserved


def plain_cp_sat(race: Race, seed: int) -> None:
    """The baseline: the whole routed model, on CP-SAT's own portfolio of searches."""
    model, solver = DayModel(race.day, {job.skill for job in race.day.jobs}), cp_model.CpSolver()
    model.route()
    model.model.minimize(model.cost)
    solver.parameters.max_time_in_seconds, solver.parameters.random_seed = race.watch.left_s, seed
    solver.parameters.num_workers = 8
    if solver.solve(model.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        race.offer(model.draft(solver))
        race.prove(math.ceil(solver.best_objective_bound - 1e-6))
