from contextlib import suppress
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from handlers.checking import BadPlan
from handlers.swaps.checker import check, hours_saved
from handlers.swaps.solver import METHODS, solve
from schemas.plans import Search
from schemas.swaps import Change, SwapsProblem
from tests.support.events import at

TABLE_3 = SwapsProblem(
    cars=[
        {"id": "1", "type": "box", "arrived_at": at("3:00"), "hump_at": at("10:30"), "booked_on": "W"},
        {"id": "2", "type": "box", "arrived_at": at("4:00"), "hump_at": at("12:00"), "booked_on": "E"},
    ],
    departures=[
        {"train": "W", "service": "W", "departs_at": at("25:00")},
        {"train": "E", "service": "E", "departs_at": at("15:00")},
    ],
)


def test_the_papers_example_goes_from_57_hours_to_33():
    plan = solve(TABLE_3, Search())

    assert (plan.dwell_hours_before, plan.dwell_hours_after, plan.status) == (57, 33, "optimal")


@pytest.mark.parametrize(
    ("forge", "complaint"),
    [
        (lambda plan: {"changes": plan.changes[:1]}, "not a permutation"),
        (lambda plan: {"changes": [c.model_copy(update={"train": "W"}) for c in plan.changes]}, "not booked on W"),
        (lambda plan: {"cost": 1, "bound": 1}, "claims cost 1"),
        (lambda plan: {"bound": 0}, "optimal without a matching bound"),
    ],
)
def test_the_checker_catches_a_forged_plan(forge, complaint):
    plan = solve(TABLE_3, Search())

    with pytest.raises(BadPlan, match=complaint):
        check(TABLE_3, plan.model_copy(update=forge(plan)))


CARS = st.lists(
    st.fixed_dictionaries(
        {
            "type": st.sampled_from("aab"),
            "hump_at": st.integers(0, 30).map(lambda hour: at(60 * hour)),
            "spread_minutes": st.sampled_from([0, 0, 30, 200]),
            "booked_on": st.sampled_from("0123"),
            "length_m": st.sampled_from([10, 15, 20]),
            "weight_t": st.sampled_from([20, 25]),
        }
    ),
    max_size=6,
)
DEPARTURES = st.lists(
    st.fixed_dictionaries(
        {
            "service": st.sampled_from("EWN"),
            "departs_at": st.integers(0, 40).map(lambda hour: at(60 * hour)),
            "headway_minutes": st.sampled_from([1440, 2880, 4320]),
            "spare_length_m": st.sampled_from([None, None, 0, 5]),
            "spare_weight_t": st.sampled_from([None, None, 0]),
        }
    ),
    min_size=4,
    max_size=4,
)
WINDOWS = st.builds(
    lambda cars, departures, price: SwapsProblem(
        cars=[car | {"id": n} for n, car in enumerate(cars)],
        departures=[departure | {"train": n} for n, departure in enumerate(departures)],
        retag_cost_minutes=price,
    ),
    CARS,
    DEPARTURES,
    st.sampled_from([0, 30, 600]),
)


def most_gained(problem):
    """Over every permutation that the checker allows."""
    best = 0
    for givers in permutations(problem.cars):
        changes = [
            Change(car=car.id, takes_booking_of=giver.id, train=giver.booked_on, destination=None)
            for car, giver in zip(problem.cars, givers, strict=True)
            if giver is not car
        ]
        with suppress(BadPlan):
            best = max(best, hours_saved(problem, changes) - len(changes) * problem.retag_cost_minutes / 60)
    return best


@settings(max_examples=200)
@given(WINDOWS)
def test_small_windows_match_brute_force(problem):
    plan = solve(problem, Search())

    check(problem, plan)
    assert (plan.status, plan.cost) == (
        "optimal",
        pytest.approx(plan.dwell_hours_before - most_gained(problem), abs=0.01),
    )


@given(WINDOWS, st.sampled_from(METHODS))
def test_each_train_keeps_its_types_and_limits(problem, method):
    plan = solve(problem, Search(method=method))

    check(problem, plan)
    after = {change.car: change.train for change in plan.changes}
    for train in problem.departures:
        old = [car for car in problem.cars if car.booked_on == train.train]
        new = [car for car in problem.cars if after.get(car.id, car.booked_on) == train.train]
        assert sorted(car.type for car in old) == sorted(car.type for car in new)
        for size, spare in (("length_m", train.spare_length_m), ("weight_t", train.spare_weight_t)):
            assert (
                spare is None
                or sum(getattr(car, size) for car in new) <= sum(getattr(car, size) for car in old) + spare
            )


def with_changes(first=None, second=None, east=None):
    whole = TABLE_3.model_dump()
    whole["cars"][0] |= first or {}
    whole["cars"][1] |= second or {}
    whole["departures"][1] |= east or {}
    return SwapsProblem(**whole)


def test_a_hump_time_right_at_the_cut_off_is_an_even_chance():
    plan = solve(with_changes(second={"hump_at": at("11:00"), "spread_minutes": 20}), Search())

    assert (plan.dwell_hours_before, plan.dwell_hours_after) == (33 + 12, 33)


@pytest.mark.parametrize(("spare_m", "retags"), [(4.9, 0), (5, 2)])
def test_a_longer_car_goes_only_if_the_train_has_room(spare_m, retags):
    problem = with_changes({"length_m": 20}, {"length_m": 15}, {"spare_length_m": spare_m})

    assert len(solve(problem, Search()).changes) == retags


def test_the_papers_rule_also_swaps_where_nothing_is_gained_as_in_its_table_2():
    problem = with_changes(second={"hump_at": at("10:45")})

    assert [len(solve(problem, Search(method=method)).changes) for method in ("next-cut", "window")] == [2, 0]
