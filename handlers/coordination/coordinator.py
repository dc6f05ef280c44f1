"""The coordinator: the one object through which a driver works with any number of yards."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from handlers.coordination import intake, replanning
from handlers.coordination.file_layouts import layout_event
from handlers.coordination.jobs import Job
from handlers.coordination.journaled_yard import JournaledYard
from handlers.coordination.planner_state import Phase, PlannerState
from handlers.coordination.session import YardSession
from handlers.coordination.types import Batch, Delivery, Receipt
from handlers.planner import AnyPlanner
from handlers.yard.refusals import Refused
from handlers.yard.state import Yard
from schemas.base import MAX_TIME
from schemas.decisions import AlertRaised
from schemas.events import YardConfigured
from schemas.journal import Entry, Snapshot
from schemas.messages import Rejection
from schemas.plans import Plan
from schemas.rules import Rules


class Coordinator:
    """Keeps yards up to date with their events, and their plans up to date with the yards.

    A driver, such as the daemon's engine, repeats four steps:

    1. It passes in what has happened, with `receive` and `tick`.
    2. It takes the `jobs` that are due, and has them solved.
    3. It passes in how each job ended, with `handle_result` or `handle_failure`.
    4. It calls `collect`, stores the batch, and only then acknowledges events and sends decisions.

    An exception in a handler or a planner never escapes. It costs one event or one plan, and is listed in the batch.
    """

    def __init__(self, rules: Rules, planners: Iterable[AnyPlanner], *, wall: bool) -> None:
        """`wall` says that the yards go by the wall clock. Otherwise only the times of events move their clocks."""
        self._rules = rules
        self._planners = list(planners)
        self._wall = wall
        self._sessions: dict[str, YardSession] = {}
        self._batch = Batch()
        self._yards_to_plan: dict[str, YardSession] = {}
        """The yards in which a planner may be stale, so that a quiet yard costs no work."""

    @property
    def yards(self) -> dict[str, Yard]:
        return {name: session.yard for name, session in self._sessions.items()}

    @property
    def has_uncollected_changes(self) -> bool:
        """Whether a yard has changed since the last `collect`."""
        return bool(self._batch.entries)

    def yard(self, name: str) -> Yard:
        return self._sessions[name].yard

    def planner_states(self, yard: str) -> Mapping[str, PlannerState]:
        return self._sessions[yard].planner_states

    def load(self, snapshot: Snapshot, entries: Iterable[Entry]) -> None:
        """Rebuild a yard exactly as its journal has it. Nothing is written, solved or published again."""
        self._add(YardSession(JournaledYard(snapshot, entries), self._planners, self._batch))

    def resume(self, name: str) -> None:
        """Make a loaded yard ready for events: report any entries that were skipped, and journal changed rules."""
        session = self._sessions[name]
        if session.journaled.skipped:
            _report_skipped_entries(session)
        if session.yard.rules != self._rules:
            session.write("rules", self._rules)

    def reopen(self, snapshot: Snapshot, entries: Iterable[Entry]) -> None:
        """Load a yard from its journal, and resume it at once."""
        self.load(snapshot, entries)
        self.resume(snapshot.yard)

    def adopt(self, snapshot: Snapshot, entries: Iterable[Entry]) -> None:
        """Reopen a yard from another journal, and begin its history in this one with a snapshot."""
        self.reopen(snapshot, entries)
        self._sessions[snapshot.yard].take_snapshot()

    def receive(self, item: Delivery | Rejection) -> Receipt:
        """Take one parsed message. A rejection is only queued for sending."""
        if isinstance(item, Rejection):
            self._batch.messages.append(item)
            return Receipt("refused", item)
        name = item.event.subject
        if name not in self._sessions:
            return self._open_yard(item)
        return intake.take_event(self._session_to_plan(name), item, wall=self._wall)

    def configure(self, name: str, layout: YardConfigured, now: datetime) -> Receipt:
        """Take a yard's layout from the settings file, unless the file said the same last time."""
        yard = self.yard(name) if name in self._sessions else Yard(name)
        event = layout_event(yard, layout, now)
        return intake.DUPLICATE if event is None else self.receive(event)

    def tick(self, now: datetime) -> None:
        """Move every yard's clock forward to the wall clock, so that plans go on in a yard that has no events."""
        for name, session in self._sessions.items():
            if now > session.yard.clock:
                intake.take_tick(self._session_to_plan(name), now)

    def stop_waiting(self, now: datetime) -> None:
        """End the wait of every event that came too early. At the end of a file, nothing more can come."""
        for name in self._sessions:
            intake.expire_waiting(self._session_to_plan(name), MAX_TIME, now)

    def jobs(self) -> list[Job]:
        """Return one job for each stale planner that has none out. A burst of events therefore costs one replan."""
        jobs = []
        while job := self.next_job():
            jobs.append(job)
        return jobs

    def next_job(self) -> Job | None:
        """Return the job that should be solved first. This is for a driver that solves them one by one."""
        while self._yards_to_plan:
            name, session = next(iter(self._yards_to_plan.items()))
            if job := _next_job_of(session):
                return job
            del self._yards_to_plan[name]
        return None

    def handle_result(self, job: Job, plan: Plan) -> bool:
        """Check a solver's plan, and publish what follows from it. Return False if the planner failed at that."""
        session = self._session_to_plan(job.yard)
        try:
            replanning.handle_result(session, session.planner_states[job.planner], job, plan)
        except Exception as error:
            self.handle_failure(job, error)
            return False
        return True

    def handle_failure(self, job: Job, error: Exception) -> None:
        """Note that a job has given no plan. Its planner then waits for `retry`."""
        session = self._session_to_plan(job.yard)
        replanning.handle_failure(session, session.planner_states[job.planner], error)

    def retry(self, yard: str, planner: str) -> None:
        """Let a planner that has failed run again. The driver chooses when, because the core has no clock."""
        session = self._session_to_plan(yard)
        session.rounds_since_input = 0
        session.planner_states[planner].retry()

    def retry_at_next_change(self, yard: str, planner: str) -> None:
        """Let a planner that has failed run again when its input changes. This is for a driver with no clock."""
        self._sessions[yard].planner_states[planner].retry_at_next_change()

    def collect(self, snapshots_wanted: Iterable[str] = ()) -> Batch:
        """Hand over all that has happened since the last call, with the snapshots that are due or wanted."""
        changed = dict.fromkeys(entry.yard for entry in self._batch.entries)
        due = [name for name in changed if self._sessions[name].journaled.snapshot_due]
        for name in dict.fromkeys([*due, *snapshots_wanted]):
            self._sessions[name].take_snapshot()
        return self._batch.drain()

    def _open_yard(self, delivery: Delivery) -> Receipt:
        """Take the first event of a yard. The yard comes to exist only if that event is not refused."""
        name = delivery.event.subject
        limit = self._rules.limits.yards
        if len(self._sessions) >= limit:
            refusal = Refused("over_limit", "subject", f"yard {name} would be one more than {limit} (limits.yards)")
            return self.receive(intake.rejection_of(delivery, refusal))

        trial = Batch()
        session = YardSession(JournaledYard.blank(name), self._planners, trial)
        session.write("rules", self._rules)
        receipt = intake.take_event(session, delivery, wall=self._wall)
        if receipt.rejection:
            self._batch.errors += trial.errors
            return self.receive(receipt.rejection)

        self._batch.extend(trial)
        session.batch = self._batch
        self._add(session)
        return receipt

    def _add(self, session: YardSession) -> None:
        self._sessions[session.yard.id] = session
        self._yards_to_plan[session.yard.id] = session

    def _session_to_plan(self, name: str) -> YardSession:
        """Return a yard's session, and note that what is about to happen there may call for planning."""
        session = self._sessions[name]
        self._yards_to_plan[name] = session
        return session


def _next_job_of(session: YardSession) -> Job | None:
    """Start a round for one stale planner after another, until one of them needs a solver or none is stale."""
    while state := _first_stale_planner(session):
        try:
            job = replanning.start_round(session, state)
        except Exception as error:
            replanning.handle_failure(session, state, error)
        else:
            if job:
                return job
    replanning.inspect_if_changed(session)
    replanning.note_if_at_rest(session)
    return None


def _first_stale_planner(session: YardSession) -> PlannerState | None:
    return next((state for state in session.planner_states.values() if state.phase is Phase.STALE), None)


def _report_skipped_entries(session: YardSession) -> None:
    """Raise an alert for the entries that recovery left out, and take a snapshot so that none is tried again."""
    skipped = session.journaled.skipped
    for entry in skipped:
        session.report_error(entry.error)
    reason = f"{len(skipped)} journal entries could not be applied again, from number {skipped[0].seq}."
    session.notify(AlertRaised.of("feed", "entries_skipped", "yard", f"{reason} Report the tracks to be sure."))
    session.take_snapshot()
