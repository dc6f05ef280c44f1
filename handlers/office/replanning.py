"""From a stale plan to a job for a worker, and from the worker's answer to decisions."""

from collections.abc import Mapping

from handlers.checking import BadPlan
from handlers.office.desk import Agenda, Desk
from handlers.office.post import Job
from handlers.planner import WHOLE, Answer
from handlers.yard.decisions import gist, offered, planner_of
from schemas.decisions import (
    AlertCleared,
    AlertRaised,
    Cause,
    DecisionData,
    DecisionWithdrawn,
    Planned,
    alert_key,
)
from schemas.plans import Plan


def pose(desk: Desk, agenda: Agenda) -> Job | None:
    """The problems that need a solver. If none does, the planner concludes at once."""
    planner, agenda.stale = agenda.planner, False
    posed: dict[str, object] = dict(planner.pose(desk.yard))
    unsolved = {
        about: problem
        for about, problem in posed.items()
        if problem is not None and (about not in agenda.solved or agenda.solved[about][0] != problem)
    }
    if not unsolved:
        _conclude(desk, agenda, posed)
        return None
    agenda.posed = posed
    return Job(desk.yard.id, planner.name, planner.solver, unsolved, planner.search(desk.yard))


def settle(desk: Desk, agenda: Agenda, job: Job, plans: Mapping[str, Plan]) -> None:
    posed, agenda.posed = agenda.posed, None
    for about, problem in job.problems.items():
        agenda.planner.check(problem, plans[about])
        if plans[about].status == "unknown":
            raise BadPlan(f"no plan within {job.search.time_limit_s:g} s")
        agenda.solved[about] = (problem, plans[about])
    _conclude(desk, agenda, agenda.planner.pose(desk.yard) if agenda.stale or posed is None else posed)


def fail(desk: Desk, agenda: Agenda, cause: str) -> None:
    name, agenda.posed = agenda.planner.name, None
    reason = f"The {name} planner failed: {cause}. Its published plans may be out of date; yardd will try again."
    desk.notify(AlertRaised.of("daemon", "planner_failed", name, reason), agenda.causes)


def _conclude(desk: Desk, agenda: Agenda, posed: Mapping[str, object]) -> None:
    name, causes = agenda.planner.name, list(agenda.causes)
    if not agenda.stale:
        agenda.causes.clear()
    agenda.solved = {about: solved for about, solved in agenda.solved.items() if about in posed}
    for about in _standing(desk, name):
        if about not in posed and WHOLE not in posed:
            _bring_about(desk, agenda, about, [], causes)
    for about, problem in posed.items():
        if problem is not None and about in agenda.solved:
            solved, plan = agenda.solved[about]
            wanted = agenda.planner.decide(desk.yard, Answer(about, problem, plan, fresh=solved == problem))
            if wanted is not None:
                _bring_about(desk, agenda, about, wanted, causes)
    desk.notify(
        AlertCleared(key=alert_key("daemon", "planner_failed", name), reason=f"The {name} planner works again.")
    )


def _standing(desk: Desk, planner: str) -> list[str]:
    """The cuts or orders on which this planner has a plan or an alert."""
    yard = desk.yard
    planned = [key.partition("/")[2] for key in (*yard.plans, *yard.proposals) if planner_of(key) == planner]
    alerted = [alert.data.about for alert in yard.alerts.values() if alert.data.raised_by == planner]
    return list(dict.fromkeys(planned + alerted))


def _bring_about(desk: Desk, agenda: Agenda, about: str, wanted: list[DecisionData], causes: list[Cause]) -> None:
    """Publish the difference between what stands and what is wanted."""
    name, keys = agenda.planner.name, {data.key for data in wanted}
    for key in dict.fromkeys([*desk.yard.plans, *desk.yard.proposals]):
        if planner_of(key) == name and about in (key.partition("/")[2], WHOLE) and key not in keys:
            desk.announce(DecisionWithdrawn(key=key, reason=f"The plan {key} no longer applies."), causes)
    for key, alert in list(desk.yard.alerts.items()):
        if alert.data.raised_by == name and about in (alert.data.about, WHOLE) and key not in keys:
            desk.notify(AlertCleared(key=key, reason=f"The alert on {alert.data.about} has ended."), causes)
    for data in wanted:
        if isinstance(data, AlertRaised):
            desk.notify(data, causes)
        elif isinstance(data, Planned):
            _offer(desk, agenda, data, causes)


def _offer(desk: Desk, agenda: Agenda, plan: Planned, causes: list[Cause]) -> None:
    yard = desk.yard
    standing, thread = offered(yard, plan.key), yard.threads.get(plan.key)
    if standing and gist(standing) == gist(plan):
        return
    if thread and gist(plan) in thread.declined:
        if standing and not _holds(desk, agenda, standing):
            reason = "The plan no longer fits the yard, and the one to replace it was rejected."
            desk.announce(DecisionWithdrawn(key=plan.key, reason=reason), causes)
    elif _holds(desk, agenda, plan):
        needs_approval = yard.planning.approval == "manual" and not plan.advice
        desk.announce(plan.model_copy(update={"needs_approval": needs_approval}), causes)
    elif not agenda.stale:
        # Nothing has changed that could explain it, so no new solve is coming to put it right.
        agenda.planner.confirm(yard, plan)


def _holds(desk: Desk, agenda: Agenda, plan: Planned) -> bool:
    try:
        agenda.planner.confirm(desk.yard, plan)
    except BadPlan:
        return False
    return True
