"""The lab's state on disk: one SQLite file that the lab's processes share, each with its own devices.

A transaction that has returned survives the death of the process. Nothing is written to a file that is refused.
"""

import fcntl
import hashlib
import shutil
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import msgspec
from msgspec import Raw

from simulators.core.record import Record, StateError

FORMAT = 1
FILE = "state.sqlite"
_APPLICATION_ID = 0x464C4142
_SCHEMA = f"""
BEGIN;
CREATE TABLE devices (name TEXT PRIMARY KEY, time INTEGER NOT NULL, record TEXT NOT NULL);
CREATE TABLE fields (device TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY (device, name));
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_LOCK_PATIENCE = 2.0
"""The processes of a lab that was just killed need a moment to end."""


def _lock_file(folder: Path, name: str) -> IO[bytes]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return (folder / name).open("ab")
    except OSError as error:
        raise StateError(f"cannot keep state in {folder}: {error.strerror}") from None


def _lock(file: IO[bytes], folder: Path, length: int = 0, offset: int = 0) -> None:
    deadline = time.monotonic() + _LOCK_PATIENCE
    while True:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, length, offset)
            return
        except OSError:
            if time.monotonic() > deadline:
                raise StateError(f"the state in {folder} is in use by another lab") from None
            time.sleep(0.05)


@contextmanager
def claim(folder: Path, fresh: bool) -> Iterator[None]:
    """Keep other labs out of the folder. `fresh` removes what a lab has stored there, and nothing else."""
    with _lock_file(folder, "lab.lock") as file:
        _lock(file, folder)
        if fresh:
            with _lock_file(folder, "devices.lock") as devices:
                _lock(devices, folder)
                if (folder / FILE).exists():
                    shutil.rmtree(folder / "devices", ignore_errors=True)
                for suffix in ("-wal", "-shm", ""):
                    (folder / (FILE + suffix)).unlink(missing_ok=True)
        yield


class Store:
    def __init__(self, folder: Path, devices: Iterable[str]) -> None:
        self.path = folder / FILE
        self._written: dict[tuple[str, str], bytes] = {}
        with ExitStack() as stack:
            locks = stack.enter_context(_lock_file(folder, "devices.lock"))
            for name in devices:
                _lock(locks, folder, 1, 1 + int.from_bytes(hashlib.sha256(name.encode()).digest()[:5]))
            # Byte 0 is held while opening, so that only one process creates the file.
            fcntl.lockf(locks, fcntl.LOCK_EX, 1, 0)
            try:
                self._database = sqlite3.connect(self.path, timeout=10)
                stack.callback(self._database.close)
                self._prepare()
            except sqlite3.OperationalError as error:
                raise StateError(f"cannot open the state in {self.path}: {error}") from None
            except sqlite3.Error as error:
                raise self.refusal(f"it is damaged ({error})") from None
            fcntl.lockf(locks, fcntl.LOCK_UN, 1, 0)
            self._resources = stack.pop_all()

    def refusal(self, cause: object) -> StateError:
        return StateError(f"cannot use {self.path}: {cause}. It was left untouched; --fresh starts without it")

    def _prepare(self) -> None:
        application, version, tables = (
            self._database.execute(query).fetchone()[0]
            for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
        )
        if tables and application != _APPLICATION_ID:
            raise self.refusal("it is not fieldlab's")
        if version > FORMAT:
            raise self.refusal(f"it has the newer format {version}, and this fieldlab reads up to {FORMAT}")
        if self._database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise self.refusal("it is damaged")
        self._database.execute("PRAGMA journal_mode = WAL")
        self._database.execute("PRAGMA synchronous = NORMAL")
        if not tables:
            self._database.executescript(_SCHEMA)

    def read(self, name: str) -> Record | None:
        try:
            row = self._database.execute("SELECT time, record FROM devices WHERE name = ?", (name,)).fetchone()
            if row is None:
                return None
            record = msgspec.json.decode(row[1], type=Record)
            record.time = int(row[0])
            rows = self._database.execute("SELECT name, value FROM fields WHERE device = ?", (name,))
            record.state = {field: Raw(value) for field, value in rows}
        except (sqlite3.Error, msgspec.DecodeError, TypeError, ValueError) as error:
            raise self.refusal(f"the record of '{name}' is damaged ({error})") from None
        return record

    def write(self, records: dict[str, Record], unchanged: Iterable[str], now: int) -> None:
        """Store the fields that the records hold, and note that the `unchanged` devices have lived until now."""
        changed: dict[tuple[str, str], bytes] = {}
        try:
            with self._database as database:
                for name, record in records.items():
                    head = msgspec.json.encode(msgspec.structs.replace(record, state={})).decode()
                    database.execute("INSERT OR REPLACE INTO devices VALUES (?, ?, ?)", (name, record.time, head))
                    for field, value in record.state.items():
                        mark = hashlib.sha1(value, usedforsecurity=False).digest()
                        if self._written.get((name, field)) != mark:
                            changed[name, field] = mark
                            row = (name, field, bytes(value).decode())
                            database.execute("INSERT OR REPLACE INTO fields VALUES (?, ?, ?)", row)
                database.executemany("UPDATE devices SET time = ? WHERE name = ?", ((now, name) for name in unchanged))
        except sqlite3.Error as error:
            raise StateError(f"cannot store state in {self.path}: {error}") from None
        self._written |= changed

    def close(self) -> None:
        self._resources.close()
