"""The journal's records, and the index of its snapshots, without a broker."""

from types import SimpleNamespace

import pytest

from daemon.kafka.codec import PART_BYTES, JournalDecoder, encode
from daemon.kafka.snapshot_index import TAIL_BYTES_PER_YARD, SnapshotIndex
from schemas.journal import Entry, Snapshot, UnreadableJournal
from tests.support.events import at

ENTRIES = [
    Entry("y", 1, at("10:00"), "event", b'{"with": "some spaces"}'),
    Entry("y", 2, at("10:01"), "tick", b"null"),
]
SNAPSHOT_IN_THREE_PARTS = Snapshot("y", 2, at("10:01"), b" \n" * PART_BYTES)


def records_of(*items):
    parts = [part for item in items for part in encode(item)]
    return [
        SimpleNamespace(topic="journal", partition=0, offset=offset, key=b"y", value=part.value, headers=part.headers)
        for offset, part in enumerate(parts)
    ]


def test_the_stored_format_stays_as_it_is():
    (part,) = encode(ENTRIES)

    assert part.headers == [("format", b"2"), ("kind", b"entries"), ("part", b"1/1")]
    assert part.value.split(b"\n") == [
        b'1 2026-03-02T10:00:00+00:00 event {"with": "some spaces"}',
        b"2 2026-03-02T10:01:00+00:00 tick null",
    ]


def test_an_item_comes_back_with_its_last_part():
    decoder = JournalDecoder()

    items = [decoder.feed(record) for record in records_of(ENTRIES, SNAPSHOT_IN_THREE_PARTS)]

    assert items == [ENTRIES, None, None, SNAPSHOT_IN_THREE_PARTS]
    assert decoder.item_offset == 1


def test_an_item_whose_first_part_is_trimmed_away_is_passed_over():
    _trimmed, *rest = records_of(SNAPSHOT_IN_THREE_PARTS, ENTRIES)
    decoder = JournalDecoder()

    items = [decoder.feed(record) for record in rest]

    assert items == [None, None, ENTRIES]


def test_a_record_of_format_1_is_read():
    (record,) = records_of(ENTRIES)
    record.headers = [("format", b"1"), *record.headers[1:]]

    assert JournalDecoder().feed(record) == ENTRIES


def test_a_record_of_another_format_is_refused_with_its_place():
    (record,) = records_of(ENTRIES)
    record.headers = [("format", b"99")]

    with pytest.raises(UnreadableJournal, match="journal/0@0 has format 99"):
        JournalDecoder().feed(record)


def test_a_quiet_yard_is_overdue_once_the_others_have_written_much():
    index = SnapshotIndex()
    index.note_snapshot(Snapshot("quiet", 0, at(0), b""), offset=3)
    index.count_record(bytes(2 * TAIL_BYTES_PER_YARD))
    index.note_snapshot(Snapshot("busy", 0, at(0), b""), offset=7)
    assert index.overdue_yard() is None

    index.count_record(b"x")

    assert index.overdue_yard() == "quiet"
    assert index.oldest_offset() == 3
