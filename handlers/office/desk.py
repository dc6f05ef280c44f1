"""One yard's desk: every step is written here, and every decision gets its id and revision."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from urllib.parse import quote

from pydantic_core import to_json

from handlers.office.ledger import Ledger
from handlers.office.post import Batch, content_id
from handlers.planner import Planner
from handlers.yard.audit import broken_invariants
from handlers.yard.state import Notice, Yard
from schemas.base import Model
from schemas.decisions import AlertCleared, AlertRaised, Cause, DecisionAnswered, DecisionData, alert_key
from schemas.journal import EntryKind
from schemas.messages import DECISION, AnyEvent, type_of
from schemas.plans import Plan

MAX_CAUSES = 10


@dataclass
class Agenda:
    """Where one planner stands in this yard. None of it is stored: after a restart every plan is stale."""

    planner: Planner[Any, Any]
    stale: bool = True
    busy: bool = False
    failed: bool = False
    answers: int = 0
    """How often its plans have been brought up to the yard."""
    posed: object = None
    """The problem, if it has been built since the last change."""
    stuck: bool = False
    """It failed with no job out, so no engine will try again. The next tick does."""
    solved: tuple[object, Plan] | None = None
    causes: deque[Cause] = field(default_factory=lambda: deque(maxlen=MAX_CAUSES))


class Desk:
    def __init__(self, ledger: Ledger, planners: Iterable[Planner[Any, Any]], batch: Batch) -> None:
        self.ledger, self.batch = ledger, batch
        self.agendas = {planner.name: Agenda(planner) for planner in planners}

    @property
    def yard(self) -> Yard:
        return self.ledger.yard

    def write_event(self, event: AnyEvent, text: bytes, clock: datetime) -> None:
        self._write("event", event, text, clock, (Cause(event.source, event.id),))

    def write(self, kind: EntryKind, step: Model | int | None, clock: datetime | None = None) -> None:
        self._write(kind, step, to_json(step), clock or self.yard.clock, ())

    def announce(self, data: DecisionData, causes: Iterable[Cause] = ()) -> None:
        yard, thread = self.yard, self.yard.threads.get(data.key)
        causes = list(dict.fromkeys(causes)) or ([yard.last_event] if yard.last_event else [])
        revision = data.revision if isinstance(data, DecisionAnswered) else thread.revision + 1 if thread else 1
        data = data.model_copy(update={"revision": revision, "causes": causes})
        sequence = f"{yard.decisions_made + 1:012}"
        content = f"{yard.id} {sequence} {yard.clock.isoformat()} {data.model_dump_json()}".encode()
        decision = DECISION.validate_python(
            {
                "specversion": "1.0",
                "id": content_id(content),
                "source": f"/yardd/{quote(yard.id, safe='')}",
                "type": type_of(data.name),
                "subject": yard.id,
                "time": yard.clock,
                "sequence": sequence,
                "data": data,
            }
        )
        self._write("decision", decision, to_json(decision), yard.clock, causes)
        self.batch.messages.append(decision)

    def notify(self, notice: Notice, causes: Iterable[Cause] = ()) -> None:
        """Announce an answer, an alert or its end, if that is news."""
        standing = self.yard.alerts.get(notice.key)
        if isinstance(notice, DecisionAnswered):
            news = True
        elif isinstance(notice, AlertCleared):
            news = standing is not None
        elif standing is None:
            news = len(self.yard.alerts) < self.yard.rules.limits.entries_per_yard
        else:
            news = standing.data.reason != notice.reason
        if news:
            self.announce(notice, causes)

    def take_snapshot(self) -> None:
        if broken := next(broken_invariants(self.yard), None):
            reason = (
                f"The state is inconsistent: {broken}. Report the tracks concerned, and keep a backup for a bug report."
            )
            self.notify(AlertRaised.of("daemon", "state_inconsistent", "yard", reason))
        else:
            self.notify(
                AlertCleared(key=alert_key("daemon", "state_inconsistent", "yard"), reason="The state is whole.")
            )
        self.batch.snapshots.append(self.ledger.take_snapshot())

    def _write(self, kind: EntryKind, step: object, body: bytes, clock: datetime, causes: Sequence[Cause]) -> None:
        entry, changes = self.ledger.write(kind, step, body, clock)
        if entry.seq == 1:
            self.batch.snapshots.append(self.ledger.snapshot)
        self.batch.entries.append(entry)
        if changes.touched:
            for agenda in self.agendas.values():
                if not agenda.planner.reads.isdisjoint(changes.touched):
                    agenda.stale, agenda.posed = True, None
                    agenda.causes.extend(causes)
        for notice in changes.notices:
            self.notify(notice, causes)
