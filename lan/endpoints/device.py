"""A real serial port, or a pyserial URL such as socket://HOST:PORT.

The port is connected, away, or closed for good. While it is away we try to open it again, and output is lost. It
stays attached to its line until it is closed, and gets the device's settings again at each connection.

For Modbus RTU a real port keeps the pauses, in real time. It stays silent for 3.5 characters before it sends for
another speaker, and it tells the line when the other side has fallen silent.
"""

import asyncio
import logging
import os
import select
import threading
from collections import deque
from contextlib import suppress
from dataclasses import replace
from time import monotonic
from typing import Any

import serial
from serial_asyncio import SerialTransport

from lan.endpoints import terminals
from lan.endpoints.base import Client, EndpointError, LineSettings, SerialLine, StreamEndpoint, describe_misfit
from lan.endpoints.intake import Intake
from lan.endpoints.outbox import MAX_BACKLOG

log = logging.getLogger(__name__)

RETRY = 0.5
CTS_POLL = 0.05
WRITE_SIZE = 4096
PAUSE_CHARACTERS, PAUSE_LATENCY = 12, 0.04
"""A UART hands bytes on in groups and a USB adapter some milliseconds late, so a shorter pause may be none."""
SPEED_TOLERANCE = 0.02

_WITHOUT_DESCRIPTOR = ("rfc2217://", "loop://", "cp2110://")


class _Transport(SerialTransport):  # type: ignore[misc]
    def _fatal_error(self, exc: Exception, message: str = "") -> None:
        """A port that is unplugged while we write is no bug, and needs no traceback."""
        self._abort(exc)


class _Device(asyncio.Protocol, Client):
    """Stays on its line while the port is away, as when a USB adapter is unplugged."""

    can_be_dropped = False

    def __init__(self, line: SerialLine, url: str, intake: Intake) -> None:
        self._loop = asyncio.get_running_loop()
        self._line = line
        self._intake = intake
        self.address = url
        self._transport: Any = None
        self._fd = -1
        self._backlog = bytearray()
        self._keeps_pauses = self.is_real_port and line.protocol == "modbus-rtu"
        self._sent = 0
        self._frame_starts: deque[int] = deque()
        """The values of `_sent` at which a pause is due."""
        self._writer: object = None
        self._busy_until = 0.0
        self._gap: asyncio.TimerHandle | None = None
        self._silence: asyncio.TimerHandle | None = None
        self._misfit = ""
        self._writable = True
        self._reading = True
        self._closed = False
        self._settings = LineSettings()
        self._rts = True
        self._cts: bool | None = None
        self._reconnecting: asyncio.Task[None] | None = None

    @property
    def is_real_port(self) -> bool:
        return "://" not in self.address

    @property
    def misfit(self) -> str:
        return self._misfit

    async def connect(self) -> None:
        port = await asyncio.to_thread(_open, self.address)
        self._fd = port.fileno() if os.name == "posix" else -1
        self._transport = _Transport(self._loop, self, port)
        self._transport.set_write_buffer_limits(WRITE_SIZE)
        self._writable = True
        self._configure()
        # After the transport has started to read, which it does in any case.
        self._loop.call_soon(lambda: self.set_reading(self._reading))
        if self.is_real_port:
            self._loop.call_soon(self._follow_cts, self._transport)

    def write(self, data: bytes) -> None:
        if self._transport is not None and len(self._backlog) + len(data) <= MAX_BACKLOG:
            if self._keeps_pauses and self._writer != self._line.writer:
                self._writer = self._line.writer
                self._frame_starts.append(self._sent + len(self._backlog))
            self._backlog += data
            self._flush()

    def hang_up(self) -> None:
        """A cable has no connection to end."""

    def set_plugged(self, plugged: bool) -> None:
        """The port stays open. Its line neither hears nor sends."""

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        if self._transport is None or self._transport.is_closing():
            return
        self._unwatch()
        (self._transport.resume_reading if reading else self._transport.pause_reading)()
        if reading and self._fd >= 0:
            self._intake.watch(self._fd, None)

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        self._settings, self._rts = settings, rts
        if self._transport is not None:
            self._configure()

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        if self._reconnecting is not None:
            self._reconnecting.cancel()
        transport = self._forget_transport()
        if transport is not None and not transport.is_closing():
            with suppress(Exception):  # or closing would block until a slow line has sent it all
                transport.serial.reset_output_buffer()
            transport.abort()
        self._line.detach(self)

    def data_received(self, data: bytes) -> None:
        if self._keeps_pauses:
            self._writer, self._busy_until = None, monotonic()
            self._await_silence()
        self._line.receive(self, data)

    def _await_silence(self) -> None:
        if self._silence:
            self._silence.cancel()
        seconds = PAUSE_CHARACTERS * self._settings.byte_time / 1e6 + PAUSE_LATENCY
        self._silence = self._loop.call_later(seconds, self._notice_silence)

    def _notice_silence(self) -> None:
        # Bytes that we have been too busy to read may have come in time.
        if self._fd >= 0 and _is_readable(self._fd):
            self._await_silence()
        else:
            self._line.receive(self, b"")

    def pause_writing(self) -> None:
        self._writable = False

    def resume_writing(self) -> None:
        self._writable = True
        self._flush()

    def connection_lost(self, exc: Exception | None) -> None:
        self._forget_transport()
        if not self._closed:
            log.warning("lost %s; reconnecting", self.address)
            self._reconnecting = self._loop.create_task(self._reconnect())

    async def _reconnect(self) -> None:
        while self._transport is None:
            await asyncio.sleep(RETRY)
            with suppress(EndpointError):
                await self.connect()

    def _unwatch(self) -> None:
        if self._fd >= 0:
            self._intake.unwatch(self._fd)

    def _forget_transport(self) -> Any:
        self._unwatch()
        self._fd = -1
        self._backlog.clear()
        self._frame_starts.clear()
        for timer in (self._gap, self._silence):
            if timer:
                timer.cancel()
        self._gap = self._silence = self._writer = None
        transport, self._transport = self._transport, None
        return transport

    def _flush(self) -> None:
        """In pieces, as the transport copies all that it holds on every write."""
        starts = self._frame_starts
        while self._backlog and self._writable and self._gap is None:
            if starts and starts[0] == self._sent:
                if (wait := self._busy_until + self._settings.frame_gap / 1e6 - monotonic()) > 0:
                    self._gap = self._loop.call_later(wait + 0.001, self._end_gap)  # the loop rounds its timers
                    return
                starts.popleft()
            piece = bytes(self._backlog[: min(WRITE_SIZE, starts[0] - self._sent if starts else WRITE_SIZE)])
            del self._backlog[: len(piece)]
            self._sent += len(piece)
            self._busy_until = max(self._busy_until, monotonic()) + len(piece) * self._settings.byte_time / 1e6
            self._transport.write(piece)

    def _end_gap(self) -> None:
        self._gap = None
        self._flush()

    def _configure(self) -> None:
        port, settings = self._transport.serial, self._settings
        wanted = {
            "baudrate": settings.baud,
            "bytesize": settings.data_bits,
            "parity": settings.parity,
            "stopbits": settings.stop_bits,
            "rts": self._rts,
        }
        for name, value in wanted.items():
            if (before := getattr(port, name)) != value and not _try_to_set(port, name, value):
                log.info("%s cannot have %s %s", self.address, name, value)
                _try_to_set(port, name, before)  # or pyserial would try it again with each later setting
        if self.is_real_port:
            self._misfit = _refused(port, settings)

    def _follow_cts(self, transport: Any) -> None:
        if transport is not self._transport:
            return
        try:
            cts = transport.serial.cts
        except OSError:  # no modem lines
            return
        self._loop.call_later(CTS_POLL, self._follow_cts, transport)
        if cts != self._cts:
            self._cts = cts
            self._line.client_rts(cts)


def _is_readable(fd: int) -> bool:
    poll = select.poll()
    poll.register(fd, select.POLLIN)
    return bool(poll.poll(0))


def _refused(port: serial.Serial, wanted: LineSettings) -> str:
    """What the port has in place of these settings. A driver may leave one out without a word."""
    actual = LineSettings(port.baudrate, port.bytesize, port.parity, int(port.stopbits))
    if os.name == "posix":
        with suppress(Exception):  # termios.error, as the port has just gone away
            actual = terminals.read_settings(port.fileno())
    if not actual.baud or abs(actual.baud / wanted.baud - 1) <= SPEED_TOLERANCE:
        actual = replace(actual, baud=wanted.baud)
    return describe_misfit(actual, wanted) or ("one stop bit" if actual.stop_bits < wanted.stop_bits else "")


def _try_to_set(port: serial.Serial, name: str, value: object) -> bool:
    try:
        setattr(port, name, value)
    except Exception:  # termios.error among them, which has no narrower base
        return False
    return True


def _open(url: str) -> serial.Serial:
    if url.lower().startswith(_WITHOUT_DESCRIPTOR):
        raise EndpointError(f"cannot open {url}: this kind of URL is not supported; use a device path or socket://")
    try:
        port = serial.serial_for_url(url, timeout=0, write_timeout=0)
    except Exception as error:  # pyserial lets all kinds through for a malformed URL
        cause = getattr(error.__context__, "strerror", None) or error
        raise EndpointError(f"cannot open {url}: {cause}") from None
    if url.lower().startswith("socket://"):
        _close_in_background(port)
    return port


def _close_in_background(port: Any) -> None:
    """pyserial sleeps for 0.3 s when it closes a socket, which would hold up the whole lab."""

    def close() -> None:
        del port.close
        threading.Thread(target=port.close, daemon=True).start()

    port.close = close


async def open_device(line: SerialLine, url: str, intake: Intake) -> StreamEndpoint:
    device = _Device(line, url, intake)
    await device.connect()
    line.attach(device)
    await asyncio.sleep(0)
    return device
