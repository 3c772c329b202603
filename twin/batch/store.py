"""Every replication that has been run, kept so that a crash can neither lose nor double one.

SQLite gives both: a commit is whole or absent, and a key stands once. It also reads them back in
order of replication, one at a time, whatever order they arrived in.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from scenarios.base.errors import LinertwinError
from twin.batch.design import Combination
from twin.batch.records import Record

STORE = "replications.sqlite"

_TABLE = """CREATE TABLE IF NOT EXISTS replications (
    plan TEXT, scenario TEXT, policy TEXT, replication INTEGER,
    error TEXT, figures TEXT, details BLOB,
    PRIMARY KEY (plan, scenario, policy, replication))"""
_FIRST = """FROM replications WHERE plan = ? AND scenario = ? AND policy = ? AND replication < ?
    AND error IS {} ORDER BY replication"""


class Store:
    """Each reader gives one combination's first `count` replications, in order."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, records: Iterable[tuple[Combination, Record]]) -> None:
        """Store them in one commit. A failure gives way to a later attempt."""
        with self._database:
            self._database.executemany(
                "INSERT OR REPLACE INTO replications VALUES (?, ?, ?, ?, ?, ?, ?)",
                ((*names, r.replication, r.error, r.figures, r.details) for names, r in records),
            )

    def done(self, combination: Combination, count: int) -> set[int]:
        return {number for (number,) in self._read("replication", combination, count)}

    def figures(self, combination: Combination, count: int) -> Iterator[dict[str, float]]:
        for number, text in self._read("replication, figures", combination, count):
            yield {"replication": number} | json.loads(text)

    def details(self, combination: Combination, count: int) -> Iterator[bytes]:
        return (details for (details,) in self._read("details", combination, count))

    def failures(self, combination: Combination, count: int) -> list[tuple[int, str]]:
        return list(self._read("replication, error", combination, count, error="NOT NULL"))

    def _read(
        self, columns: str, combination: Combination, count: int, error: str = "NULL"
    ) -> sqlite3.Cursor:
        query = f"SELECT {columns} {_FIRST.format(error)}"
        return self._database.execute(query, (*combination, count))


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    path = folder / STORE
    try:
        with closing(sqlite3.connect(path, timeout=60)) as database:
            database.execute(_TABLE)
            yield Store(database)
    except sqlite3.OperationalError as error:
        raise LinertwinError(
            f"{path} could not be written ({error}). Check the folder's permissions and free "
            "space, then run the same command: what was stored is kept."
        ) from error
    except (sqlite3.DatabaseError, zlib.error) as error:
        raise LinertwinError(
            f"{path} is damaged ({error}). Restore it from a copy, or delete it to run every "
            "replication again."
        ) from error


def remove_store(folder: Path) -> None:
    for name in (STORE, f"{STORE}-journal"):
        (folder / name).unlink(missing_ok=True)
