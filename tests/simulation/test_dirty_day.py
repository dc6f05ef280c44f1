"""These tests run some seeds of the dirty simulation. The inspector holds its checks."""

import pytest

from tests.simulation.dirty_day import DirtySimulation
from tests.support.seeds import seeds

# The simulation kills workers on purpose, and itself raises any other failure of a planner.
pytestmark = pytest.mark.planner_fails


@pytest.mark.parametrize("seed", seeds([4, 1, 9], quick=1))
def test_no_advice_is_wrong_when_the_day_goes_wrong(seed):
    simulation = DirtySimulation(seed).run()

    assert simulation.inspector.plans_checked["marshalling"] > 0


@pytest.mark.slow
def test_a_seed_repeats_its_run():
    first = DirtySimulation(4).run()
    again = DirtySimulation(4).run()

    assert again.totals() == first.totals()
    assert again.listener.decisions == first.listener.decisions
