import re

import pytest

from tests.support.daemon import yardd
from tests.support.processes import eventually


@pytest.mark.parametrize("bus", ["mqtt", "kafka"])
def test_the_simulated_yard_runs_on_a_bus_and_hears_its_decisions(bus, request):
    daemon = request.getfixturevalue(f"over_{bus}").daemon
    flag, env = daemon.command[-2:], {name: str(value) for name, value in daemon.env.items()}

    done = yardd("simulate", *flag, "--yard", "a/b", "--days", 1, "--speed", 15_000, env=env)

    assert done.returncode == 0, done.stderr
    assert int(re.search(r"decisions heard: (\d+)", done.stderr)[1]) > 10
    assert eventually(lambda: daemon.metric("yardd_connections_total", yard="a/b", outcome="made"))
    assert (daemon.get("/api/rejected"), daemon.yard("a/b")["missing"]) == ([], [])


def test_it_asks_for_a_bus():
    assert yardd("simulate").stderr == "yardd: give --kafka or --mqtt; `yardd demo` needs neither\n"
