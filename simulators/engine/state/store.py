"""The lab's state on disk: one SQLite file that the lab's processes share, each with its own devices.

A transaction that has returned survives the death of the process. Nothing is written to a file that is refused.
"""

import fcntl
import hashlib
import shutil
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import msgspec
from msgspec import Raw

from simulators.engine.messages import Time
from simulators.engine.state.record import Record, StateError
from simulators.engine.state.series import Piece, Series

FORMAT = 2
FILE = "state.sqlite"
_APPLICATION_ID = 0x464C4142
_HISTORY = """CREATE TABLE IF NOT EXISTS history (device TEXT, name TEXT, start INTEGER, stop INTEGER NOT NULL,
piece TEXT NOT NULL, digest TEXT NOT NULL, PRIMARY KEY (device, name, start))"""
"""Format 1 lacks only this table, and gets it with the first write."""
_SCHEMA = f"""
PRAGMA journal_mode = OFF;
BEGIN;
CREATE TABLE devices (name TEXT PRIMARY KEY, time INTEGER NOT NULL, record TEXT NOT NULL, digest TEXT NOT NULL);
CREATE TABLE fields (device TEXT, name TEXT, value TEXT NOT NULL, digest TEXT NOT NULL, PRIMARY KEY (device, name));
{_HISTORY};
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
PRAGMA journal_mode = WAL;
"""
_MAGIC = b"SQLite format 3\0"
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


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _remove_database(path: Path) -> None:
    for suffix in ("-wal", "-shm", ""):
        _beside(path, suffix).unlink(missing_ok=True)


def _create_database(path: Path) -> None:
    """In one step, so that a file which is empty or half made can only be a damaged one."""
    draft = _beside(path, ".new")
    _remove_database(path)
    _remove_database(draft)
    with closing(sqlite3.connect(draft)) as database:
        database.executescript(_SCHEMA)
    draft.replace(path)


def _digest(name: str, text: bytes | Raw) -> str:
    """SQLite checks its pages' structure, but would not notice a changed digit."""
    hashed = hashlib.sha1(name.encode(), usedforsecurity=False)
    hashed.update(text)
    return hashed.hexdigest()[:16]


def _verified(name: str, text: str, digest: str) -> bytes:
    data = str(text).encode()
    if _digest(str(name), data) != digest:
        raise ValueError(f"the checksum of '{name}' is wrong")
    return data


def _append(database: sqlite3.Connection, device: str, name: str, piece: Piece) -> None:
    remove = "DELETE FROM history WHERE device = ? AND name = ? AND "
    database.execute(remove + "start >= ?", (device, name, piece.start))
    if piece.first:
        # An earlier piece may reach past this one's start, with changes that have been taken back.
        stop = piece.first if piece.start > piece.first else 1 << 62
        database.execute(remove + "start < ? AND stop <= ?", (device, name, piece.first, stop))
    if piece.stop:
        text = msgspec.json.encode(piece)
        row = (device, name, piece.start, piece.stop, text.decode(), _digest(name, text))
        database.execute("INSERT INTO history VALUES (?, ?, ?, ?, ?, ?)", row)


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
                try:
                    _remove_database(folder / FILE)
                except OSError as error:
                    raise StateError(f"cannot remove {error.filename}: {error.strerror}") from None
        yield


class Store:
    """One process's connection to the file. It holds a lock for each of its devices until it is closed."""

    def __init__(self, folder: Path, devices: Iterable[str]) -> None:
        self.path = folder / FILE
        self._written: dict[tuple[str, str], str] = {}
        self._writing = False
        with ExitStack() as stack:
            locks = stack.enter_context(_lock_file(folder, "devices.lock"))
            for name in devices:
                _lock(locks, folder, 1, 1 + int.from_bytes(hashlib.sha256(name.encode()).digest()[:5]))
            # Byte 0 is held while opening, so that only one process creates the file.
            fcntl.lockf(locks, fcntl.LOCK_EX, 1, 0)
            try:
                self._database = self._open()
                stack.callback(lambda: self._database.close())
                self._check()
            except (OSError, sqlite3.OperationalError) as error:
                raise StateError(f"cannot open the state in {self.path}: {error}") from None
            except (sqlite3.Error, UnicodeDecodeError) as error:
                raise self.refusal(f"it is damaged ({error})") from None
            fcntl.lockf(locks, fcntl.LOCK_UN, 1, 0)
            self._resources = stack.pop_all()

    def refusal(self, cause: object) -> StateError:
        return StateError(f"cannot use {self.path}: {cause}. It was left untouched; --fresh starts without it")

    def _open(self) -> sqlite3.Connection:
        if not self.path.exists():
            _create_database(self.path)
        with self.path.open("rb") as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                raise self.refusal("it is damaged (it is not an SQLite file)")
        # A connection that may write would, on closing, fold the log of a killed lab into a file that we refuse.
        log = _beside(self.path, "-wal")
        with suppress(FileNotFoundError):
            if log.stat().st_size:
                return self._connect("ro")
        return self._connect("rw")

    def _connect(self, mode: str) -> sqlite3.Connection:
        return sqlite3.connect(f"{self.path.absolute().as_uri()}?mode={mode}", timeout=10, uri=True)

    def _ask(self, pragma: str) -> Any:
        return self._database.execute(f"PRAGMA {pragma}").fetchone()[0]

    def _check(self) -> None:
        if self._ask("application_id") != _APPLICATION_ID:
            raise self.refusal("it is not fieldlab's")
        self._format: int = self._ask("user_version")
        if self._format > FORMAT:
            raise self.refusal(f"it has the newer format {self._format}, and this fieldlab reads up to {FORMAT}")
        if self._ask("integrity_check(1)") != "ok":
            raise self.refusal("it is damaged")

    def read(self, name: str) -> Record | None:
        query = self._database.execute
        try:
            row = query("SELECT time, record, digest FROM devices WHERE name = ?", (name,)).fetchone()
            if row is None:
                return None
            record = msgspec.json.decode(_verified(name, row[1], row[2]), type=Record)
            record.time = msgspec.convert(row[0], Time)
            rows = query("SELECT name, value, digest FROM fields WHERE device = ?", (name,))
            record.state = {field: Raw(_verified(field, value, digest)) for field, value, digest in rows}
        except (sqlite3.Error, msgspec.DecodeError, ValueError) as error:
            raise self.refusal(f"the record of '{name}' is damaged ({error})") from None
        return record

    def read_series(self, device: str) -> dict[str, Series]:
        found: dict[str, Series] = {}
        query = "SELECT name, piece, digest FROM history WHERE device = ? ORDER BY name, start"
        try:
            for name, piece, digest in self._database.execute(query, (device,)) if self._format > 1 else ():
                if name not in found:
                    found[name] = Series()
                found[name].take_up(msgspec.json.decode(_verified(name, piece, digest), type=Piece))
        except (sqlite3.Error, msgspec.DecodeError, ValueError, IndexError) as error:
            raise self.refusal(f"the history of '{device}' is damaged ({error})") from None
        return found

    def write(
        self,
        records: dict[str, Record],
        unchanged: Iterable[str],
        now: int,
        pieces: Mapping[str, Mapping[str, Piece]] | None = None,
    ) -> None:
        """Store the records' fields and the series' pieces, and note that the `unchanged` have lived until now."""
        changed: dict[tuple[str, str], str] = {}
        try:
            with self._writer() as database:
                for name, record in records.items():
                    head = msgspec.json.encode(msgspec.structs.replace(record, state={}))
                    values = (name, record.time, head.decode(), _digest(name, head))
                    database.execute("INSERT OR REPLACE INTO devices VALUES (?, ?, ?, ?)", values)
                    for field, value in record.state.items():
                        digest = _digest(field, value)
                        if self._written.get((name, field)) != digest:
                            changed[name, field] = digest
                            row = (name, field, bytes(value).decode(), digest)
                            database.execute("INSERT OR REPLACE INTO fields VALUES (?, ?, ?, ?)", row)
                database.executemany("UPDATE devices SET time = ? WHERE name = ?", ((now, name) for name in unchanged))
                for name, news in (pieces or {}).items():
                    for series, piece in news.items():
                        _append(database, name, series, piece)
        except (sqlite3.Error, UnicodeEncodeError, TypeError) as error:
            raise StateError(f"cannot store state in {self.path}: {error}") from None
        self._written |= changed

    def _writer(self) -> sqlite3.Connection:
        if not self._writing:
            writer = self._connect("rw")
            writer.execute("PRAGMA synchronous = NORMAL")
            self._database.close()
            self._database, self._writing = writer, True
        if self._format < FORMAT:
            self._database.execute(_HISTORY)
            self._database.execute(f"PRAGMA user_version = {FORMAT}")
            self._format = FORMAT
        return self._database

    def close(self) -> None:
        self._resources.close()
