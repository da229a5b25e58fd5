"""The card: a folder in which logs are created and appended to, and nothing else is touched."""

import errno
import os
import re
from collections.abc import Callable
from contextlib import suppress
from io import FileIO
from pathlib import Path

from simulators.core.labtime import SECOND, to_datetime
from simulators.sdlogger.config import Naming

MOST_FILES = 65_534
"""What a FAT folder holds."""
LOG_NAME = re.compile(r"([0-9]{8}|[0-9]{6}-[0-9]{6})\.[A-Z0-9!#$%&'()@^_`{}~-]{1,3}")
_LAST_NUMBER = 99_999_999


class Card:
    """A card from one power-on to the next. After an error it takes nothing more, so that no log has a hidden gap."""

    def __init__(
        self,
        folder: Path,
        capacity: int,
        naming: Naming,
        now: Callable[[], int],
        on_error: Callable[[str], None],
    ) -> None:
        self.folder = folder
        self.capacity = capacity
        self.used = 0
        self.name = ""
        """That of the open log, if there is one."""
        self.size = 0
        self.lost = 0
        self.error = ""
        self._next_name = self._numbered if naming == "number" else self._dated
        self._now = now
        self._on_error = on_error
        self._extension = ""
        self._file: FileIO | None = None
        self._names: set[str] = set()
        self._number = 0
        self._second = 0

    def mount(self, extension: str) -> None:
        """Create the folder if need be, and open the first log."""
        self._extension = extension
        try:
            with suppress(FileExistsError):  # if it is a file, the survey has the better message
                self.folder.mkdir(parents=True)
            self._survey()
        except OSError as error:
            self._fail(error)
        numbered = re.compile(rf"[0-9]{{8}}\.{re.escape(extension)}")
        self._number = max((int(name[:8]) for name in self._names if numbered.fullmatch(name)), default=0)
        self.change_file()

    def change_file(self) -> None:
        if not self.error:
            try:
                self._open_next()
            except OSError as error:
                self._fail(error)

    def write(self, data: bytes) -> None:
        """Unbuffered, so that the bytes outlive the process."""
        rest = memoryview(data)
        try:
            while rest and self._file:
                if os.fstat(self._file.fileno()).st_nlink == 0:
                    self._open_next()  # somebody has deleted the open log
                self._require_room(len(rest))
                written = self._file.write(rest[: self.capacity - self.used])
                self.size += written
                self.used += written
                rest = rest[written:]
        except OSError as error:
            self._fail(error)
        self.lost += len(rest)

    def close(self) -> None:
        file, self._file, self.name = self._file, None, ""
        if file:
            with suppress(OSError):
                file.close()

    def _require_room(self, wanted: int) -> None:
        if self.used + wanted > self.capacity:
            self._survey()  # files may have been taken off since
            if self.used >= self.capacity:
                raise OSError(errno.ENOSPC, f"its capacity is {self.capacity} bytes")

    def _survey(self) -> None:
        self.used, self._names = 0, set()
        with os.scandir(self.folder) as entries:
            for entry in entries:
                self._names.add(entry.name.upper())
                with suppress(FileNotFoundError):
                    self.used += entry.stat().st_size if entry.is_file() else 0

    def _open_next(self) -> None:
        self.close()
        if len(self._names) >= MOST_FILES:
            self._survey()
        self._require_room(1)
        if len(self._names) >= MOST_FILES:
            raise OSError(errno.ENOSPC, f"it holds {MOST_FILES} files at most")
        while self._file is None:
            name = f"{self._next_name()}.{self._extension}"
            if name not in self._names:
                self._names.add(name)
                with suppress(FileExistsError):
                    self._file = FileIO(self.folder / name, "x")
        self.name, self.size = name, 0

    def _numbered(self) -> str:
        self._number = self._number % _LAST_NUMBER + 1
        return f"{self._number:08}"

    def _dated(self) -> str:
        """A second that is taken gives way to the next, which keeps the names in order."""
        self._second = max(self._second + 1, self._now() // SECOND)
        return f"{to_datetime(self._second * SECOND):%y%m%d-%H%M%S}"

    def _fail(self, error: OSError) -> None:
        self.close()
        trouble = "is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "cannot be written"
        self.error = f"the card {self.folder} {trouble} ({error.strerror}); nothing is logged until the next power-on"
        self._on_error(self.error)
