"""The office of any number of yards."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from pydantic_core import to_json

from handlers.office import intake, replanning
from handlers.office.desk import Agenda, Desk
from handlers.office.fold import SETTINGS_SOURCE
from handlers.office.ledger import Ledger
from handlers.office.post import Batch, Delivery, Receipt
from handlers.office.reading import read
from handlers.office.solving import Job
from handlers.planner import Planner
from handlers.yard.refusals import Refused
from handlers.yard.state import Yard
from schemas.base import DUSK
from schemas.decisions import AlertRaised
from schemas.events import YardConfigured
from schemas.journal import Entry, Snapshot
from schemas.messages import Rejection, type_of
from schemas.plans import Plan
from schemas.rules import Rules

MAX_ROUNDS = 100
BARE_LAYOUT = {"timezone": "UTC", "planning": {}, "resources": [], "regions": {}}
"""A line deleted from the settings file must take effect, though an event keeps what it leaves out."""


class Office:
    def __init__(self, rules: Rules, planners: Iterable[Planner[Any, Any]], *, wall: bool) -> None:
        self._rules, self._planners, self._wall = rules, list(planners), wall
        self._desks: dict[str, Desk] = {}
        self._batch = Batch()
        self._to_plan: dict[str, Desk] = {}

    @property
    def yards(self) -> dict[str, Yard]:
        return {name: desk.yard for name, desk in self._desks.items()}

    def yard(self, name: str) -> Yard:
        return self._desks[name].yard

    def agendas(self, yard: str) -> Mapping[str, Agenda]:
        return self._desks[yard].agendas

    def reopen(self, snapshot: Snapshot, entries: Iterable[Entry]) -> None:
        """Rebuild a yard from its journal. Nothing is solved and nothing is published again."""
        desk = Desk(Ledger(snapshot, entries), self._planners, self._batch)
        self._desks[snapshot.yard] = self._to_plan[snapshot.yard] = desk
        if skipped := desk.ledger.skipped:
            self._batch.errors += [(snapshot.yard, error) for _, error in skipped]
            reason = f"{len(skipped)} journal entries could not be applied again, from number {skipped[0][0].seq}."
            desk.notify(AlertRaised.of("feed", "entries_skipped", "yard", f"{reason} Report the tracks to be sure."))
            desk.take_snapshot()
        if desk.yard.rules != self._rules:
            desk.write("rules", self._rules)

    def adopt(self, snapshot: Snapshot, entries: Iterable[Entry]) -> None:
        """Reopen a yard from another journal, and begin its history in this one with a snapshot."""
        self.reopen(snapshot, entries)
        self._desks[snapshot.yard].take_snapshot()

    def receive(self, item: Delivery | Rejection) -> Receipt:
        if isinstance(item, Rejection):
            self._batch.messages.append(item)
            return Receipt("refused", item)
        desk = self._desks.get(item.event.subject)
        if desk is None:
            return self._open_yard(item)
        self._to_plan[item.event.subject] = desk
        return intake.take(desk, item, wall=self._wall)

    def configure(self, yard: str, layout: YardConfigured, now: datetime) -> Receipt:
        """Take a layout from the settings file, unless the file said the same last time."""
        known = self._desks[yard].yard if yard in self._desks else Yard(yard)
        digest = hashlib.blake2b(layout.model_dump_json(exclude_unset=True).encode(), digest_size=8).hexdigest()
        if known.file_layout == digest:
            return intake.DUPLICATE
        # At the time of the latest event, so that a restart moves no clock.
        envelope = {"specversion": "1.0", "id": f"{digest}-{known.seq}", "source": SETTINGS_SOURCE, "subject": yard}
        data = BARE_LAYOUT | layout.model_dump(exclude_unset=True)
        event = to_json(envelope | {"type": type_of(layout.name), "time": known.newest, "data": data})
        return self.receive(read(event, "the settings file", now))

    def tick(self, now: datetime) -> None:
        for name, desk in self._desks.items():
            if now > desk.yard.clock:
                desk.write("tick", None, now)
                intake.expire(desk, now, now)
                for agenda in desk.agendas.values():
                    agenda.stale |= agenda.stuck
                self._to_plan[name] = desk

    def stop_waiting(self, now: datetime) -> None:
        """At the end of a file, nothing more can come."""
        for desk in self._desks.values():
            intake.expire(desk, DUSK, now)

    def jobs(self) -> list[Job]:
        """One job for each stale planner that has none out. A burst of events therefore costs one replan."""
        jobs = []
        for name in list(self._to_plan):
            while job := self.next_job(name):
                jobs.append(job)
        return jobs

    def next_job(self, yard: str | None = None) -> Job | None:
        """The job that should be solved first, for whoever solves them one by one."""
        for name in [yard] if yard else list(self._to_plan):
            desk = self._desks[name]
            for _ in range(MAX_ROUNDS):
                agenda = next((agenda for agenda in desk.agendas.values() if agenda.stale and not agenda.busy), None)
                if agenda is None:
                    break
                with self._containing_faults(desk, agenda):
                    agenda.stuck = True
                    job, agenda.stuck = replanning.pose(desk, agenda), False
                    if job:
                        return job
            self._to_plan.pop(name, None)
        return None

    def settle(self, job: Job, plan: Plan) -> bool:
        """Check a worker's plan and publish what follows from it. False if it was bad."""
        desk = self._to_plan[job.yard] = self._desks[job.yard]
        with self._containing_faults(desk, desk.agendas[job.planner]):
            replanning.settle(desk, desk.agendas[job.planner], job, plan)
            return True
        return False

    def fail(self, job: Job, cause: str) -> None:
        desk = self._to_plan[job.yard] = self._desks[job.yard]
        replanning.fail(desk, desk.agendas[job.planner], cause)

    def retry(self, job: Job) -> None:
        desk = self._to_plan[job.yard] = self._desks[job.yard]
        desk.agendas[job.planner].stale = True

    def collect(self, snapshots_wanted: Iterable[str] = ()) -> Batch:
        """Hand over everything since the last call, to be stored."""
        written = dict.fromkeys(entry.yard for entry in self._batch.entries)
        for name in dict.fromkeys(
            [*(name for name in written if self._desks[name].ledger.snapshot_due), *snapshots_wanted]
        ):
            self._desks[name].take_snapshot()
        return self._batch.drain()

    def _open_yard(self, delivery: Delivery) -> Receipt:
        name, limit = delivery.event.subject, self._rules.limits.yards
        if len(self._desks) >= limit:
            refusal = Refused("over_limit", "subject", f"yard {name} would be one more than {limit} (limits.yards)")
            return self.receive(intake.rejection_of(delivery, refusal))
        trial = Desk(Ledger.blank(name), self._planners, Batch())
        trial.write("rules", self._rules)
        receipt = intake.take(trial, delivery, wall=self._wall)
        self._batch.errors += trial.batch.errors
        if receipt.rejection:
            return self.receive(receipt.rejection)
        self._batch.entries += trial.batch.entries
        self._batch.snapshots += trial.batch.snapshots
        self._batch.messages += trial.batch.messages
        trial.batch = self._batch
        self._desks[name] = self._to_plan[name] = trial
        return receipt

    @contextmanager
    def _containing_faults(self, desk: Desk, agenda: Agenda) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._batch.errors.append((desk.yard.id, error))
            replanning.fail(desk, agenda, f"{type(error).__name__}: {error}"[:300])
