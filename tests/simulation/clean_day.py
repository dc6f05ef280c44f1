"""In the clean simulation every report is true, though it may come late or twice.

At the end, no event or car may be lost or doubled, and no decision lost or contradicted.
"""

import random
from collections import Counter
from contextlib import closing

from schemas.rules import Rules
from tests.simulation.faulty_daemon import FaultyDaemon, time_of
from tests.simulation.listener import YARDMASTER, Listener
from tests.simulation.random_yard import RandomYard

YARD_STEPS = 120


class Simulation(FaultyDaemon):
    """A simulation is one run. Its seed chooses the yard's events, the settings, how often faults come, and when."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.world = RandomYard(rng)
        self.world.run(YARD_STEPS)
        approval = rng.choice(["auto", "auto", "manual"])
        rules = Rules(planning={"approval": approval}, limits={"wait_minutes": 60})
        super().__init__(rng, rules, Listener(), time_of(self.world.events[0]))
        self._unsent = self._out_of_order(self.world.events)

    def run(self):
        """Deliver every event, let the planners come to rest without faults, and check the outcome."""
        with closing(self._database):
            self._deliver_all()
            self._crash_chance = 0
            self._come_to_rest()
            self._check_outcome(self._coordinator.yard("y"))
        return self

    def totals(self):
        """Return how many faults, events and decisions the run held."""
        return self.faults + Counter(events=len(self.world.events), decisions=len(self.listener.decisions))

    def _out_of_order(self, events):
        """Return the events as a bus delivers them. Most are about in place, and a few are many places late."""
        max_delay = self._rng.choice([0, 3, 20])
        places = [place + max_delay * self._rng.random() ** 4 for place in range(len(events))]
        order = sorted(range(len(events)), key=lambda index: places[index])
        return [events[index] for index in order]

    def _check_outcome(self, yard):
        """Hold the daemon's yard against the journal, against the truth, and against what the listener has heard."""
        event_numbers = sorted(int(event["id"]) for event in self._journalled if event["source"] != YARDMASTER)
        assert not yard.waiting, "an event is still waiting"
        assert event_numbers == list(range(1, len(self.world.events) + 1)), "an event is lost or doubled"
        assert yard.events_applied == len(self._journalled)

        believed = {name: sorted(track.cars) for name, track in yard.tracks.items()}
        true = {name: sorted(cars) for name, cars in self.world.cars_on.items()}
        assert believed == true, "a car is in the wrong place"
        assert set(yard.cars) == set(self.world.cars) - self.world.departed, "a car is lost or has come back"

        self.listener.assert_has_heard_all_of(yard)
        self.listener.assert_swaps_lead_to(yard, self.world.cars)
