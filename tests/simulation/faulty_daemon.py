"""The faulty daemon is the real coordinator and the real SQLite journal, under a fake clock and seeded faults.

Events come twice, workers die, and the daemon crashes at each step of its commit.
"""

import json
from collections import Counter
from pathlib import Path

from daemon.engine.backend import Outgoing
from daemon.sqlite.database import Database
from handlers.coordination.coordinator import Coordinator
from handlers.coordination.jobs import PlanningFailed, solve
from handlers.coordination.parsing import parse_event
from handlers.coordination.planners import PLANNERS
from handlers.yard.audit import broken_invariants
from schemas.messages import EVENT

RELAY = "listener"
WALL_CLOCK_CHANCE = 0.3
TICK_CHANCE = 0.2
DUPLICATE_CHANCE = 0.1
SNAPSHOT_CHANCE = 0.1
MAX_DUPLICATE_DELAY = 30
"""A duplicate comes up to so many events after the original."""
MAX_TURNS_TO_REST = 100


class WorkerDied(PlanningFailed):
    """This is the one failure of a planner that the simulation asks for. Any other fails the run."""


class FaultyDaemon:
    """This is the base of both simulations. A subclass puts events into `_unsent`, and has them delivered."""

    MAX_EVENTS_PER_TURN = 4

    def __init__(self, rng, rules, listener, start):
        """The generator chooses the daemon's clock, how often faults come, and when."""
        self.listener = listener
        self.faults = Counter()
        self._rng = rng
        self._rules = rules
        self._on_wall_clock = rng.random() < WALL_CLOCK_CHANCE
        self._crash_chance = rng.choice([0, 0.02, 0.1])
        self._now = start

        self._unsent = []
        self._unacknowledged = []
        """These events are delivered, and the bus will deliver them again if the daemon crashes."""
        self._running_jobs = []
        self._journalled = []
        self._last_sightings = {}
        self._database = Database(Path(":memory:"), create=True)
        self._database.open_relay(RELAY)
        self._restart()

    def _deliver_all(self):
        while self._unsent or self._unacknowledged:
            self._take_turn()

    def _take_turn(self):
        """Do what one turn of the daemon's loop does, and let the listener react."""
        batch_size = min(len(self._unsent), self._rng.randint(1, self.MAX_EVENTS_PER_TURN))
        for _ in range(batch_size):
            self._deliver(self._unsent.pop(0))
        if self._on_wall_clock and self._rng.random() < TICK_CHANCE:
            self._coordinator.tick(self._now)
            self._after_step()
        self._run_workers(finish_chance=self._rng.random())
        self._commit()
        self._relay()

        answers = self.listener.answer_proposals(self._rng, self._now)
        self._unsent = [*answers, *self._unsent, *self.listener.take_refused()]

    def _deliver(self, event):
        self._now = max(self._now, time_of(event))
        self._unacknowledged.append(event)
        self._coordinator.receive(parse_event(json.dumps(event).encode(), "the simulation", self._now))
        self._after_step()
        if self._happens("duplicate", DUPLICATE_CHANCE):
            self._unsent.insert(self._rng.randint(0, MAX_DUPLICATE_DELAY), event)

    def _run_workers(self, finish_chance):
        """Start the new jobs, and end some of those that are running. The others go on while the yard changes."""
        self._start_jobs()
        ending = [job for job in self._running_jobs if self._rng.random() < finish_chance]
        for job in ending:
            self._running_jobs.remove(job)
            if self._happens("dead worker", self._crash_chance):
                self._coordinator.handle_failure(job, WorkerDied("its worker died"))
                self._coordinator.retry(job.yard, job.planner)
            else:
                self._coordinator.handle_result(job, self._solve(job))
            self._after_step()

    def _start_jobs(self):
        self._running_jobs += self._coordinator.jobs()
        self._after_step()

    def _solve(self, job):
        return solve(job)

    def _after_step(self):
        """This is called after each call that may have changed the coordinator's yard."""

    def _collect(self, snapshots_wanted):
        return self._coordinator.collect(snapshots_wanted)

    def _after_commit(self):
        """This is called when all steps so far are stored, and no crash can take them back."""

    def _commit(self):
        """Store what has happened and acknowledge its events, unless the daemon crashes before either step."""
        snapshots_wanted = self._coordinator.yards if self._happens("snapshot", SNAPSHOT_CHANCE) else ()
        batch = self._collect(snapshots_wanted)
        errors = [contained.error for contained in batch.errors if not isinstance(contained.error, WorkerDied)]
        if errors:
            raise errors[0]
        if self._happens("crash before commit", self._crash_chance):
            self._restart()
            return

        self._database.append(batch.entries, batch.snapshots, map(Outgoing.of, batch.messages))
        self._journalled += [json.loads(entry.body) for entry in batch.entries if entry.kind == "event"]
        committed = self._coordinator.yards
        for yard in committed.values():
            self._check_committed(yard)
        self._after_commit()

        if self._happens("crash before acknowledging", self._crash_chance):
            self._restart()
            assert self._coordinator.yards == committed, "recovery did not rebuild the committed state"
        self._unacknowledged = []

    def _relay(self):
        """Send the stored messages to the listener. After a crash, the last one is sent again."""
        for number, message in self._database.unsent(RELAY, 1000):
            self.listener.hear(message.payload)
            if self._happens("crash before marking sent", self._crash_chance):
                self._restart()
                return
            self._database.mark_sent(RELAY, number)

    def _restart(self):
        """Lose all that was in memory, and recover from the journal."""
        self._coordinator = Coordinator(self._rules, PLANNERS.values(), wall=self._on_wall_clock)
        for snapshot, entries in self._database.histories():
            self._coordinator.reopen(snapshot, entries)
        self._unsent = self._unacknowledged + self._unsent
        self._unacknowledged = []
        self._running_jobs = []

    def _come_to_rest(self):
        """Finish every job until there is no new one, and then store and send what is left."""
        for _ in range(MAX_TURNS_TO_REST):
            self._run_workers(finish_chance=1)
            self._commit()
            self._relay()
            self._start_jobs()
            if not self._running_jobs:
                break
        assert not self._running_jobs, "the planners do not come to rest"
        self._commit()
        self._relay()

    def _check_committed(self, yard):
        assert not list(broken_invariants(yard))
        for name, car in yard.cars.items():
            assert car.seen_at >= self._last_sightings.get(name, car.seen_at), f"{name} moved back in time"
            self._last_sightings[name] = car.seen_at

    def _happens(self, fault, chance):
        """Draw whether a fault happens, and count it if so."""
        happens = self._rng.random() < chance
        if happens:
            self.faults[fault] += 1
        return happens


def time_of(event):
    return EVENT.validate_python(event).time
