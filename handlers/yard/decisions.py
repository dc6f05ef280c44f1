"""How a decision changes the yard.

A plan takes effect when it is published, unless it needs approval. Then it is a proposal, and takes effect when a
`decision.accepted` event names its key and revision.
"""

import hashlib
from datetime import datetime
from pkgutil import resolve_name

from handlers.yard.refusals import Refused
from handlers.yard.state import Aspect, PlanMessage, RevisionHistory, Yard
from handlers.yard.swapping import keep_out_of_swaps, swap_bookings
from schemas.decisions import (
    AlertCleared,
    AlertRaised,
    DecisionAnswered,
    DecisionWithdrawn,
    MarshallingPlanned,
    PlanKey,
    Planned,
    ShiftPlanned,
    SwapsPlanned,
)
from schemas.events import DecisionAccepted, DecisionAnswer, DecisionRejected
from schemas.messages import AnyDecision, carries
from schemas.planners import PLANNER_TABLE

MAX_DECLINED = 50
"""A key remembers this many of its latest rejected plans."""

_PLANNER_OF_FAMILY: dict[str, str] = {
    resolve_name(kind).family(): entry.name for entry in PLANNER_TABLE for kind in entry.decisions
}


def record_decision(yard: Yard, decision: AnyDecision) -> None:
    """Apply a published decision to the yard."""
    key = decision.data.key
    yard.decisions_made += 1
    history = yard.threads.setdefault(key, RevisionHistory(0, decision.time))
    history.revision = decision.data.revision
    history.at = decision.time

    if carries(decision, AlertRaised):
        yard.alerts[key] = decision
    elif carries(decision, AlertCleared):
        yard.alerts.pop(key, None)
    elif carries(decision, DecisionWithdrawn):
        _mark_plans_changed(yard, key)
        yard.proposals.pop(key, None)
        yard.plans.pop(key, None)
    elif carries(decision, Planned):
        _mark_plans_changed(yard, key)
        yard.proposals.pop(key, None)
        if decision.data.needs_approval:
            yard.proposals[key] = decision
        else:
            _put_into_effect(yard, decision)


def decision_accepted(yard: Yard, data: DecisionAccepted, at: datetime) -> None:
    """Put a proposal into effect."""
    proposal = _close_proposal(yard, data, accepted=True)
    _put_into_effect(yard, proposal)


def decision_rejected(yard: Yard, data: DecisionRejected, at: datetime) -> None:
    """Drop a proposal, and remember it so that it is not offered again unchanged."""
    proposal = _close_proposal(yard, data, accepted=False)
    history = yard.threads[data.key]
    history.declined.append(fingerprint(proposal.data))
    history.declined = history.declined[-MAX_DECLINED:]
    if isinstance(proposal.data, SwapsPlanned):
        keep_out_of_swaps(yard, proposal.data)


def proposal_for(yard: Yard, answer: DecisionAnswer) -> PlanMessage:
    """Return the proposal that an answer names. Raise `Refused` unless just that revision is waiting for approval."""
    proposal = yard.proposals.get(answer.key)
    if proposal is None:
        cause = f"{answer.key} is not waiting for approval: it is in effect, answered, withdrawn or unknown"
        raise Refused("conflict", "data.key", cause)
    if proposal.data.revision != answer.revision:
        cause = f"revision {answer.revision} of {answer.key} is outdated; revision {proposal.data.revision} is on offer"
        raise Refused("conflict", "data.revision", cause)
    return proposal


def latest_plan(yard: Yard, key: str) -> Planned | None:
    """Return the plan with this key that is waiting for approval, or else the one in effect, or else None."""
    decision = yard.proposals.get(key) or yard.plans.get(key)
    return decision.data if decision else None


def fingerprint(plan: Planned) -> str:
    """Return a digest that is equal for two plans which tell the yard to do the same."""
    instructions = plan.model_dump_json(include=plan.instructions)
    return hashlib.blake2b(instructions.encode(), digest_size=12).hexdigest()


def planner_of(key: str) -> str:
    """Return the name of the planner that publishes the plans with this key."""
    family = PlanKey.parse(key).family
    return _PLANNER_OF_FAMILY.get(family, family)


def _mark_plans_changed(yard: Yard, key: str) -> None:
    yard.changes.plans_of.add(planner_of(key))


def _close_proposal(yard: Yard, answer: DecisionAnswer, *, accepted: bool) -> PlanMessage:
    """Take the answered proposal out of those that wait, ask for the answer to be published, and return it."""
    proposal = proposal_for(yard, answer)
    del yard.proposals[answer.key]
    _mark_plans_changed(yard, answer.key)

    verdict = "accepted" if accepted else "rejected"
    reason = f"Revision {answer.revision} of {answer.key} is {verdict}."
    notice = DecisionAnswered(key=answer.key, revision=answer.revision, reason=reason, accepted=accepted)
    yard.changes.notices.append(notice)
    return proposal


def _put_into_effect(yard: Yard, decision: PlanMessage) -> None:
    """Make a plan the one in effect for its key. Swaps are not kept: they are carried out on the bookings at once."""
    plan = decision.data
    if isinstance(plan, SwapsPlanned):
        # An undo only announces what an event has done already.
        if not plan.undo:
            swap_bookings(yard, plan)
        return
    if isinstance(plan, MarshallingPlanned):
        _note_new_routes(yard, plan)
    yard.plans[plan.key] = decision
    if isinstance(plan, ShiftPlanned):
        _touch_hump_times_once(yard)


def _note_new_routes(yard: Yard, hump_list: MarshallingPlanned) -> None:
    """Note the time on each car to which a hump list gives another track than the one in effect."""
    in_effect = yard.plan_in_effect(hump_list.key, MarshallingPlanned)
    old_tracks = {move.car: move.track for move in in_effect.moves} if in_effect else {}
    for move in hump_list.moves:
        if move.car in yard.cars and old_tracks.get(move.car) != move.track:
            yard.cars[move.car].routed_at = yard.clock


def _touch_hump_times_once(yard: Yard) -> None:
    """Wake the swap planner, but only for the first shift plan between two events or ticks.

    Swaps change bookings, bookings change the shift plan, and that changes the hump times on which swaps rest. This is
    where that circle is cut.
    """
    now = (yard.events_applied, yard.clock)
    if yard.shift_planned_at != now:
        yard.shift_planned_at = now
        yard.touch(Aspect.HUMP_TIMES)
