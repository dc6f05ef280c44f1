"""Applying one journal entry to a yard. A yard is the fold of its journal: its state changes here and nowhere else.

The same code runs when an entry is first written and when the journal is read back, so both give the same yard.
"""

import hashlib
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from handlers.coordination.types import SETTINGS_SOURCE
from handlers.yard import decisions
from handlers.yard.dispatch import apply_event
from handlers.yard.format_1 import upgrade_yard
from handlers.yard.layout import set_rules
from handlers.yard.retention import expire_alerts, prune_old_state, trim_duplicate_filter
from handlers.yard.sequences import record_sequence
from handlers.yard.state import Aspect, Changes, WaitingEvent, Yard
from schemas.decisions import Cause
from schemas.events import DecisionAnswer
from schemas.journal import EntryKind, Held
from schemas.messages import DECISION, EVENT, AnyEvent
from schemas.rules import Rules

MINUTE = timedelta(minutes=1)
CLEAN_UP_EVERY_HOURS = 6


def fold(yard: Yard, kind: EntryKind, step: object, clock: datetime) -> None:
    """Apply one entry. `step` is its decoded body, and `clock` is the time that it brings the yard to.

    Afterwards, `yard.changes` holds what this entry has changed.
    """
    yard.changes = Changes()
    _ENTRY_KINDS[kind].apply(yard, step)
    _advance_clock(yard, clock)
    yard.seq += 1


def decode(kind: EntryKind, body: bytes) -> object:
    """Turn the body of a stored entry back into the step that `fold` takes."""
    return _ENTRY_KINDS[kind].decode(body)


@lru_cache(maxsize=1)  # Each event is looked up, and then at once remembered.
def digest_of(source: str, event_id: str) -> int:
    """Return the 64 bits by which the duplicate filter knows an event.

    A full filter holds 200,000 events, and about one such filter in a billion has two with the same digest.
    """
    digest = hashlib.blake2b(f"{source}\n{event_id}".encode(), digest_size=8).digest()
    return int.from_bytes(digest)


def _advance_clock(yard: Yard, clock: datetime) -> None:
    """Move the clock, but never back. Planners count in minutes, so only a new minute makes their plans stale."""
    if clock <= yard.clock:
        return
    if clock.minute != yard.clock.minute or clock - yard.clock >= MINUTE:
        yard.touch(Aspect.CLOCK)
    yard.clock = clock


def _take_event(yard: Yard, event: AnyEvent) -> None:
    """Run the event's handler, and then record that the event has been applied."""
    apply_event(yard, event.data, event.time)

    digest = digest_of(event.source, event.id)
    was_held = yard.waiting.pop(digest, None) is not None
    if event.sequence is not None and not was_held:
        record_sequence(yard, event.source, event.sequence, event.time)
    yard.seen[digest] = int(event.time.timestamp())
    yard.events_applied += 1
    yard.last_event = Cause(event.source, event.id)

    if event.source == SETTINGS_SOURCE:
        # The id of such an event begins with the digest of its layout.
        yard.file_layout = event.id.partition("-")[0]
    elif not isinstance(event.data, DecisionAnswer):
        yard.feed_events += 1
        yard.fed_at = max(yard.fed_at, event.time)

    _note_event_time(yard, event.time)


def _note_event_time(yard: Yard, time: datetime) -> None:
    """Keep the newest event time. Prune the past every few hours of it, and the duplicate filter when that is full."""
    before = yard.newest
    after = max(before, time)
    yard.newest = after
    if after.date() != before.date() or after.hour // CLEAN_UP_EVERY_HOURS != before.hour // CLEAN_UP_EVERY_HOURS:
        prune_old_state(yard)
    elif len(yard.seen) > yard.rules.limits.duplicate_events:
        trim_duplicate_filter(yard)


def _hold_event(yard: Yard, held: Held) -> None:
    """Keep an event that came before something it names. It has arrived, so it leaves no gap in its sequence."""
    waiting = WaitingEvent(held.event, held.origin, held.until)
    event = waiting.parsed
    yard.waiting[digest_of(event.source, event.id)] = waiting
    if event.sequence is not None:
        record_sequence(yard, event.source, event.sequence, event.time)


def _drop_held_event(yard: Yard, digest: int) -> None:
    yard.waiting.pop(digest, None)


def _apply_tick(yard: Yard, _nothing: object) -> None:
    expire_alerts(yard)


class _EntryHandling(NamedTuple):
    """How one kind of entry is read back, and how it changes a yard."""

    decode: Callable[[bytes], object]
    apply: Callable[[Yard, Any], None]


_ENTRY_KINDS: dict[EntryKind, _EntryHandling] = {
    "rules": _EntryHandling(Rules.model_validate_json, set_rules),
    "event": _EntryHandling(EVENT.validate_json, _take_event),
    "held": _EntryHandling(Held.model_validate_json, _hold_event),
    "dropped": _EntryHandling(int, _drop_held_event),
    "tick": _EntryHandling(bytes, _apply_tick),
    "decision": _EntryHandling(DECISION.validate_json, decisions.record_decision),
    "upgrade": _EntryHandling(int, upgrade_yard),
}
