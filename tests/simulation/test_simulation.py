"""These tests run some seeds of the fault simulation. `clean_day.py` holds its checks."""

import pytest

from tests.simulation.clean_day import Simulation
from tests.support.planner_failures import PlannerBug, break_planner
from tests.support.seeds import seeds

# The simulation kills workers on purpose, and itself raises any other failure of a planner.
pytestmark = pytest.mark.planner_fails


@pytest.mark.parametrize("seed", seeds([*range(1, 16), 765], quick=4))
def test_no_car_is_lost_or_doubled_and_no_decision_lost_or_contradicted(seed):
    simulation = Simulation(seed).run()

    assert simulation.listener.decisions


def test_a_seed_repeats_its_run():
    first = Simulation(2).run()
    again = Simulation(2).run()

    assert again.faults == first.faults
    assert again.listener.decisions == first.listener.decisions


def test_a_planners_failure_fails_the_run(monkeypatch):
    break_planner(monkeypatch, "retrieval")

    with pytest.raises(PlannerBug):
        Simulation(1).run()
