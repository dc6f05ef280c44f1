"""From a stale plan to a job for a worker, and from the worker's answer to decisions."""

from handlers.checking import BadPlan
from handlers.office.desk import Agenda, Desk
from handlers.office.solving import Job
from handlers.planner import Answer
from handlers.yard.decisions import gist, offered, planner_of
from schemas.decisions import AlertCleared, AlertRaised, Cause, DecisionData, DecisionWithdrawn, Planned, alert_key
from schemas.plans import Plan


def pose(desk: Desk, agenda: Agenda) -> Job | None:
    """The job for a worker, unless the last answer still serves."""
    planner, agenda.stale = agenda.planner, False
    problem, agenda.posed = agenda.posed or planner.pose(desk.yard), None
    if problem is None or (agenda.solved and agenda.solved[0] == problem):
        _conclude(desk, agenda, problem, fresh=True)
        return None
    agenda.busy = True
    return Job(desk.yard.id, planner.name, planner.solver, problem, planner.search(desk.yard))


def settle(desk: Desk, agenda: Agenda, job: Job, plan: Plan) -> None:
    agenda.busy = False
    agenda.planner.check(job.problem, plan)
    if plan.status == "unknown":
        raise BadPlan(f"no plan within {job.search.time_limit_s:g} s")
    agenda.solved = (job.problem, plan)
    problem = agenda.planner.pose(desk.yard) if agenda.stale else job.problem
    fresh = problem == job.problem
    agenda.posed = None if fresh else problem
    _conclude(desk, agenda, problem, fresh=fresh)


def fail(desk: Desk, agenda: Agenda, cause: str) -> None:
    name, agenda.busy, agenda.failed, agenda.solved = agenda.planner.name, False, True, None
    reason = f"The {name} planner failed: {cause}. Its published plans may be out of date; yardd will try again."
    desk.notify(AlertRaised.of("daemon", "planner_failed", name, reason), agenda.causes)


def _conclude(desk: Desk, agenda: Agenda, problem: object, *, fresh: bool) -> None:
    name, causes = agenda.planner.name, list(agenda.causes)
    if fresh:
        agenda.stale = False
        agenda.causes.clear()
    if problem is None or agenda.solved is None:
        agenda.solved = None
        _bring_about(desk, agenda, [], causes)
    elif (wanted := agenda.planner.decide(desk.yard, Answer(problem, agenda.solved[1], fresh))) is not None:
        _bring_about(desk, agenda, wanted, causes)
        agenda.answers += not fresh
    agenda.answers += fresh
    agenda.failed = False
    desk.notify(
        AlertCleared(key=alert_key("daemon", "planner_failed", name), reason=f"The {name} planner works again.")
    )


def _bring_about(desk: Desk, agenda: Agenda, wanted: list[DecisionData], causes: list[Cause]) -> None:
    """Publish the difference between what stands and what is wanted."""
    name, keys = agenda.planner.name, {data.key for data in wanted}
    for key in dict.fromkeys([*desk.yard.plans, *desk.yard.proposals]):
        if planner_of(key) == name and key not in keys:
            desk.announce(DecisionWithdrawn(key=key, reason=f"The plan {key} no longer applies."), causes)
    for key, alert in list(desk.yard.alerts.items()):
        if alert.data.raised_by == name and key not in keys:
            desk.notify(AlertCleared(key=key, reason=f"The alert on {alert.data.about} has ended."), causes)
    for data in wanted:
        if isinstance(data, AlertRaised):
            desk.notify(data, causes)
        elif isinstance(data, Planned):
            _offer(desk, agenda, data, causes)
        else:
            desk.announce(data, causes)


def _offer(desk: Desk, agenda: Agenda, plan: Planned, causes: list[Cause]) -> None:
    yard = desk.yard
    standing, thread = offered(yard, plan.key), yard.threads.get(plan.key)
    if standing and gist(standing) == gist(plan):
        return
    if not (thread and gist(plan) in thread.declined):
        if needs_approval := yard.planning.approval == "manual" and not plan.advice:
            # It was checked together with its sibling plans, and the yardmaster may have rejected one of those.
            agenda.planner.confirm(yard, plan)
        desk.announce(plan.model_copy(update={"needs_approval": needs_approval}), causes)
    elif standing:
        try:
            agenda.planner.confirm(yard, standing)
        except BadPlan:
            reason = "The plan no longer fits the yard, and the one to replace it was rejected."
            desk.announce(DecisionWithdrawn(key=plan.key, reason=reason), causes)
