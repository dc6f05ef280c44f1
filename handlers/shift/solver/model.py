"""The whole day on CP-SAT. It leaves out the price of changes, so its optimum is a bound on any plan's cost.

Resources that are alike form a pool, and a cumulative constraint says how many of it are used. That is exact for
tracks. For engines and staff it is a relaxation, until `route` gives each job its own resource and transitions.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from itertools import combinations, pairwise, product

from ortools.sat.python import cp_model

from handlers.shift.solver.construction import staffed
from handlers.shift.solver.day import Day, Draft, Job
from handlers.shift.solver.makeup import Makeup, Windows
from schemas.shift import ShiftResource, TaskKind


@dataclass
class Pool:
    spec: ShiftResource
    members: list[int]
    used: list[cp_model.IntVar] = field(default_factory=list)
    """Whether its first, second and later members are."""
    serves: dict[int, cp_model.IntVar] = field(default_factory=dict)
    """By job."""
    by: dict[int, list[cp_model.IntVar]] = field(default_factory=dict)
    """By job, whether each member does it. Only once it is routed."""
    brief: dict[TaskKind, int] = field(default_factory=dict)
    """The minutes of its shortest job of each kind."""
    walks: dict[tuple[TaskKind, TaskKind], int] = field(default_factory=dict)


class DayModel:
    def __init__(self, day: Day, skills: Set[str], windows: Windows | None = None) -> None:
        """Needs of other skills count as met at no cost."""
        self.model, self._day = cp_model.CpModel(), day
        self.makeup = Makeup(self.model, day, range(len(day.blocks)), windows)
        self._unserved = {n: self.model.new_bool_var("") for n, job in enumerate(day.jobs) if job.skill in skills}
        self.pools = _pools(day, self._unserved)
        self._each_job_is_served_once()
        for pool in self.pools:
            pool.walks = self._shortest_walks(pool)
            self._pool_is_used_in_order(pool)
            self._pool_is_available(pool)
            self._pool_suffices(pool)
        self._pools_suffice_together()
        self.cost = self.cost_of(skills) + self._time_cost()

    def cost_of(self, skills: Set[str]) -> cp_model.LinearExpr:
        """The part of (1) that is spent on these skills."""
        price, jobs = self._day.problem.unserved_cost, self._day.jobs
        terms = [pool.spec.cost * used for pool in self.pools if skills & {*pool.spec.skills} for used in pool.used]
        terms += [
            price * len(jobs[job].tasks) * out for job, out in self._unserved.items() if jobs[job].skill in skills
        ]
        return cp_model.LinearExpr.sum(terms)

    def route(self) -> None:
        for pool in self.pools:
            if any(pool.walks.values()):
                self._each_job_has_a_member(pool)
                for one, other in combinations(pool.serves, 2):
                    self._a_member_gets_from_job_to_job(pool, one, other)

    def draft(self, solver: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> Draft:
        """Always valid. Where a relaxation asks too much of a pool, it takes more resources."""
        wanted: list[list[int]] = [[] for _ in self._day.jobs]
        for pool in self.pools:
            for job, serves in pool.serves.items():
                if solver.boolean_value(serves):
                    by = [m for m, does in zip(pool.members, pool.by.get(job, ()), strict=False) if solver.value(does)]
                    wanted[job] = by or pool.members
        starts = [solver.value(start) for start in self.makeup.starts]
        return staffed(self._day, starts, self.makeup.options(solver), wanted)

    def _each_job_is_served_once(self) -> None:
        """The paper's (14)."""
        for number, job in ((number, self._day.jobs[number]) for number in self._unserved):
            able = [pool for pool in self.pools if pool.members[0] in job.prices]
            for pool in able:
                pool.serves[number] = self.model.new_bool_var("")
            self.model.add_exactly_one(
                [pool.serves[number] for pool in able] + [self._unserved[number]] * (not job.held)
            )

    def _pool_is_used_in_order(self, pool: Pool) -> None:
        pool.used = [self.model.new_bool_var("") for _ in pool.members]
        for first, second in pairwise(pool.used):
            self.model.add_implication(second, first)
        for serves in pool.serves.values():
            self.model.add_implication(serves, pool.used[0])

    def _pool_is_available(self, pool: Pool) -> None:
        day, spec, jobs = self._day, pool.spec, self._day.jobs
        holder = next((jobs[job] for job in pool.serves if jobs[job].held), None)
        for job, serves in ((jobs[job], serves) for job, serves in pool.serves.items()):
            start = self.makeup.starts[job.first]
            if spec.available_from is not None:
                detours = (
                    day.walk(spec, spec.last_task, by) + pool.brief[by] + pool.walks[by, job.kind] for by in pool.brief
                )
                walk = min(day.walk(spec, spec.last_task, job.kind), *detours)
                self.model.add(start >= spec.available_from + walk).only_enforce_if(serves)
            if spec.available_until is not None:
                self.model.add(self.makeup.end(job.last) <= spec.available_until).only_enforce_if(serves)
            if holder and holder is not job:
                self.model.add(start >= self.makeup.end(holder.last)).only_enforce_if(serves)

    def _pool_suffices(self, pool: Pool) -> None:
        self._at_most_at_once(pool.serves, pool.walks, pool.used)

    def _pools_suffice_together(self) -> None:
        """Implied, but it holds before the search has shared the jobs out between pools with a skill in common."""
        able = {job: frozenset(n for n, p in enumerate(self.pools) if job in p.serves) for job in self._unserved}
        sets = {one | other for one, other in product(set(able.values()), repeat=2) if one & other}
        for numbers in sorted((sorted(numbers) for numbers in sets if len(numbers) > 1), key=len)[:20]:
            pools, walks = [self.pools[number] for number in numbers], dict[tuple[TaskKind, TaskKind], int]()
            for kinds, minutes in (walk for pool in pools for walk in pool.walks.items()):
                walks[kinds] = min(minutes, walks.get(kinds, minutes))
            served = {job: ~self._unserved[job] for job, own in able.items() if own and own.issubset(numbers)}
            self._at_most_at_once(served, walks, [used for pool in pools for used in pool.used])

    def _at_most_at_once(
        self,
        served: Mapping[int, cp_model.LiteralT],
        walks: dict[tuple[TaskKind, TaskKind], int],
        used: list[cp_model.IntVar],
    ) -> None:
        """Each job is lengthened by shares of the transitions before and after it, such that no two shares overlap."""
        jobs, count = self._day.jobs, self.model.new_int_var(0, len(used), "")
        self.model.add(count == sum(used))
        kinds = {jobs[job].kind for job in served}
        after = {a: min(walks.get((a, b), 0) for b in kinds) for a in kinds}
        before = {b: min(walks.get((a, b), 0) - after[a] for a in kinds) for b in kinds}
        intervals = [self._interval(jobs[j], before[jobs[j].kind], after[jobs[j].kind], served[j]) for j in served]
        self.model.add_cumulative(intervals, [1] * len(intervals), count)

    def _interval(self, job: Job, before: int, after: int, present: cp_model.LiteralT) -> cp_model.IntervalVar:
        makeup, minutes = self.makeup, before + self._day.minutes[job.last] + after
        start = makeup.starts[job.first] - before
        if job.first == job.last:
            return self.model.new_optional_fixed_size_interval_var(start, minutes, present, "")
        longest = makeup.latest[job.last] - makeup.earliest[job.first]
        size = self.model.new_int_var(self._day.span(job) + minutes, longest + minutes, "")
        return self.model.new_optional_interval_var(start, size, makeup.end(job.last) + after, present, "")

    def _each_job_has_a_member(self, pool: Pool) -> None:
        """Members are alike, so the n-th job needs none beyond the n-th."""
        for rank, (job, serves) in enumerate(pool.serves.items(), 1):
            pool.by[job] = [self.model.new_bool_var("") for _ in pool.members[:rank]]
            self.model.add_exactly_one([~serves, *pool.by[job]])
            for does, used in zip(pool.by[job], pool.used, strict=False):
                self.model.add_implication(does, used)

    def _a_member_gets_from_job_to_job(self, pool: Pool, one: int, other: int) -> None:
        """(11), for any two jobs and not only for neighbours."""
        makeup, orders = self.makeup, []
        for done, coming in ((self._day.jobs[a], self._day.jobs[b]) for a, b in ((one, other), (other, one))):
            lag = self._day.minutes[done.last] + pool.walks[done.kind, coming.kind]
            if makeup.latest[done.last] + lag <= makeup.earliest[coming.first]:
                return
            if makeup.earliest[done.last] + lag <= makeup.latest[coming.first]:
                orders.append((done.last, lag, coming.first))
        literals = [self.model.new_bool_var("") for _ in orders]
        for (done_task, lag, task), literal in zip(orders, literals, strict=True):
            self.model.add(makeup.starts[done_task] + lag <= makeup.starts[task]).only_enforce_if(literal)
        for does_one, does_other in zip(pool.by[one], pool.by[other], strict=False):
            self.model.add_bool_or([~does_one, ~does_other, *literals])

    def _shortest_walks(self, pool: Pool) -> dict[tuple[TaskKind, TaskKind], int]:
        """By way of other jobs, should that be quicker. No two jobs of a resource can be closer than this."""
        day, brief = self._day, pool.brief
        for job in (day.jobs[job] for job in pool.serves):
            brief[job.kind] = min(day.minutes[job.last], brief.get(job.kind, day.minutes[job.last]))
        walks = {(a, b): day.walk(pool.spec, a, b) for a, b in product(brief, repeat=2)}
        for by, a, b in product(brief, repeat=3):
            walks[a, b] = min(walks[a, b], walks[a, by] + brief[by] + walks[by, b])
        return walks

    def _time_cost(self) -> cp_model.LinearExpr:
        """Of waiting and rolling."""
        day, makeup = self._day, self.makeup
        terms = [t.wait_cost * (start - t.earliest) for t, start in zip(day.tasks, makeup.starts, strict=True)]
        for block, takes in makeup.takes.items():
            terms += [option.rolling * taken for option, taken in zip(day.blocks[block].options, takes, strict=True)]
        return cp_model.LinearExpr.sum(terms)


def _pools(day: Day, jobs: Iterable[int]) -> list[Pool]:
    able, alike = defaultdict(list), defaultdict(list)
    for number in jobs:
        for resource in day.jobs[number].resources:
            able[resource].append(number)
    for number, theirs in sorted(able.items()):
        spec = day.resources[number]
        terms = (spec.kind, spec.cost, spec.available_from, spec.available_until, spec.last_task, spec.held_by)
        alike[*terms, *theirs].append(number)
    return [Pool(day.resources[members[0]], members) for members in alike.values()]
