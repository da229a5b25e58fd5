"""A pseudo-terminal behind a symlink.

We keep only the master open, so its hang-up flag says whether anybody has the terminal open. While that flag is
up the master always polls as ready, and cannot be left to the event loop. An edge-triggered epoll waits for the
next program then, or a timer where there is no epoll.

The kernel sets a real port back when its last user closes it, but not a terminal whose master is still open. So we
tidy up after each program. If one has left the terminal locked even against us, a new one takes its place.
"""

import asyncio
import errno
import logging
import os
import re
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from lan.endpoints import terminals
from lan.endpoints.base import Client, EndpointError, Line, LineSettings, StreamEndpoint
from lan.endpoints.intake import Intake
from lan.endpoints.outbox import Outbox

if sys.platform != "win32":
    import fcntl
    import termios
    import tty

log = logging.getLogger(__name__)

READ_SIZE = 1 << 16
VACANT_POLL = 0.05

_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")


class _Pty(Client):
    can_be_dropped = False

    def __init__(self, line: Line, path: Path, intake: Intake, on_locked: Callable[[], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._line = line
        self._path = path
        self._intake = intake
        self._on_locked = on_locked
        self._master, slave = os.openpty()
        try:
            tty.setraw(slave)
            self._terminal = os.ttyname(slave)
            _link(path, self._terminal)
        except BaseException:
            os.close(self._master)
            raise
        finally:
            os.close(slave)
        os.set_blocking(self._master, False)
        self._hang_up_flag = select.poll()
        self._hang_up_flag.register(self._master, 0)
        self._outbox = Outbox(self._master, self._send, self._discard_output)
        self._settings: LineSettings | None = None
        self._preset: LineSettings | None = None
        self._has_output = False
        self._was_used = False
        self._is_announced = False
        self._reading = True
        self._watched = False
        self._closed = False
        self._edges = select.epoll() if hasattr(select, "epoll") else None
        if self._edges is not None:
            self._edges.register(self._master, select.EPOLLIN | select.EPOLLET)
            self._loop.add_reader(self._edges.fileno(), self._wake)
        else:
            self._wake()
        intake.polled_readers.add(self._read)
        line.attach(self)

    @property
    def is_present(self) -> bool:
        is_present = not self._closed and not self._is_vacant()
        self._is_announced &= is_present
        return is_present

    @property
    def misfit(self) -> str:
        """Of the parity, a pseudo-terminal keeps only whether it is odd."""
        if self._closed or self._settings is None:
            return ""
        baud, flags = terminals.read_speed(self._master)
        if baud and baud != self._settings.baud:
            return f"{baud} baud"
        is_odd = bool(flags & termios.PARODD)
        return "" if is_odd == (self._settings.parity == "O") else "odd parity" if is_odd else "even or no parity"

    def write(self, data: bytes) -> None:
        if self.is_present:
            self._has_output = self._was_used = True
            self._outbox.write(data)

    def hang_up(self) -> None:
        """A cable has no connection to end."""

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        self._watch(reading and not self._closed)

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        self._settings = settings
        if not self._closed and self._is_vacant():
            self._follow_settings()

    def _follow_settings(self) -> None:
        """A program that chooses no speed gets the device's."""
        if self._settings and self._settings != self._preset:
            self._preset = self._settings
            with suppress(termios.error):
                terminals.preset(self._master, self._settings)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._intake.polled_readers.discard(self._read)
        self._watch(False)
        self._outbox.discard()
        if self._edges is not None:
            self._loop.remove_reader(self._edges.fileno())
            self._edges.close()
        with suppress(OSError):
            if str(self._path.readlink()) == self._terminal:
                self._path.unlink()
        os.close(self._master)
        self._line.detach(self)

    def _is_vacant(self) -> bool:
        return bool(self._hang_up_flag.poll(0))

    def _watch(self, wanted: bool) -> None:
        if wanted and not self._watched:
            self._loop.add_reader(self._master, self._read)
        elif self._watched and not wanted:
            self._loop.remove_reader(self._master)
        self._watched = wanted

    def _wake(self) -> None:
        if self._closed:
            return
        if self._edges is not None:
            self._was_used |= bool(self._edges.poll(0))
        else:
            self._was_used |= not self._is_vacant()
            self._loop.call_later(VACANT_POLL, self._wake)
        if self._has_output and self._is_vacant():
            self._discard_output()
        if not self._watched:
            self._read()

    def _read(self) -> bool:
        if self._closed or not self._reading:
            return False
        try:
            data = os.read(self._master, READ_SIZE)
        except BlockingIOError:
            self._announce()
            return False
        except OSError:
            data = b""
        self._watch(bool(data))
        if data:
            self._announce()
            self._was_used = True
            # Already here, as the program may close the terminal and open it again before we can notice.
            terminals.allow_parity_again(self._master)
            self._line.receive(self, data)
        elif self._was_used:
            self._tidy_up()
        return bool(data)

    def _announce(self) -> None:
        """Opening a terminal wakes nobody, so a program that only listens is noticed before the clock is moved."""
        if not self._is_announced:
            self._is_announced = True
            self._line.note_arrival()

    def _send(self, data: bytes | bytearray) -> int:
        if self._outbox.backlog and self._is_vacant():
            raise BrokenPipeError
        return os.write(self._master, data)

    def _tidy_up(self) -> None:
        self._was_used = False
        if self._has_output:
            self._discard_output()
        try:
            with self._slave() as slave:
                fcntl.ioctl(slave, termios.TIOCNXCL)  # screen leaves it locked
        except OSError as error:
            if error.errno == errno.EBUSY and self._is_vacant():
                self._on_locked()
                return
        if self._edges is not None:
            # Our own closing would wake us again. What a new program has sent meanwhile must not be missed.
            self._edges.poll(0)
            self._loop.call_soon(self._read)
        if self._is_vacant():
            terminals.allow_parity_again(self._master)
            self._follow_settings()

    @contextmanager
    def _slave(self) -> Iterator[int]:
        slave = os.open(self._terminal, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            yield slave
        finally:
            os.close(slave)

    def _discard_output(self) -> None:
        """The kernel would keep it for the next program that opens the terminal."""
        self._has_output = False
        self._outbox.discard()
        with suppress(OSError, termios.error), self._slave() as slave:
            termios.tcflush(slave, termios.TCIFLUSH)


class _Link:
    """The path, behind which one terminal follows another."""

    def __init__(self, line: Line, path: Path, intake: Intake) -> None:
        self.address = str(path)
        self._make = partial(_Pty, line, path, intake, self._renew)
        self._pty: _Pty | None = None

    def set_plugged(self, plugged: bool) -> None:
        if not plugged:
            self.close()
        elif self._pty is None:
            self._pty = self._open()

    def close(self) -> None:
        if self._pty:
            self._pty.close()
        self._pty = None

    def _open(self) -> _Pty:
        try:
            return self._make()
        except FileExistsError as error:
            cause = f"{error.filename2 or error.filename} exists already; remove it or choose another path"
        except OSError as error:
            cause = str(error.strerror)
        raise EndpointError(f"cannot make the pseudo-terminal {self.address}: {cause}")

    def _renew(self) -> None:
        self.close()
        try:
            self.set_plugged(True)
        except EndpointError as error:
            log.error("%s", error)


def _link(path: Path, terminal: str) -> None:
    if path.is_symlink() and _is_stale(path, terminal):
        path.unlink()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(terminal)


def _is_stale(link: Path, terminal: str) -> bool:
    """Whether a lab that was killed left it. Its terminal is gone then, or its number was given out again."""
    target = link.readlink()
    if not _TERMINAL.fullmatch(str(target)):
        return False
    return str(target) == terminal or not target.exists() or target.stat().st_ctime_ns > link.lstat().st_mtime_ns


async def open_pty(line: Line, path: Path, intake: Intake) -> StreamEndpoint:
    if sys.platform == "win32":
        raise EndpointError(f"cannot make the pseudo-terminal {path}: Windows has none; use tcp or telnet")
    link = _Link(line, path, intake)
    link.set_plugged(True)
    return link
