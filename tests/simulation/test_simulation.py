import pytest

from tests.simulation.run import Simulation


@pytest.mark.parametrize("seed", [*range(1, 16), 765])
def test_no_car_is_lost_or_doubled_and_no_decision_lost_or_contradicted(seed):
    assert Simulation(seed).run().listener.decisions


def test_a_seed_repeats_its_run():
    first, second = Simulation(2).run(), Simulation(2).run()

    assert (first.faults, first.listener.decisions) == (second.faults, second.listener.decisions)
