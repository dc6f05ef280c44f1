"""In the dirty simulation, a tiny synthetic yard full of troubles obeys the faulty daemon in a closed loop.

The inspector checks every step. At the end every track is reported, and yardd must then have each car where it is.
"""

import json
import random
from collections import Counter
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from daemon.simulator.traffic import TIMEZONE
from daemon.simulator.world.dirty.departures import next_clock_change
from daemon.simulator.world.dirty.yard import DirtyYard
from daemon.simulator.world.physical_yard import ids_of
from handlers.coordination.jobs import solve
from handlers.coordination.planner_state import Phase
from handlers.coordination.planners import PLANNERS
from handlers.coordination.types import Batch
from handlers.yard.view import view_of
from schemas.messages import DECISION
from schemas.plans import Search
from schemas.rules import Rules
from tests.simulation.dirty_listener import DirtyListener
from tests.simulation.faulty_daemon import FaultyDaemon
from tests.simulation.inspector.inspection import Inspector
from tests.simulation.tiny_traffic import SPAN, TinyTraffic
from tests.support.events import START

YARD = "y"
ROSTER_CHANCE = 0.3
TASK_REPORTS_CHANCE = 0.3
"""This share of the yards with a roster reports its tasks."""
CLOCK_CHANGE_CHANCE = 0.3
DEADLINES_CHANCE = 0.2
"""This share of the yards gives its requests a due time. Their allocation is solved anew as the clock moves."""
MINUTES_BETWEEN_EXCHANGES = (1, 10, 30, 60)
"""The feed sends its events in bunches, since a round of planning for each single one would cost too much."""
CATCH_UP_CHANCE = 0.75
"""After a bunch of events, the planners get the time to catch up this often. Otherwise the yard runs ahead of them."""
CRASH_SCALE = 0.3
"""A dirty run has about three times the turns of a clean one, and is to have about as many crashes."""
TIME_LIMIT_S = 600
"""No search may end by the clock, or a seed would not repeat its run."""
SHIFT_SEARCH = Search(method="alns", iterations=250, time_limit_s=TIME_LIMIT_S)


class Step(NamedTuple):
    """A step is what the inspector gets after one call of the coordinator."""

    messages: list
    view: dict
    caught_up: set


class DirtySimulation(FaultyDaemon):
    """A dirty simulation is one run. Its seed chooses the traffic, the troubles, the settings and the faults."""

    MAX_EVENTS_PER_TURN = 12

    def __init__(self, seed):
        rng = random.Random(seed)
        start = _draw_start(rng)
        self.world = DirtyYard(YARD, TinyTraffic(seed, start).timed_events(), seed, rng.choice([0.5, 1, 1.5]))
        self.inspector = Inspector()
        self._has_roster = rng.random() < ROSTER_CHANCE
        self._reports_tasks = self._has_roster and rng.random() < TASK_REPORTS_CHANCE
        self._has_deadlines = rng.random() < DEADLINES_CHANCE
        self._decisions_passed_on = 0
        self._dumped_plans = {}
        self._steps = 0

        planning = {name: {"time_limit_s": TIME_LIMIT_S} for name in PLANNERS}
        planning["shift"]["horizon_hours"] = 6
        planning["approval"] = rng.choice(["auto", "auto", "manual"])
        super().__init__(rng, Rules(planning=planning), DirtyListener(), start)
        self._crash_chance *= CRASH_SCALE

    def run(self):
        """Run the day, report every track, let the planners come to rest without faults, and check the outcome."""
        with closing(self._database):
            end = self.world.now + SPAN
            while self.world.now < end:
                self._exchange(self._run_yard(self._rng.choice(MINUTES_BETWEEN_EXCHANGES)))
            self._crash_chance = 0
            self._send(self.world.take_stock())
            self._come_to_rest()
            self._check_outcome(self._coordinator.yard(YARD))
        return self

    def totals(self):
        """Return how many faults, troubles, events, decisions and inspections the run held."""
        totals = self.faults + Counter(steps=self._steps)
        totals.update(events=len(self._journalled), refusals=self.listener.refusals)
        totals.update(f"decision {decision['type']}" for decision in self.listener.decisions)
        totals.update({f"trouble {name}": count for name, count in self.world.troubles.counts.items()})
        totals.update({f"steps with {name} checked": count for name, count in self.inspector.plans_checked.items()})
        return totals

    def _run_yard(self, minutes):
        """Let the yard work for so many minutes by the decisions that it has, and return its events."""
        events = []
        for _ in range(minutes):
            self.world.advance_minute()
            while new_events := self.world.act():
                events += new_events
        return events

    def _exchange(self, events):
        """Send the answers that are due and the yard's events, and give the yard the decisions that come back."""
        answers = self.listener.answer_proposals(self._rng, self.world.now)
        self._send(events + answers)
        if self._rng.random() < CATCH_UP_CHANCE:
            self._catch_up()
        for decision in self.listener.decisions[self._decisions_passed_on :]:
            self.world.receive(DECISION.validate_python(decision))
        self._decisions_passed_on = len(self.listener.decisions)

    def _send(self, events):
        self._now = self.world.now
        self._unsent += [self._as_sent(event) for event in events if self._is_sent(event)]
        self._deliver_all()

    def _is_sent(self, event):
        """Tell whether this yard's feed sends events of this kind at all."""
        if event["type"].startswith("yardd.task."):
            return self._reports_tasks
        return self._has_roster or event["type"] != "yardd.duty.changed.v1"

    def _as_sent(self, event):
        """Leave out the roster unless this yard is to have a shift plan, and the deadlines unless it has them."""
        if event["type"] == "yardd.yard.configured.v1" and not self._has_roster:
            return event | {"data": event["data"] | {"resources": []}}
        if event["type"] == "yardd.cars.requested.v1" and not self._has_deadlines:
            return event | {"data": event["data"] | {"due_at": None}}
        return event

    def _catch_up(self):
        """Finish jobs until there is no new one, and store and send the outcome, unless a crash comes between."""
        self._start_jobs()
        while self._running_jobs:
            self._run_workers(finish_chance=1)
            self._start_jobs()
        self._commit()
        self._relay()

    def _solve(self, job):
        if job.planner == "shift":
            search = SHIFT_SEARCH.model_copy(update={"seed": job.search.seed})
            return solve(replace(job, solver="handlers.shift.solver:solve", search=search))
        return solve(job)

    def _restart(self):
        """Lose the steps that were not stored. Nobody outside has seen them, so the inspector does not either."""
        super()._restart()
        self._batch = Batch()
        self._uncommitted_steps = []
        self._last_step = None

    def _after_step(self):
        """Keep what the last call of the coordinator has done, for the inspector and for the next commit."""
        self._take_step(self._coordinator.collect())

    def _take_step(self, batch):
        """Add a batch to the next commit. It is a step if it has changed the yard, or a planner has caught up."""
        self._batch.extend(batch)
        if YARD not in self._coordinator.yards:
            return
        states = self._coordinator.planner_states(YARD)
        caught_up = {name for name, state in states.items() if state.phase is Phase.CURRENT}
        messages = [json.loads(entry.body) for entry in batch.entries if entry.kind in ("event", "decision")]
        alerts = [message for message in messages if message["type"].startswith("yardd.alert.")]
        if len(batch.entries) > len(alerts) or self._last_step is None:
            view = self._view_as_json()
        elif alerts or not caught_up <= self._last_step.caught_up:
            view = self._last_step.view
        else:
            return
        self._last_step = Step(messages, view, caught_up)
        self._uncommitted_steps.append(self._last_step)

    def _view_as_json(self):
        """Return the public view. Dumping decisions is slow, so each plan is dumped once, and the others never."""
        view = view_of(self._coordinator.yard(YARD))
        for plan in view.plans:
            if plan.id not in self._dumped_plans:
                self._dumped_plans[plan.id] = plan.model_dump(mode="json")
        plans = [self._dumped_plans[plan.id] for plan in view.plans]
        return view.model_dump(mode="json", exclude={"plans", "proposals", "alerts"}) | {"plans": plans}

    def _collect(self, snapshots_wanted):
        self._take_step(self._coordinator.collect(snapshots_wanted))
        return self._batch.drain()

    def _after_commit(self):
        for step in self._uncommitted_steps:
            self._steps += 1
            self._inspect(step)
        self._uncommitted_steps = []

    def _inspect(self, step):
        breaches = self.inspector.inspect(*step)
        lines = [f"{breach.rule}: {breach.text}" for breach in breaches]
        assert not breaches, "\n".join([f"at {step.view['clock']}", *lines])

    def _check_outcome(self, yard):
        """Hold the daemon's tracks against the ground, and its decisions against what the listener has heard."""
        for track in view_of(yard).tracks:
            believed = [car.id for car in track.cars]
            true = ids_of(self.world.physical.tracks[track.id].cars)
            assert believed == true, f"{track.id} is thought to hold {believed}, and holds {true}"
        self.listener.assert_has_heard_all_of(yard)


def _draw_start(rng):
    """Return the start of a run. Some runs begin shortly before the clocks go forward or back."""
    if rng.random() >= CLOCK_CHANGE_CHANCE:
        return START
    season = START + timedelta(days=rng.choice([0, 200]))
    return next_clock_change(TIMEZONE, season) - timedelta(hours=rng.randint(12, 40))
