"""What yardd stores of a yard, in SQLite or in Kafka's journal topic.

A yard's journal is a numbered list of entries. Applying them in order gives its state. A snapshot holds the state after
one entry, so that a restart need apply only those that follow it.
"""

from datetime import datetime
from typing import Literal, NamedTuple

from schemas.base import Model, Moment

FORMAT = 2
"""This is the version of everything stored, and of the rules by which an entry changes a yard.

A change that older data does not fit raises it, and brings a migration.
"""
OLDEST_FORMAT = 1
"""This release reads every format from this one on."""

EntryKind = Literal["rules", "event", "held", "dropped", "tick", "decision", "upgrade"]
"""An entry is of one of these kinds.

| Kind       | What happened                   | The entry's body   |
|------------|---------------------------------|--------------------|
| `rules`    | The daemon's rules were set     | The `Rules`        |
| `event`    | An event was applied            | The event          |
| `held`     | An event began to wait          | A `Held`           |
| `dropped`  | A waiting event was refused     | The event's digest |
| `tick`     | The wall clock moved the yard's | `null`             |
| `decision` | A decision was published        | The decision       |
| `upgrade`  | The yard took on a later format | That format        |
"""


class Entry(NamedTuple):
    """An entry is one step of a yard's history."""

    yard: str
    seq: int
    """This numbers a yard's entries from 1, without gaps."""
    clock: datetime
    """This is the yard's clock after the step."""
    kind: EntryKind
    body: bytes
    """This is JSON. `EntryKind` says what it holds."""


class Snapshot(NamedTuple):
    """A snapshot is the whole state of a yard after entry `seq`."""

    yard: str
    seq: int
    clock: datetime
    body: bytes
    """This is the state as JSON, compressed with zlib."""


class Held(Model):
    """This is an event that came before something it names, and is held until that turns up."""

    event: str
    """This is the event as JSON."""
    origin: str
    """This says where the event came in, for its rejection."""
    until: Moment
    """The event is refused once the yard's clock has passed this time."""


class UnreadableJournal(Exception):
    """This release cannot open the stored data, because it is damaged or of another format."""


def require_format(found: int, where: str) -> None:
    """Raise `UnreadableJournal` unless this release reads the format that was found in `where`."""
    if not OLDEST_FORMAT <= found <= FORMAT:
        readable = f"this release reads formats {OLDEST_FORMAT} to {FORMAT}"
        raise UnreadableJournal(f"{where} has format {found}, and {readable}; run the release that wrote it")
