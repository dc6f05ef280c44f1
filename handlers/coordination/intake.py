"""Deciding whether an event is applied, ignored as a duplicate, made to wait, or refused.

An event waits if it names something that the yard has not heard of yet, such as a train. It is journalled as held,
tried again when other events have come, and refused if its wait runs out.
"""

from datetime import datetime, timedelta

from handlers.checking import BadPlan
from handlers.coordination.fold import digest_of
from handlers.coordination.jobs import summarise
from handlers.coordination.parsing import reject
from handlers.coordination.publishing import withdraw_for_planners_turned_off
from handlers.coordination.session import YardSession
from handlers.coordination.types import Delivery, Receipt
from handlers.yard.decisions import proposal_for
from handlers.yard.refusals import Refused, TooEarly, final_refusal, has_heard_of
from handlers.yard.state import Yard
from schemas.base import MIN_TIME
from schemas.decisions import AlertRaised
from schemas.events import CarHumped, DecisionAccepted
from schemas.journal import FORMAT, Held
from schemas.messages import AnyEvent, Rejection

APPLIED = Receipt("applied")
DUPLICATE = Receipt("duplicate")
WAITING = Receipt("waiting")
MAX_WAITING_BYTES = 5_000_000


def take_event(session: YardSession, delivery: Delivery, *, wall: bool) -> Receipt:
    """Give an event to its yard. `wall` says that the yard goes by the wall clock, and not by its events' times."""
    event = delivery.event
    digest = digest_of(event.source, event.id)
    if digest in session.yard.seen or digest in session.yard.waiting:
        return DUPLICATE

    _begin_input(session)
    try:
        _require_timely(session.yard, event.time, delivery.received_at if wall else None)
        receipt = _apply_or_hold(session, delivery, wall=wall)
    except Refused as refusal:
        return Receipt("refused", _refuse(session, delivery, refusal))

    if session.yard.waiting:
        # Single cars going over the hump are most of a feed, and no event waits for one of those.
        if receipt is APPLIED and not isinstance(event.data, CarHumped):
            _release_waiting(session, delivery.received_at)
        expire_waiting(session, session.yard.clock, delivery.received_at)
    return receipt


def take_tick(session: YardSession, now: datetime) -> None:
    """Move a yard's clock forward to the wall clock."""
    _begin_input(session)
    session.write("tick", None, now)
    expire_waiting(session, now, now)


def expire_waiting(session: YardSession, clock: datetime, now: datetime) -> None:
    """Try once more each event whose wait has ended by `clock`, and refuse it if it still cannot be applied."""
    expired = [digest for digest, waiting in session.yard.waiting.items() if waiting.until < clock]
    for digest in expired:
        _try_again(session, digest, now, last_try=True)


def rejection_of(delivery: Delivery, refusal: Refused) -> Rejection:
    """Return the message that tells a sender why its event was refused."""
    yard = delivery.event.subject
    return reject(refusal.code, [refusal.fault], delivery.text, delivery.origin, delivery.received_at, yard)


def _begin_input(session: YardSession) -> None:
    """Prepare a yard for an event or a tick.

    Before the first input can act on it, a yard of an older format is upgraded, and loses the plans of planners that
    are turned off. That is not done when the yard is opened, so that opening a journal shows it as it was stored.
    """
    session.rounds_since_input = 0
    if not session.has_had_input:
        session.has_had_input = True
        if session.yard.format < FORMAT:
            session.write("upgrade", FORMAT)
        withdraw_for_planners_turned_off(session)


def _require_timely(yard: Yard, time: datetime, wall_time: datetime | None) -> None:
    """Refuse an event that is older than the yard's memory, or too far in the future."""
    if time < yard.horizon:
        cause = f"is before {yard.horizon:%Y-%m-%dT%H:%MZ}, too old to tell from what is already done; report the track"
        raise Refused("too_late", "time", cause)
    if time <= yard.clock:
        return

    limits = yard.rules.limits
    if wall_time is not None:
        if time - wall_time > timedelta(minutes=limits.future_minutes):
            cause = f"is over {limits.future_minutes:g} minutes ahead of the clock ({wall_time:%Y-%m-%dT%H:%MZ})"
            raise Refused("future", "time", f"{cause}; see limits.future_minutes")
    elif yard.clock > MIN_TIME and time - yard.clock > timedelta(days=limits.leap_days):
        cause = f"is over {limits.leap_days:g} days ahead of the yard's clock ({yard.clock:%Y-%m-%dT%H:%MZ})"
        raise Refused("future", "time", f"{cause}; see limits.leap_days")


def _apply_or_hold(session: YardSession, delivery: Delivery, *, wall: bool) -> Receipt:
    """Apply an event, or make it wait if it has come too early."""
    event = delivery.event
    # On the wall clock, a feed that runs a little fast does not take the yard's clock with it.
    clock = min(event.time, delivery.received_at) if wall else event.time
    try:
        _apply(session, event, delivery.text, clock)
    except TooEarly as early:
        _hold(session, delivery, early, clock, waiting_since=delivery.received_at if wall else clock)
        return WAITING
    return APPLIED


def _apply(session: YardSession, event: AnyEvent, text: bytes, clock: datetime) -> None:
    """Apply an event. Whatever goes wrong comes out as `Refused`, and leaves the yard as it was."""
    try:
        if isinstance(event.data, DecisionAccepted):
            session.confirm(proposal_for(session.yard, event.data).data)
        session.write_event(event, text, clock)
    except Refused:
        raise
    except BadPlan as flaw:
        raise Refused("conflict", "data.revision", f"the decision is outdated: {flaw}") from None
    except Exception as error:
        session.report_error(error)
        reason = f"Event {event.id} from {event.source} met a fault in yardd and was refused. The yard is as before it."
        session.notify(AlertRaised.of("feed", "event_failed", event.data.name, reason))
        raise Refused("internal_error", "", f"a fault in yardd: {summarise(error)}") from error


def _hold(session: YardSession, delivery: Delivery, early: TooEarly, clock: datetime, waiting_since: datetime) -> None:
    """Journal an event as waiting, or refuse it if too many are waiting already."""
    yard = session.yard
    limits = yard.rules.limits
    text = delivery.text.decode()
    waiting_bytes = len(text) + sum(len(waiting.event) for waiting in yard.waiting.values())
    if len(yard.waiting) >= limits.waiting_events or waiting_bytes > MAX_WAITING_BYTES:
        raise Refused(early.code, early.fault.field, f"{early.fault.cause}, and too many events are waiting already")
    until = max(yard.clock, waiting_since) + timedelta(minutes=limits.wait_minutes)
    session.write("held", Held(event=text, origin=delivery.origin, until=until), clock)


def _release_waiting(session: YardSession, now: datetime) -> None:
    """Apply the waiting events that can be applied now. One of them may be what another waits for, so this repeats."""
    while True:
        applied = [_try_again(session, digest, now) for digest in _worth_trying(session.yard)]
        if not any(applied):
            return


def _worth_trying(yard: Yard) -> list[int]:
    """List the digests of the waiting events that may no longer lack anything, oldest event first."""
    digests = [
        digest for digest, waiting in yard.waiting.items() if not waiting.lacks or has_heard_of(yard, *waiting.lacks)
    ]
    return sorted(digests, key=lambda digest: yard.waiting[digest].parsed.time)


def _try_again(session: YardSession, digest: int, now: datetime, *, last_try: bool = False) -> bool:
    """Try to apply a waiting event, and tell whether that worked. If not, it goes on waiting or is refused."""
    waiting = session.yard.waiting[digest]
    delivery = Delivery(waiting.parsed, waiting.event.encode(), waiting.origin, now)
    try:
        _apply(session, delivery.event, delivery.text, session.yard.clock)
    except TooEarly as early:
        if last_try:
            _stop_waiting(session, digest, delivery, final_refusal(session.yard, early))
        else:
            waiting.lacks = early.lacks
        return False
    except Refused as refusal:
        _stop_waiting(session, digest, delivery, refusal)
        return False
    return True


def _stop_waiting(session: YardSession, digest: int, delivery: Delivery, refusal: Refused) -> None:
    session.write("dropped", digest)
    _refuse(session, delivery, refusal)


def _refuse(session: YardSession, delivery: Delivery, refusal: Refused) -> Rejection:
    rejection = rejection_of(delivery, refusal)
    session.batch.messages.append(rejection)
    return rejection
