"""A yard together with the part of its journal that is needed to build it again."""

import zlib
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from pydantic import TypeAdapter

from handlers.coordination.fold import decode, fold
from handlers.yard.refusals import Refused
from handlers.yard.state import Changes, Yard
from schemas.journal import FORMAT, Entry, EntryKind, Snapshot, UnreadableJournal

MIN_TAIL_BYTES = 200_000
TAIL_BYTES_PER_SNAPSHOT_BYTE = 4
ENTRY_OVERHEAD_BYTES = 100
_YARD = TypeAdapter(Yard)


class SkippedEntry(NamedTuple):
    """An entry that an earlier release applied, and that raises an error in this one."""

    seq: int
    error: Exception


class JournaledYard:
    """A yard, its latest snapshot, and the tail of entries that have been written since that.

    An entry is applied whole or not at all. If a handler crashes halfway, the yard is rebuilt from the snapshot and
    the tail, which do not hold that entry yet.
    """

    def __init__(self, snapshot: Snapshot, entries: Iterable[Entry] = ()) -> None:
        self.snapshot = snapshot
        self.skipped: list[SkippedEntry] = []
        self._tail = list(entries)
        self._tail_bytes = sum(map(_stored_size, self._tail))
        self.yard = self._rebuild()

    @classmethod
    def blank(cls, yard: str) -> "JournaledYard":
        """Return a yard that has no history."""
        return cls(_snapshot_of(Yard(yard, format=FORMAT)))

    @property
    def snapshot_due(self) -> bool:
        """Whether the tail weighs about as much as the state. That makes snapshots a fixed share of the work."""
        return self._tail_bytes > max(MIN_TAIL_BYTES, TAIL_BYTES_PER_SNAPSHOT_BYTE * len(self.snapshot.body))

    def write(self, kind: EntryKind, step: object, body: bytes, clock: datetime) -> tuple[Entry, Changes]:
        """Apply a step, and return its journal entry and what it has changed. `body` is the step as JSON."""
        try:
            fold(self.yard, kind, step, clock)
        except Refused:
            # A handler refuses before it changes anything, so there is nothing to undo.
            raise
        except Exception:
            self.yard = self._rebuild()
            raise
        entry = Entry(self.yard.id, self.yard.seq, self.yard.clock, kind, body)
        self._tail.append(entry)
        self._tail_bytes += _stored_size(entry)
        return entry, self.yard.changes

    def take_snapshot(self) -> Snapshot:
        """Store the yard as it is, and begin a new tail."""
        self.snapshot = _snapshot_of(self.yard)
        self.skipped = []
        self._tail = []
        self._tail_bytes = 0
        return self.snapshot

    def _rebuild(self) -> Yard:
        """Restore the snapshot and fold the tail onto it.

        An entry that fails is noted, and the work starts again without it. That leaves nothing half applied, and one
        bad entry cannot keep the daemon from starting.
        """
        while True:
            yard = _restore(self.snapshot)
            failed = self._fold_tail(yard)
            if failed is None:
                return yard
            self.skipped.append(failed)

    def _fold_tail(self, yard: Yard) -> SkippedEntry | None:
        """Apply the tail up to the first entry that fails, and return that entry if there is one."""
        to_skip = {skipped.seq for skipped in self.skipped}
        for entry in self._tail:
            if entry.seq != yard.seq + 1:
                raise UnreadableJournal(f"the journal of yard {yard.id} jumps from {yard.seq} to {entry.seq}")
            # In place of a skipped entry, a tick keeps the numbering and the clock.
            kind = "tick" if entry.seq in to_skip else entry.kind
            try:
                fold(yard, kind, decode(kind, entry.body), entry.clock)
            except Exception as error:
                return SkippedEntry(entry.seq, error)
        return None


def _stored_size(entry: Entry) -> int:
    return len(entry.body) + ENTRY_OVERHEAD_BYTES


def _snapshot_of(yard: Yard) -> Snapshot:
    body = zlib.compress(_YARD.dump_json(yard), level=1)
    return Snapshot(yard.id, yard.seq, yard.clock, body)


def _restore(snapshot: Snapshot) -> Yard:
    try:
        return _YARD.validate_json(zlib.decompress(snapshot.body))
    except (zlib.error, ValueError) as error:
        cause = f"snapshot {snapshot.seq} of yard {snapshot.yard} is damaged; restore a backup"
        raise UnreadableJournal(cause) from error
