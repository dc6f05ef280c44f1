"""What yardd stores of a yard, in SQLite or in the journal topic."""

from datetime import datetime
from typing import Literal, NamedTuple

from schemas.base import Model, Moment

FORMAT = 1
"""The version of everything stored. A change that older data does not fit raises it and brings a migration."""

EntryKind = Literal["rules", "event", "held", "dropped", "tick", "decision"]


class Entry(NamedTuple):
    """One step of a yard's history."""

    yard: str
    seq: int
    clock: datetime
    """The yard's clock after the step."""
    kind: EntryKind
    body: bytes
    """JSON: the `Rules`, an event, a `Held`, the digest of a held event, `null`, or a decision."""


class Snapshot(NamedTuple):
    """A yard after entry `seq`."""

    yard: str
    seq: int
    clock: datetime
    body: bytes
    """JSON, compressed with zlib."""


class Held(Model):
    """An event that came before something it names."""

    event: str
    origin: str
    until: Moment


class UnreadableJournal(Exception):
    """Stored data that this release cannot open."""


def require_format(found: int, where: str) -> None:
    if found != FORMAT:
        raise UnreadableJournal(
            f"{where} has format {found}, and this release reads format {FORMAT}; run the release that wrote it"
        )
