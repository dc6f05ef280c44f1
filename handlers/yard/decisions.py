"""How a decision changes the yard: at once, or when it is accepted."""

import hashlib
from datetime import datetime

from handlers.yard.refusals import Refused
from handlers.yard.state import Aspect, Thread, Yard
from handlers.yard.tally import note_retags
from schemas.decisions import AlertCleared, AlertRaised, DecisionAnswered, Planned, ShiftPlanned, SwapsPlanned
from schemas.events import DecisionAccepted, DecisionAnswer, DecisionRejected
from schemas.messages import AnyDecision

MAX_DECLINED = 50
_TOUCHES = {
    "swaps": Aspect.BOOKINGS,
    "hump_order": Aspect.ADVICE,
    "retrieval": Aspect.PROMISES,
    "allocation": Aspect.PROMISES,
    "marshalling": Aspect.HUMP_LISTS,
    "shift": Aspect.SHIFT,
}


def record(yard: Yard, decision: AnyDecision) -> None:
    data, key = decision.data, decision.data.key
    yard.decisions_made += 1
    thread = yard.threads.setdefault(key, Thread(0, decision.time))
    thread.revision, thread.at = data.revision, decision.time
    if isinstance(data, AlertRaised):
        yard.alerts[key] = decision
    elif isinstance(data, AlertCleared):
        yard.alerts.pop(key, None)
    elif not isinstance(data, DecisionAnswered):
        yard.proposals.pop(key, None)
        yard.touch(_TOUCHES[planner_of(key)])
        if not isinstance(data, Planned):
            yard.plans.pop(key, None)
        elif data.needs_approval:
            yard.proposals[key] = decision
        else:
            _take_effect(yard, decision)


def decision_accepted(yard: Yard, data: DecisionAccepted, at: datetime) -> None:
    _take_effect(yard, _answered(yard, data))


def decision_rejected(yard: Yard, data: DecisionRejected, at: datetime) -> None:
    proposal, thread = _answered(yard, data), yard.threads[data.key]
    thread.declined = [*thread.declined, gist(proposal.data)][-MAX_DECLINED:]


def proposal_for(yard: Yard, answer: DecisionAnswer) -> AnyDecision:
    proposal = yard.proposals.get(answer.key)
    if proposal is None:
        cause = f"{answer.key} is not waiting for approval: it is in effect, answered, withdrawn or unknown"
        raise Refused("conflict", "data.key", cause)
    if proposal.data.revision != answer.revision:
        cause = f"revision {answer.revision} of {answer.key} is outdated; revision {proposal.data.revision} is on offer"
        raise Refused("conflict", "data.revision", cause)
    return proposal


def offered(yard: Yard, key: str) -> Planned | None:
    """The latest word on this key, accepted or not."""
    decision = yard.proposals.get(key) or yard.plans.get(key)
    return decision.data if decision else None


def gist(plan: Planned) -> str:
    """Equal for two plans that tell the yard to do the same."""
    return hashlib.blake2b(plan.model_dump_json(include=plan.instructions).encode(), digest_size=12).hexdigest()


def planner_of(key: str) -> str:
    kind = key.partition("/")[0]
    return "marshalling" if kind == "rehump" else kind


def _answered(yard: Yard, answer: DecisionAnswer) -> AnyDecision:
    proposal_for(yard, answer)
    yard.touch(_TOUCHES[planner_of(answer.key)])
    accepted = isinstance(answer, DecisionAccepted)
    reason = f"Revision {answer.revision} of {answer.key} is {'accepted' if accepted else 'rejected'}."
    yard.changes.notices.append(
        DecisionAnswered(key=answer.key, revision=answer.revision, reason=reason, accepted=accepted)
    )
    return yard.proposals.pop(answer.key)


def _take_effect(yard: Yard, decision: AnyDecision) -> None:
    if isinstance(decision.data, SwapsPlanned):
        changes = decision.data.changes
        yard.tally.expected_s += 3600 * decision.data.hours_saved
        note_retags(yard, [yard.cars[change.car] for change in changes])
        taken = {change.car: yard.cars[change.takes_booking_of].booking for change in changes}
        for car, booking in taken.items():
            yard.cars[car].booking = booking
            yard.cars[car].note(yard.clock, "swapped", booking.train)
    else:
        yard.plans[decision.data.key] = decision
    # Swaps change bookings, bookings the shift plan, and that the hump times on which swaps rest. The circle is cut
    # here: of the shift plans between two events or ticks, only the first wakes the swap planner.
    if isinstance(decision.data, ShiftPlanned) and yard.shift_planned_at != (yard.events_applied, yard.clock):
        yard.shift_planned_at = (yard.events_applied, yard.clock)
        yard.touch(Aspect.HUMP_TIMES)
