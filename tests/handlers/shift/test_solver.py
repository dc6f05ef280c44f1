import pytest

from handlers.shift.checker import check
from handlers.shift.solver import METHODS, replan, solve
from schemas.plans import Search
from schemas.shift import Schedule, ShiftProblem
from tests.handlers.shift.brute_force import least_cost, tiny_day
from tests.handlers.shift.days import day


def solved(problem, **search):
    plan = solve(problem, Search(**search))
    check(problem, plan)
    return plan


def changed(problem, **fields):
    return ShiftProblem(**problem.model_dump() | fields)


def as_start(plan):
    return Schedule(starts=plan.starts, makeup=plan.makeup, assignments=plan.assignments)


@pytest.mark.parametrize("first", range(0, 240, 40))
def test_tiny_days_against_brute_force(first):
    found = []
    for problem in map(tiny_day, range(first, first + 40)):
        least, plan = least_cost(problem), solved(problem, iterations=3000)
        assert (plan.status == "infeasible") == (least is None)
        if least is not None:
            assert plan.bound <= least <= plan.cost
            found.append(plan.cost == least)
    assert sum(found) >= 0.9 * len(found)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_valid_plans_and_true_bounds(method):
    for problem in map(tiny_day, range(300, 340)):
        least, plan = least_cost(problem), solved(problem, method=method, iterations=500)
        assert plan.status == "infeasible" if least is None else plan.bound <= least <= plan.cost


def test_days_like_the_papers_are_proven_at_the_least_cost():
    for problem in map(tiny_day, range(0, 200, 5)):
        plan = solved(problem, time_limit_s=1)
        assert plan.cost == least_cost(problem)
    small = solved(day(4, seed=1))
    assert (small.status, small.cost) == ("optimal", solved(day(4, seed=1), method="cp-sat").cost)


def test_the_search_halves_the_constructive_start_and_a_seed_repeats_it():
    problem = day(12, seed=2)
    first, again, other = (solved(problem, method="alns", iterations=5000, seed=seed) for seed in (1, 1, 2))
    assert first.cost < solved(problem, method="construct").cost / 2
    assert (first.starts, first.assignments) == (again.starts, again.assignments) != (other.starts, other.assignments)


def test_progress_is_told_each_better_cost_and_bound():
    told = []
    plan = solve(day(4, seed=1), Search(), lambda cost, bound: told.append((cost, bound)))
    costs, bounds = zip(*told, strict=True)
    assert (list(costs), list(bounds)) == (sorted(costs, reverse=True), sorted(bounds))
    assert told[0][0] > told[-1][0] == told[-1][1] == plan.cost


def test_a_warm_start_is_kept_unless_a_change_earns_its_price():
    problem = day(8, seed=3)
    before = solved(problem, method="alns", iterations=3000)
    priced = changed(problem, warm_start=as_start(before), change_cost=50)
    assert as_start(solved(priced, method="alns", iterations=3000, seed=5)) == as_start(before)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_late_train_moves_a_quarter_of_what_planning_anew_would_and_each_move_earns_its_price(seed):
    problem = changed(day(10, seed=seed), unserved_cost=1000)
    before, tasks = solved(problem, method="alns", iterations=5000), problem.model_dump()["tasks"]
    tasks[0] |= dict.fromkeys(("earliest", "latest"), tasks[0]["earliest"] + 45)
    late = changed(problem, tasks=tasks, warm_start=as_start(before), change_cost=5)
    after = replan(late, Search())
    check(late, after)
    anew = solved(changed(problem, tasks=tasks), method="alns", iterations=5000)

    def moved(plan):
        return sum(plan.starts[task] != start for task, start in before.starts.items())

    def unserved(plan):
        return sum(row.resource is None for row in plan.assignments)

    assert unserved(after) <= unserved(before)
    assert 1 <= moved(after) <= moved(anew) / 4
    assert after.cost <= solved(late, method="construct").cost


def test_too_many_cars_for_a_destination_are_named_with_its_trains():
    problem = day(4, seed=1)
    extra = [{"id": f"X{n}", "train": "A0", "destination": "1", "cars": 20} for n in range(4)]
    plan = solved(changed(problem, blocks=[*problem.blocks, *extra]))
    assert (plan.status, plan.trains) == ("infeasible", ["F1", "F3"])
    assert set(plan.blocks) == {block.id for block in problem.blocks if block.destination == "1"} | {
        *(b["id"] for b in extra)
    }
    assert plan.reason.endswith("can make only F1 and F3, which hold 80.")


def test_blocks_that_fit_in_sum_but_not_whole_are_named():
    blocks = [{"id": f"X{n}", "train": "A0", "destination": "1", "cars": 25} for n in range(3)]
    plan = solved(changed(day(4, seed=1), blocks=[*blocks, {"id": "Y", "train": "A1", "destination": "0", "cars": 5}]))
    assert (plan.status, plan.blocks, plan.trains) == ("infeasible", ["X0", "X1", "X2"], ["F1", "F3"])


def test_a_packing_that_greed_misses_is_found():
    blocks = [{"id": n, "train": "A0", "destination": "1", "cars": c} for n, c in enumerate([18, 16, 12, 12, 12, 10])]
    assert solved(changed(day(4, seed=1), blocks=blocks), method="construct").status == "feasible"


def test_a_block_that_no_train_serves_is_infeasible_or_rolls():
    problem = changed(day(2, seed=1), blocks=[{"id": "X", "train": "A0", "destination": "Hof", "cars": 3}])
    assert solved(problem).reason == "No train can take X (on A0, for Hof): none goes there."
    assert solved(changed(problem, roll_cost=1)).makeup == {"X": None}


def test_an_empty_day_and_a_day_without_resources():
    empty = solved(changed(day(1, seed=1), trains=[], blocks=[], tasks=[]))
    bare = solved(changed(day(2, seed=1), resources=[]))
    assert (empty.status, empty.cost) == ("optimal", 0)
    assert (bare.status, bare.cost) == ("optimal", 30 * len(bare.assignments))


@pytest.mark.parametrize(
    ("task", "change", "cause"),
    [
        (0, {"train": "F0"}, "task A0/arrive is for F0, which is not among the inbound trains"),
        (0, {"after": ["nothing"]}, "task A0/arrive comes after nothing, which is not among the tasks"),
        (0, {"after": ["A0/hump"]}, "these tasks come after each other in a circle"),
        (-1, {"after": []}, "train F0 holds a .* for tasks of which `after` makes none the first or last"),
    ],
)
def test_a_problem_that_makes_no_sense_is_refused(task, change, cause):
    tasks = day(1, seed=1).model_dump()["tasks"]
    tasks[task] |= change
    with pytest.raises(ValueError, match=cause):
        changed(day(1, seed=1), tasks=tasks)


def test_a_job_that_a_resource_reaches_sooner_by_way_of_another_is_not_ruled_out():
    def task(kind, start):
        return {
            "id": kind,
            "train": "A",
            "kind": kind,
            "minutes": 1,
            "earliest": start,
            "latest": start,
            "needs": ["s"],
        }

    problem = ShiftProblem(
        trains=[{"id": "A", "direction": "inbound"}],
        blocks=[],
        tasks=[task("uncouple", 0), task("special", 1)],
        resources=[{"id": "r", "kind": "staff", "skills": ["s"], "cost": 1, "available_from": 0, "last_task": "hump"}],
        transitions={"staff": {"hump": {"special": 50}}},
        unserved_cost=100,
    )
    assert solved(problem).cost == least_cost(problem) == 1
