"""The card: a folder in which logs are created and appended to, and nothing else is touched.

People may change the folder at any time, and system calls are dear. So the card is looked at before the first write of
a batch of events, or in an advance of a stretch, and written to after the last of each batch. A change in between
counts as made just after. Each byte is booked as it comes, so the card fills at the same byte and event however the
batches fall.

A log never has a hidden gap: once bytes have been lost, logging can only go on in a new one.
"""

import errno
import os
import re
from collections.abc import Callable
from contextlib import suppress
from io import FileIO
from pathlib import Path

from simulators.core.context import Context
from simulators.core.labtime import SECOND, to_datetime
from simulators.sdlogger.config import Naming

MOST_FILES = 65_534
"""What a FAT folder holds."""
MOST_UNWRITTEN = 64 << 10
LOG_NAME = re.compile(r"([0-9]{8}|[0-9]{6}-[0-9]{6})\.[A-Z0-9!#$%&'()@^_`{}~-]{1,3}")
_LAST_NUMBER = 99_999_999
_FILES_FOR_A_LOOK = 8
"""A folder that seems unchanged is surveyed so seldom that each look pays for this many files."""


class _FullError(OSError):
    """By the card's own limits, so a survey can tell when it is over."""


class Card:
    """The logger's slot and the card in it, from one power-on to the next."""

    def __init__(self, folder: Path, capacity: int, naming: Naming, now: Callable[[], int], context: Context) -> None:
        self.folder = folder
        self.capacity = capacity
        self.name = ""
        """That of the open log, if there is one."""
        self.lost = 0
        self.error = ""
        self._next_name = self._numbered if naming == "number" else self._dated
        self._now = now
        self._context = context
        self._extension = ""
        self._is_mounted = False
        self._is_full = False
        self._file: FileIO | None = None
        self._path = folder
        self._identity: os.stat_result
        """With `_path`, that of the open log."""
        self._unwritten = bytearray()
        self._size = 0
        self._used = 0
        """Like `_size`, it includes what is unwritten."""
        self._names: set[str] = set()
        self._has_looked = False
        self._stretch: int | None = None
        self._looks_since_survey = 0
        self._folder_time = 0
        self._number = 0
        self._second = 0

    @property
    def size(self) -> int:
        """That of the latest log."""
        if self._file and not self._has_looked:
            with suppress(OSError):
                return os.fstat(self._file.fileno()).st_size
        return self._size

    @property
    def free(self) -> int:
        used = self._used
        if not self._has_looked:
            with suppress(OSError):
                used = _contents(self.folder)[0]
        return max(0, self.capacity - used)

    def mount(self, extension: str) -> None:
        """Create the folder if need be, and open a log."""
        self._extension, self._is_mounted = extension, True
        self._set_error("")
        try:
            with suppress(FileExistsError):  # if it is a file, the survey has the better message
                self.folder.mkdir(parents=True)
            self._survey()
            numbered = re.compile(rf"[0-9]{{8}}\.{re.escape(extension)}")
            self._number = max((int(name[:8]) for name in self._names if numbered.fullmatch(name)), default=0)
            self._open_next()
        except OSError as error:
            self._fail(error)

    def unmount(self) -> None:
        self._flush()
        self._close()
        self._is_mounted = False

    def take_out(self) -> None:
        self.unmount()
        self._set_error("")

    def change_file(self) -> None:
        self._flush()
        self._close()
        if not self._has_looked:
            self._look()
        elif self._is_mounted and not self.error:
            try:
                self._open_next()
            except OSError as error:
                self._fail(error)

    def write(self, data: bytes) -> None:
        if not self._has_looked:
            self._look()
        count = len(data)
        if self._file and self._used + count <= self.capacity and len(self._unwritten) < MOST_UNWRITTEN:
            self._unwritten += data
            self._size += count
            self._used += count
        else:
            self._write_at_once(data)

    def _write_at_once(self, data: bytes) -> None:
        self._flush()
        if self._file and self._used + len(data) > self.capacity:
            try:
                self._survey()  # files may have been taken off since
            except OSError as error:
                self._fail(error)
        fitting = data[: max(0, self.capacity - self._used)] if self._file else b""
        self._unwritten += fitting
        self._size += len(fitting)
        self._used += len(fitting)
        self.lost += len(data) - len(fitting)
        self._flush()
        if self._file and len(fitting) < len(data):
            self._fail(self._no_room())

    def _flush(self) -> None:
        unwritten = self._unwritten
        try:
            while unwritten and self._file:
                del unwritten[: self._file.write(unwritten)]
        except OSError as error:
            self.lost += len(unwritten)
            self._size -= len(unwritten)
            self._used -= len(unwritten)
            unwritten.clear()
            self._fail(error)

    def _end_batch(self) -> None:
        self._has_looked = False
        self._flush()

    def _look(self) -> None:
        """Find out what people have done to the card, and see that a log is open if one can be."""
        if not self._is_mounted or (self.error and not self._is_full):
            return
        self._has_looked = True
        self._context.defer(self._end_batch)
        stretch = self._context.clock.stretch
        if self._file and stretch is not None and stretch == self._stretch:
            return
        self._stretch = stretch
        self._looks_since_survey += 1
        try:
            is_due = self._looks_since_survey * _FILES_FOR_A_LOOK >= len(self._names)
            if self._log_has_changed() or is_due or self.folder.stat().st_mtime_ns != self._folder_time:
                self._survey()
            if self._file is None and not (self._is_full and self._no_room_for_a_log()):
                self._open_next()
                self._set_error("")
        except OSError as error:
            self._fail(error)

    def _log_has_changed(self) -> bool:
        """Closes a log that its name no longer leads to."""
        if self._file is None:
            return False
        with suppress(FileNotFoundError):
            found = self._path.stat()
            if os.path.samestat(found, self._identity):
                known, self._size = self._size, found.st_size
                return known != self._size
        self._close()
        return True

    def _survey(self) -> None:
        self._folder_time, self._looks_since_survey = self.folder.stat().st_mtime_ns, 0
        self._used, self._names = _contents(self.folder)

    def _no_room_for_a_log(self) -> bool:
        return self._used >= self.capacity or len(self._names) >= MOST_FILES

    def _no_room(self) -> _FullError:
        if self._used >= self.capacity:
            return _FullError(errno.ENOSPC, f"its capacity is {self.capacity} bytes")
        return _FullError(errno.ENOSPC, f"it holds {MOST_FILES} files at most")

    def _open_next(self) -> None:
        if self._no_room_for_a_log():
            self._survey()
            if self._no_room_for_a_log():
                raise self._no_room()
        while self._file is None:
            name = f"{self._next_name()}.{self._extension}"
            if name not in self._names:
                self._names.add(name)
                self._path = self.folder / name
                with suppress(FileExistsError):
                    self._file = FileIO(self._path, "x", opener=_appending)
        self.name, self._size = name, 0
        self._identity = os.fstat(self._file.fileno())
        self._folder_time = self.folder.stat().st_mtime_ns

    def _close(self) -> None:
        file, self._file, self.name = self._file, None, ""
        if file:
            with suppress(OSError):
                file.close()

    def _numbered(self) -> str:
        self._number = self._number % _LAST_NUMBER + 1
        return f"{self._number:08}"

    def _dated(self) -> str:
        """A second that is taken gives way to the next, which keeps the names in order."""
        self._second = max(self._second + 1, self._now() // SECOND)
        return f"{to_datetime(self._second * SECOND):%y%m%d-%H%M%S}"

    def _fail(self, error: OSError) -> None:
        self._close()
        is_full = isinstance(error, _FullError)
        trouble = "is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "cannot be written"
        remedy = "room is made" if is_full else "it is put in again, or the next power-on"
        self._set_error(f"the card {self.folder} {trouble} ({error.strerror}); nothing is logged until {remedy}")
        self._is_full = is_full

    def _set_error(self, message: str) -> None:
        self.error, self._is_full = message, False
        self._context.set_error(message or None)


def _appending(path: str, flags: int) -> int:
    """So that a log which has been emptied goes on at its start, and not after a run of NULs."""
    return os.open(path, flags | os.O_APPEND, 0o666)


def _contents(folder: Path) -> tuple[int, set[str]]:
    """The bytes in a folder's files, and the names of its entries in upper case."""
    used, names = 0, set()
    with os.scandir(folder) as entries:
        for entry in entries:
            names.add(entry.name.upper())
            with suppress(FileNotFoundError):
                used += entry.stat().st_size if entry.is_file() else 0
    return used, names
