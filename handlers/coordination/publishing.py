"""Publishing the difference between the decisions that are in force and those that a planner wants."""

from collections.abc import Collection, Sequence

from handlers.checking import BadPlan
from handlers.coordination.session import YardSession
from handlers.yard.decisions import fingerprint, latest_plan, planner_of
from handlers.yard.state import Yard
from schemas.decisions import AlertCleared, AlertRaised, Cause, DecisionData, DecisionWithdrawn, Planned, alert_key
from schemas.planners import PLANNER_NAMES


def publish_diff(session: YardSession, planner: str, wanted: list[DecisionData], causes: Sequence[Cause]) -> None:
    """Make `wanted` the planner's plans and alerts: end those that it leaves out, then publish what is new in it."""
    wanted_keys = {data.key for data in wanted}
    for key in _plan_keys(session, planner, leaving_out=wanted_keys):
        session.announce(DecisionWithdrawn(key=key, reason=f"The plan {key} no longer applies."), causes)
    for alert in _alerts(session, planner, leaving_out=wanted_keys):
        session.notify(AlertCleared(key=alert.key, reason=f"The alert on {alert.about} has ended."), causes)

    for data in wanted:
        if isinstance(data, AlertRaised):
            session.notify(data, causes)
        elif isinstance(data, Planned):
            _require_own_key(planner, data)
            _offer(session, data, causes)
        else:
            session.announce(data, causes)


def withdraw_outdated_plans(session: YardSession, planner: str, causes: Sequence[Cause]) -> None:
    """Take back what can no longer be carried out of a failed planner's plans, and its advice, which may be old."""
    for key in _plan_keys(session, planner):
        decision = session.yard.plans.get(key)
        if decision and decision.data.advice:
            session.announce(DecisionWithdrawn(key=key, reason=f"The {planner} planner has failed."), causes)
        else:
            _salvage(session, key, causes)


def withdraw_for_planners_turned_off(session: YardSession) -> None:
    """End the plans and alerts of each planner that no longer runs, since nothing would keep them true."""
    for planner in PLANNER_NAMES:
        if planner in session.planner_states:
            continue
        reason = f"The {planner} planner is turned off."
        plan_keys = _plan_keys(session, planner)
        for key in plan_keys:
            session.announce(DecisionWithdrawn(key=key, reason=reason))
        for alert in _alerts(session, planner):
            session.notify(AlertCleared(key=alert.key, reason=reason))
        session.notify(AlertCleared(key=failure_alert_key(planner), reason=reason))
        if plan_keys:
            # Which aspects those plans wrote is known only to their planner, so all the others look again.
            for state in session.planner_states.values():
                state.invalidate()


def failure_alert_key(planner: str) -> str:
    """Return the key of the alert which says that this planner has failed."""
    return alert_key("daemon", "planner_failed", planner)


def _plan_keys(session: YardSession, planner: str, leaving_out: Collection[str] = ()) -> list[str]:
    """List the keys of the planner's plans, both those in effect and those waiting for approval."""
    keys = dict.fromkeys([*session.yard.plans, *session.yard.proposals])
    return [key for key in keys if planner_of(key) == planner and key not in leaving_out]


def _alerts(session: YardSession, planner: str, leaving_out: Collection[str] = ()) -> list[AlertRaised]:
    alerts = (decision.data for decision in session.yard.alerts.values())
    return [alert for alert in alerts if alert.raised_by == planner and alert.key not in leaving_out]


def _require_own_key(planner: str, plan: Planned) -> None:
    """Refuse a plan whose key does not lead back to its planner, because it could never be withdrawn."""
    if planner_of(plan.key) != planner:
        raise BadPlan(f"the key {plan.key} must begin with {plan.family()}/, the first word of {plan.name}")


def _offer(session: YardSession, plan: Planned, causes: Sequence[Cause]) -> None:
    """Publish a plan, unless the yard has been told the same already or has rejected it.

    While a plan waits for approval, or is rejected, the one before it stays in effect only as far as it still works.
    """
    yard = session.yard
    is_new = not _is_latest(yard, plan)
    history = yard.threads.get(plan.key)
    if is_new and history and fingerprint(plan) in history.declined:
        _salvage(session, plan.key, causes)
        if plan.key in yard.proposals:
            _withdraw_if_outdated(session, yard.proposals[plan.key].data, causes)
        return

    needs_approval = yard.planning.approval == "manual" and not plan.advice
    if needs_approval and is_new:
        # It was checked together with its sibling plans, and the yardmaster may have rejected one of those.
        session.confirm(plan)
    if needs_approval and (is_new or plan.key in yard.proposals):
        _salvage(session, plan.key, causes)
        # A withdrawal also ends the proposal, which is then made again.
        is_new = not _is_latest(yard, plan)
    if is_new:
        session.announce(plan.model_copy(update={"needs_approval": needs_approval}), causes)


def _is_latest(yard: Yard, plan: Planned) -> bool:
    """Tell whether the yard has last been told the same under this plan's key."""
    latest = latest_plan(yard, plan.key)
    return latest is not None and fingerprint(latest) == fingerprint(plan)


def _withdraw_if_outdated(session: YardSession, proposal: Planned, causes: Sequence[Cause]) -> None:
    if not session.still_fits(proposal):
        reason = "The plan no longer fits the yard, and the one to replace it was rejected."
        session.announce(DecisionWithdrawn(key=proposal.key, reason=reason), causes)


def _salvage(session: YardSession, key: str, causes: Sequence[Cause]) -> None:
    """Withdraw the plan in effect under this key, or cut it down, as far as it can no longer be carried out."""
    decision = session.yard.plans.get(key)
    if decision is None:
        return
    rest = session.salvage(decision.data)
    if rest is None:
        session.announce(DecisionWithdrawn(key=key, reason=f"The plan {key} can no longer be carried out."), causes)
    elif rest is not decision.data:
        # It asks for nothing that the yard has not accepted already.
        session.announce(rest.model_copy(update={"needs_approval": False}), causes)
