"""One yard while it is open: every entry is written here, and every decision gets its id and revision."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from urllib.parse import quote

from pydantic_core import to_json

from handlers.checking import BadPlan
from handlers.coordination.journaled_yard import JournaledYard
from handlers.coordination.planner_state import PlannerState
from handlers.coordination.types import Batch, ContainedError, content_id
from handlers.planner import AnyPlanner
from handlers.yard.audit import broken_invariants
from handlers.yard.decisions import planner_of
from handlers.yard.inspection import INSPECTED_ASPECTS
from handlers.yard.state import Changes, Notice, Yard
from schemas.base import Model
from schemas.decisions import (
    AlertCleared,
    AlertRaised,
    Cause,
    DecisionAnswered,
    DecisionData,
    Planned,
    SwapsPlanned,
    alert_key,
)
from schemas.journal import EntryKind
from schemas.messages import DECISION, AnyDecision, AnyEvent, type_of


class YardSession:
    """A yard, the state of each of its planners, and the batch that collects what happens to it."""

    def __init__(self, journaled: JournaledYard, planners: Iterable[AnyPlanner], batch: Batch) -> None:
        self.journaled = journaled
        self.batch = batch
        self.planner_states = {planner.name: PlannerState(planner) for planner in planners}
        self.rounds_since_input = 0
        """How many rounds of planning have begun since the last event, tick or retry."""
        self.planners_in_a_loop: set[str] = set()
        """The planners that were stopped because planning did not come to rest, and have not come to rest since."""
        self.needs_inspection = False
        """Whether the yard has changed since its own alerts, which no planner raises, were last worked out."""
        self.has_had_input = False
        """Whether an event or a tick has come since the yard was opened."""

    @property
    def yard(self) -> Yard:
        return self.journaled.yard

    def write_event(self, event: AnyEvent, text: bytes, clock: datetime) -> None:
        """Apply an event, and journal it as `text`. Raises `Refused` if its handler says no."""
        self._write("event", event, text, clock, causes=(Cause(event.source, event.id),))

    def write(self, kind: EntryKind, step: Model | int | None, clock: datetime | None = None) -> None:
        """Apply and journal a step that is neither an event nor a decision."""
        self._write(kind, step, to_json(step), clock or self.yard.clock, causes=())

    def announce(self, data: DecisionData, causes: Iterable[Cause] = ()) -> None:
        """Publish a decision: number it, apply it, journal it, and queue it for sending."""
        distinct_causes = list(dict.fromkeys(causes))
        if not distinct_causes and self.yard.last_event:
            distinct_causes = [self.yard.last_event]
        numbered = data.model_copy(update={"revision": self._revision_of(data), "causes": distinct_causes})
        decision = self._in_envelope(numbered)
        self._write("decision", decision, to_json(decision), self.yard.clock, distinct_causes)
        self.batch.messages.append(decision)

    def notify(self, notice: Notice, causes: Iterable[Cause] = ()) -> None:
        """Publish an answer, an undone swap, an alert or the end of an alert, if that is news."""
        if self._is_news(notice):
            self.announce(notice, causes)

    def confirm(self, plan: Planned) -> None:
        """Ask a plan's planner whether the plan still fits the yard. Raises `BadPlan` if it does not."""
        planner = self.planner_states[planner_of(plan.key)].planner
        if planner.confirm:
            planner.confirm(self.yard, plan)

    def still_fits(self, plan: Planned) -> bool:
        """Tell whether a plan passes `confirm`."""
        try:
            self.confirm(plan)
        except BadPlan:
            return False
        return True

    def salvage(self, plan: Planned) -> Planned | None:
        """Ask the planner of a plan in effect what the yard can still carry out of it."""
        planner = self.planner_states[planner_of(plan.key)].planner
        if planner.salvage:
            rest: Planned | None = planner.salvage(self.yard, plan)
            return rest
        return plan if self.still_fits(plan) else None

    def report_error(self, error: Exception) -> None:
        """Hand a contained exception to the driver, which logs it with its traceback."""
        self.batch.errors.append(ContainedError(self.yard.id, error))

    def take_snapshot(self) -> None:
        """Audit the yard, and add a snapshot of it to the batch."""
        broken = next(broken_invariants(self.yard), None)
        if broken:
            remedy = "Report the tracks concerned, and keep a backup for a bug report."
            reason = f"The state is inconsistent: {broken}. {remedy}"
            self.notify(AlertRaised.of("daemon", "state_inconsistent", "yard", reason))
        else:
            key = alert_key("daemon", "state_inconsistent", "yard")
            self.notify(AlertCleared(key=key, reason="The state is whole."))
        self.batch.snapshots.append(self.journaled.take_snapshot())

    def _write(self, kind: EntryKind, step: object, body: bytes, clock: datetime, causes: Sequence[Cause]) -> None:
        """Apply a step, add its entry to the batch, and pass on what it has changed."""
        entry, changes = self.journaled.write(kind, step, body, clock)
        if entry.seq == 1:
            # Recovery starts from a snapshot, so a new yard's journal begins with the blank one.
            self.batch.snapshots.append(self.journaled.snapshot)
        self.batch.entries.append(entry)
        self._invalidate_plans(changes, causes)
        for notice in changes.notices:
            self.notify(notice, causes)

    def _invalidate_plans(self, changes: Changes, causes: Sequence[Cause]) -> None:
        """Make stale every planner that reads an aspect which has changed."""
        touched = changes.touched
        for name in changes.plans_of:
            if name in self.planner_states:
                touched |= self.planner_states[name].planner.writes
        if not touched:
            return
        if self.has_had_input and not touched.isdisjoint(INSPECTED_ASPECTS):
            self.needs_inspection = True
        for state in self.planner_states.values():
            if not state.planner.reads.isdisjoint(touched):
                state.invalidate(causes)

    def _is_news(self, notice: Notice) -> bool:
        """Tell whether a notice says anything that the alerts in force do not."""
        if isinstance(notice, DecisionAnswered | SwapsPlanned):
            return True
        standing = self.yard.alerts.get(notice.key)
        if isinstance(notice, AlertCleared):
            return standing is not None
        if standing is None:
            return len(self.yard.alerts) < self.yard.rules.limits.entries_per_yard
        return standing.data.reason != notice.reason

    def _revision_of(self, data: DecisionData) -> int:
        """Return the next revision of the decision's key. An answer keeps the revision that it answers."""
        if isinstance(data, DecisionAnswered):
            return data.revision
        history = self.yard.threads.get(data.key)
        return history.revision + 1 if history else 1

    def _in_envelope(self, data: DecisionData) -> AnyDecision:
        """Wrap a decision's data as the yard's next CloudEvent."""
        yard = self.yard
        sequence = f"{yard.decisions_made + 1:012}"
        content = f"{yard.id} {sequence} {yard.clock.isoformat()} {data.model_dump_json()}"
        return DECISION.validate_python(
            {
                "specversion": "1.0",
                "id": content_id(content.encode()),
                "source": f"/yardd/{quote(yard.id, safe='')}",
                "type": type_of(data.name),
                "subject": yard.id,
                "time": yard.clock,
                "sequence": sequence,
                "data": data,
            }
        )
