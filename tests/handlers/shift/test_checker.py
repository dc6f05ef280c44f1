import pytest

from handlers.checking import BadPlan
from handlers.shift.checker import check, cost_of
from schemas.shift import Schedule, ShiftPlan, ShiftProblem
from tests.handlers.shift.brute_force import cheapest, tiny_day

# The start, and the resource for each need. Every task takes ten minutes.
TASKS = {
    "I/arrive": (0, {"siding": "T1"}),
    "I/hump": (20, {"siding": "T1", "shunt": "Ann"}),
    "A/open": (10, {"bowl": "T2"}),
    "A/couple": (30, {"bowl": "T2", "shunt": "Ann"}),
    "B/open": (0, {}),
    "B/couple": (50, {"bowl": "T2", "shunt": "Ann"}),
}
AFTER = {"I/hump": ["I/arrive"], "A/couple": ["A/open"], "B/couple": ["B/open"]}
COST = 1 + 2 + 4


def day(changes=None, **more):
    """`changes` has fields for the train, block, task or resource of each id."""
    tables = {
        "trains": [
            {"id": "I", "direction": "inbound"},
            {"id": "A", "direction": "outbound", "destinations": ["X"]},
            {"id": "B", "direction": "outbound", "destinations": ["X", "Y"]},
        ],
        "blocks": [
            {"id": "x", "train": "I", "destination": "X", "cars": 3},
            {"id": "y", "train": "I", "destination": "Y", "cars": 2},
        ],
        "tasks": [
            {"id": name, "train": name[0], "kind": name[2:], "minutes": 10, "earliest": 0, "latest": 60}
            | {"needs": list(needs), "after": AFTER.get(name, [])}
            for name, (_, needs) in TASKS.items()
        ],
        "resources": [
            {"id": "T1", "kind": "track", "skills": ["siding"], "cost": 1},
            {"id": "T2", "kind": "track", "skills": ["bowl"], "cost": 2},
            {"id": "Ann", "kind": "staff", "skills": ["shunt"], "cost": 4},
            {"id": "T3", "kind": "track", "skills": ["siding", "bowl"], "cost": 8},
        ],
    }
    changed = {key: [row | (changes or {}).get(row["id"], {}) for row in rows] for key, rows in tables.items()}
    return ShiftProblem(**changed | more, unserved_cost=100)


def plan(starts=(), makeup=(), given=(), **more):
    served = {(name, skill): who for name, (_, needs) in TASKS.items() for skill, who in needs.items()} | dict(given)
    fields = {
        "status": "optimal",
        "cost": COST,
        "bound": COST,
        "starts": {name: start for name, (start, _) in TASKS.items()} | dict(starts),
        "makeup": {"x": "A", "y": "B"} | dict(makeup),
        "assignments": [{"task": name, "skill": skill, "resource": who} for (name, skill), who in served.items()],
    }
    return ShiftPlan(**fields | more)


def stay(train, track):
    skill = "siding" if train == "I" else "bowl"
    return {(name, skill): track for name, (_, needs) in TASKS.items() if name[0] == train and skill in needs}


def booked(a, b, **more):
    return day({"x": {"booked_on": ["A", "B"]}, "A": {"cut_off": a}, "B": {"cut_off": b}}, **more)


def refusal(status="infeasible", **more):
    return ShiftPlan(**{"status": status, "reason": "too late"} | more)


ROWS = plan().assignments
ALL_ROLL = plan(makeup={"x": None, "y": None})
ARRIVING = {"available_from": 15, "last_task": "pull"}

BROKEN = [
    ("A/couple has no start", day(), plan().model_copy(update={"starts": {}})),
    ("task Z has a start but is unknown", day(), plan({"Z": 0})),
    ("block y has no makeup", day(), plan().model_copy(update={"makeup": {"x": "A"}})),
    ("block z has a makeup but is unknown", day(), plan(makeup={"z": "A"})),
    ("leave out siding for I/arrive", day(), plan(assignments=ROWS[1:])),
    ("assigned twice", day(), plan(assignments=[*ROWS, ROWS[0]])),
    ("no such need", day(), plan(given={("B/open", "shunt"): None})),
    ("starts at -1, outside its window", day(), plan({"I/arrive": -1})),
    ("starts at 61, outside its window", day(), plan({"B/couple": 61})),
    ("before I/arrive ends at 21", day(), plan({"I/arrive": 11})),
    ("y takes A, which is not one of its trains", day(), plan(makeup={"y": "A"})),
    ("x takes I, which is not one", day({"I": {"destinations": ["X"]}}), plan(makeup={"x": "I"})),
    ("x takes A, which is not one", day({"x": {"booked_on": ["B"]}, "B": {"cut_off": 40}}), plan()),
    ("no rolling", day(), plan(makeup={"x": None})),
    ("no rolling", booked(29, 29), ALL_ROLL),
    ("must take A", booked(30, 40), plan(makeup={"x": "B"})),
    ("must take A", booked(30, 40, roll_cost=0), plan(makeup={"x": None})),
    ("must take B", booked(29, 40), plan()),
    ("must take no train", booked(29, 29, roll_cost=0), plan(makeup={"x": "B", "y": None})),
    ("takes 5 unbooked cars but has room for 4", day({"B": {"max_cars": 4}}), plan(makeup={"x": "B"})),
    ("has room for 0", day({"A": {"max_cars": 0}}), plan()),
    ("x misses the cut-off", day({"A": {"cut_off": 29}}), plan()),
    ("before its cut-off", day({"A": {"cut_off": 31}}), plan(makeup={"x": "B"})),
    ("humped before train A is open", day(), plan({"A/open": 11})),
    ("humped before train A is open", booked(30, 40), plan({"A/open": 11})),
    ("coupled before block x is over the hump", day(), plan({"A/couple": 29})),
    ("does not keep one siding", day(), plan(given={("I/hump", "siding"): "T3"})),
    ("does not keep one siding", day(), plan(given={("I/hump", "siding"): None})),
    ("served by Bob, which is unknown", day(), plan(given={("I/hump", "shunt"): "Bob"})),
    ("T1 lacks the skill bowl", day(), plan(given=stay("B", "T1"))),
    ("T3 starts A/open at 10, but after I/arrive", day(), plan(given=stay("I", "T3") | stay("A", "T3"))),
    (
        "Ann starts I/hump at 20, but after I/hump",
        day({"I/hump": {"needs": ["siding", "shunt", "check"]}, "Ann": {"skills": ["shunt", "check"]}}),
        plan(given={("I/hump", "check"): "Ann"}),
    ),
    ("after I/hump is ready at 31", day(transitions={"staff": {"hump": {"couple": 1}}}), plan()),
    ("after A/open is ready at 51", day(transitions={"track": {"open": {"couple": 11}}}), plan()),
    ("not there until 21", day({"Ann": {"available_from": 21}}), plan()),
    ("not there until 21", day({"Ann": ARRIVING}, transitions={"staff": {"pull": {"hump": 6}}}), plan()),
    ("available until 59", day({"Ann": {"available_until": 59}}), plan()),
    ("I of 501.0 m is too long", day({"I": {"length_m": 501}, "T1": {"length_m": 500}}), plan()),
    ("B of 501.0 m is too long", day({"B": {"length_m": 501}, "T2": {"length_m": 500, "held_by": "A"}}), plan()),
    ("T3 is held by train I", day({"T3": {"held_by": "I"}}), plan()),
    ("T1 is held by train I", day({"T1": {"held_by": "I"}}), plan(given=stay("I", None))),
    ("T2 is held by train B", day({"T2": {"held_by": "B"}}), plan()),
    ("claims cost 8", day(), plan(cost=8)),
    ("without a matching bound", day(), plan(bound=6)),
    ("infeasible has a schedule", day(), refusal(trains=["A"], makeup={"x": "A"})),
    ("unknown has a schedule", day(), refusal("unknown", starts={"I/hump": 0})),
    ("unknown has a schedule", day(), refusal("unknown", assignments=ROWS)),
    ("gives no reason", day(), refusal("unknown", reason=None)),
    ("names no train or block", day(), refusal()),
    ("blames train x", day(), refusal(trains=["A", "x"])),
    ("blames block A", day(), refusal(trains=["A"], blocks=["A"])),
]

ALLOWED = {
    "a full train": day({"A": {"max_cars": 3}}),
    "a hump that ends at the cut-off": booked(30, 50),
    "a booked block needs no room or destination": day(
        {"x": {"booked_on": ["A"], "destination": "Z"}, "A": {"cut_off": 30, "max_cars": 0}}
    ),
    "a stay has the kind of its first task": day(
        transitions={"track": {"open": {"couple": 10}, "couple": {"couple": 99}}}, tasks=day().tasks[::-1]
    ),
    "just in time": day({"Ann": ARRIVING | {"available_until": 60}}, transitions={"staff": {"pull": {"hump": 5}}}),
    "a last task with no time": day({"Ann": {"last_task": "pull"}}, transitions={"staff": {"pull": {"hump": 99}}}),
    "a train as long as its track": day({"I": {"length_m": 500}, "T1": {"length_m": 500}}),
    "a long train on the track that it holds": day({"A": {"length_m": 501}, "T2": {"length_m": 500, "held_by": "A"}}),
    "only tracks have lengths": day({"I": {"length_m": 500}, "Ann": {"length_m": 2}}),
    "the outbound train of the same name is another": day(
        {"T2": {"length_m": 500}},
        trains=[*day().trains, {"id": "A", "direction": "inbound", "length_m": 900, "cut_off": 99}],
    ),
}

COSTS = {
    "a resource counts once, if used": (day(), plan(given=stay("I", "T3") | stay("B", "T3")), 8 - 1),
    "each need of an unserved stay": (day(), plan(given=stay("I", None)), 200 - 1),
    "waiting": (day({"I/hump": {"earliest": 15, "wait_cost": 3}}), plan(), 5 * 3),
    "any train will do without a roll cost": (day(), plan(makeup={"x": "B"}), 0),
    "rolling to the second train": (day(roll_cost=10), plan(makeup={"x": "B"}), 3 * 10),
    "rolling past all trains": (day(roll_cost=10), ALL_ROLL, (3 * 2 + 2 * 1) * 10),
    "rolling with no train to miss": (day({"y": {"destination": None}}, roll_cost=10), plan(makeup={"y": None}), 0),
    "a destination listed twice": (day({"A": {"destinations": ["X", "X"]}}, roll_cost=10), plan(makeup={"x": "B"}), 30),
    "rolling in the order of booking": (
        day({"x": {"booked_on": ["B", "A"]}, "A": {"cut_off": 30}, "B": {"cut_off": 29}}, roll_cost=10),
        plan(makeup={"y": None}),
        (3 + 2) * 10,
    ),
    "no change": (day(warm_start=plan(), change_cost=10), plan(), 0),
    "a start, a train and two needs changed": (
        day(warm_start=plan({"I/hump": 21}, {"x": "B"}, stay("I", "T3")), change_cost=10),
        plan(),
        4 * 10,
    ),
    "a train and a resource lost": (
        day(warm_start=plan(), change_cost=10, roll_cost=0),
        plan(makeup={"x": None}, given={("I/hump", "shunt"): None}),
        2 * 10 + 100,
    ),
    "what was open or is gone is no change": (
        day(warm_start=plan({"Z": 0}, {"x": None, "z": "A"}, stay("I", None) | {("Z", "bowl"): "T2"}), change_cost=10),
        plan(),
        0,
    ),
    "what is new is no change": (day(warm_start=Schedule(), change_cost=10), plan(), 0),
}


@pytest.mark.parametrize("found", [plan(), refusal("unknown"), refusal(trains=["I"]), refusal(blocks=["x"])])
def test_a_valid_plan_passes(found):
    check(day(), found)


@pytest.mark.parametrize(("complaint", "problem", "found"), BROKEN, ids=[complaint for complaint, *_ in BROKEN])
def test_a_broken_rule_is_named(complaint, problem, found):
    with pytest.raises(BadPlan, match=complaint):
        check(problem, found)


@pytest.mark.parametrize("case", ALLOWED)
def test_a_rule_goes_no_further_than_it_says(case):
    check(ALLOWED[case], plan())


def test_only_the_next_job_needs_a_transition():
    problem = day({"I/arrive": {"needs": ["siding", "shunt"]}}, transitions={"staff": {"arrive": {"couple": 99}}})
    given = {("I/arrive", "shunt"): "Ann"}
    check(problem, plan(given=given))
    with pytest.raises(BadPlan, match="after I/arrive is ready at 109"):
        check(problem, plan(given=given | {("I/hump", "shunt"): None}))


@pytest.mark.parametrize("case", COSTS)
def test_cost(case):
    problem, found, extra = COSTS[case]
    assert cost_of(problem, found) == COST + extra


def test_the_checker_and_brute_force_agree():
    days = [(problem, cheapest(problem)) for problem in map(tiny_day, range(60))]
    assert any(found is None for _, found in days)
    for problem, found in days:
        if found is not None:
            assert cost_of(problem, found[1]) == found[0]
