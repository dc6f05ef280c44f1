"""The connection to a journal's SQLite file: its tables, its durability, and its errors in an operator's words."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from daemon.errors import BadInput, Unavailable
from schemas.journal import FORMAT, UnreadableJournal, require_format

# `entries` and `snapshots` are the yards' histories. `clock_us` is the yard's clock, in microseconds since 1970.
# `outbox` has the decisions and rejections in the order in which they were made. A rejection has no `sequence`.
# `relays` has, for each reader of the outbox, the id of the last message that it has sent.
# `probe` is empty, but for the moment in which the daemon tests whether the disk has room.
_CREATE_TABLES = f"""
BEGIN;
CREATE TABLE entries (yard TEXT, seq INTEGER, clock_us INTEGER, kind TEXT, body BLOB, UNIQUE (yard, seq));
CREATE TABLE snapshots (yard TEXT, seq INTEGER, clock_us INTEGER, body BLOB, UNIQUE (yard, seq));
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT, stored_at REAL, yard TEXT, type TEXT, sequence INTEGER, payload BLOB
);
CREATE INDEX decisions ON outbox (yard, sequence) WHERE sequence IS NOT NULL;
CREATE INDEX rejections ON outbox (id) WHERE sequence IS NULL;
CREATE TABLE relays (name TEXT PRIMARY KEY, sent_up_to INTEGER);
CREATE TABLE probe (filler BLOB);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_FORMAT_OF_A_NEW_FILE = 0
_KEPT_WAL_BYTES = 16_000_000
"""SQLite cuts its write-ahead log back to this size after a large transaction."""
_PRIMARY_ERROR_CODE = 0xFF
"""These bits of an extended error code give the kind of error."""


class JournalConnection:
    """An open journal file. Any thread may use it, but only one at a time.

    Its methods raise `Unavailable` for trouble that may pass, such as a full disk, and `UnreadableJournal` if the file
    is damaged.
    """

    def __init__(self, file: Path, *, create: bool) -> None:
        self._file = file
        if not create and not file.is_file():
            raise BadInput(f"there is no journal at {file}")
        try:
            self._sqlite = sqlite3.connect(file, isolation_level=None, check_same_thread=False)
            self._prepare(create)
        except sqlite3.Error as error:
            raise UnreadableJournal(f"cannot open the journal {file}: {error}") from None

    def close(self) -> None:
        self._sqlite.close()

    def rows(self, query: str, *values: object) -> list[Any]:
        """Run one statement outside any transaction, and return all its rows."""
        with self._translating_errors():
            return self._sqlite.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Run the block as one transaction, which is committed if the block ends well and rolled back if not."""
        with self._translating_errors():
            self._sqlite.execute("BEGIN")
            with self._sqlite:
                yield self._sqlite

    def _prepare(self, create: bool) -> None:
        """Create the tables or check their format, and set how the file is written."""
        (stored_format,) = self._sqlite.execute("PRAGMA user_version").fetchone()
        if create and stored_format == _FORMAT_OF_A_NEW_FILE:
            self._sqlite.executescript(_CREATE_TABLES)
        else:
            require_format(stored_format, str(self._file))
        if create and _FORMAT_OF_A_NEW_FILE < stored_format < FORMAT:
            # The tables are the same, but an older release would misread the entries that are about to be written.
            self._sqlite.execute(f"PRAGMA user_version = {FORMAT}")
        if create:
            # With a write-ahead log, `yardd state` and `yardd backup` can read while the daemon writes.
            self._sqlite.execute("PRAGMA journal_mode = WAL")
        # An acknowledged event must survive a power cut, not only a crash.
        self._sqlite.execute("PRAGMA synchronous = FULL")
        self._sqlite.execute(f"PRAGMA journal_size_limit = {_KEPT_WAL_BYTES}")

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            is_io_error = error.sqlite_errorcode & _PRIMARY_ERROR_CODE == sqlite3.SQLITE_IOERR
            hint = "; is the disk full?" if is_io_error else ""
            raise Unavailable(f"cannot write the journal {self._file}: {error}{hint}") from None
        except sqlite3.DatabaseError as error:
            raise UnreadableJournal(f"the journal {self._file} is damaged ({error}); restore a backup") from None
