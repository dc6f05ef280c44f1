"""The records of the journal topic.

The key is the yard. A value is a snapshot, or the entries of one commit, cut into parts that any broker takes.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, cast

from schemas.journal import FORMAT, Entry, EntryKind, Snapshot, require_format

PART_BYTES = 500_000
Headers = list[tuple[str, bytes]]


def encode(item: Snapshot | Sequence[Entry]) -> Iterator[tuple[bytes, Headers]]:
    if isinstance(item, Snapshot):
        kind, value = b"snapshot", f"{item.seq} {item.clock.isoformat()} ".encode() + item.body
    else:
        lines = (f"{entry.seq} {entry.clock.isoformat()} {entry.kind} ".encode() + entry.body for entry in item)
        kind, value = b"entries", b"\n".join(lines)
    starts = range(0, len(value), PART_BYTES)
    for number, start in enumerate(starts, 1):
        headers = [("format", b"%d" % FORMAT), ("kind", kind), ("part", b"%d/%d" % (number, len(starts)))]
        yield value[start : start + PART_BYTES], headers


class Decoder:
    """Takes one partition's records in order."""

    def __init__(self) -> None:
        self.began_at = 0
        """The offset of the first part of the latest item."""
        self._parts: list[bytes] = []

    def feed(self, record: Any) -> Snapshot | list[Entry] | None:
        headers = dict(record.headers)
        require_format(int(headers.get("format", 0)), f"{record.topic}/{record.partition}@{record.offset}")
        number, count = map(int, headers["part"].split(b"/"))
        if number == 1:
            self.began_at, self._parts = record.offset, []
        self._parts.append(record.value)
        # Trimming can cut an item in two. What is left of it lies before every snapshot that matters.
        if number < count or len(self._parts) != count:
            return None
        yard, value, self._parts = record.key.decode(), b"".join(self._parts), []
        if headers["kind"] == b"snapshot":
            seq, clock, body = value.split(b" ", 2)
            return Snapshot(yard, int(seq), datetime.fromisoformat(clock.decode()), body)
        return [
            Entry(yard, int(seq), datetime.fromisoformat(clock.decode()), cast(EntryKind, kind.decode()), body)
            for seq, clock, kind, body in (line.split(b" ", 3) for line in value.split(b"\n"))
        ]
