"""Puts a slave on a TCP port and on a serial line."""

from collections.abc import Callable
from functools import partial
from time import monotonic

from lan.faults import Faults
from lan.modbus import pdu
from lan.modbus.diagnostics import Count, Diagnostics, LineMonitor
from lan.modbus.framing import FramingError, TcpReader, line_reader, tcp_frame
from lan.modbus.slave import Slave
from lan.ports.network import Connection, TcpPort
from lan.ports.pace import PACE_STEP
from lan.ports.serial import SerialPort
from lan.scheduler import Cancellable

_CLIENTS_PAUSE = 200_000
"""A shorter gap in what a client sends may be the network's doing, or the operating system's."""
_DEVICES_PAUSE = 50_000
"""It ends a frame that is too short, and is longer than the usual gap of the fault `split`."""

TcpHandler = Callable[[Connection, int, int, bytes], None]
"""Takes a request's connection, transaction, unit and PDU."""


def serve_tcp(port: TcpPort, handle: TcpHandler) -> None:
    def receive(connection: Connection, reader: TcpReader, data: bytes) -> None:
        reader.feed(data)
        try:
            while connection.on_data and (frame := reader.take()):
                handle(connection, *frame)
        except FramingError:
            connection.close()

    port.on_connect = lambda connection: partial(receive, connection, TcpReader())


def _respond(slave: Slave, request: bytes, faults: Faults, diagnostics: Diagnostics | None) -> bytes:
    """Empty if the slave keeps silent."""
    code = faults.take_exception(request) if faults.in_play else None
    if diagnostics:
        return diagnostics.serve(request, slave.execute, refused_with=code)
    return slave.execute(request) if code is None else pdu.refusal(request, code)


class Server:
    """Answers for one unit on both ports. Another unit gets an exception over TCP, and silence on the line."""

    def __init__(self, slave: Slave, unit: int, tcp: TcpPort, line: SerialPort) -> None:
        self._slave = slave
        self._unit = unit
        self._tcp = tcp
        self._diagnostics = Diagnostics() if 8 in slave.rules.functions else None
        serve_tcp(tcp, self._from_tcp)
        _LineServer(slave, unit, line)

    def _from_tcp(self, connection: Connection, transaction: int, unit: int, request: bytes) -> None:
        if self._diagnostics:
            self._diagnostics.counts[Count.BUS_MESSAGES] += 1
        if unit in (self._unit, 0, 255) or self._slave.rules.any_unit:
            response = _respond(self._slave, request, self._tcp.faults, self._diagnostics)
        else:
            self._tcp.faults.note_request(request)
            response = pdu.refusal(request, pdu.Refusal.TARGET_SILENT)
        if response:
            connection.write(tcp_frame(transaction, unit, response))


class _LineServer:
    def __init__(self, slave: Slave, unit: int, line: SerialPort) -> None:
        self._slave = slave
        self._units = (unit, 0)
        self._line = line
        self._monitor = LineMonitor(line.protocol, unit) if 8 in slave.rules.functions else None
        self._diagnostics = self._monitor.diagnostics if self._monitor else None
        self._reader = line_reader(line.protocol, requests=True)
        self._last_piece: tuple[object, int, float] = (None, 0, 0)
        """Who sent the end of the reader's rest, and when, in lab time and in real time."""
        self._silence: Cancellable | None = None
        line.role, line.on_left_out = "slave", self._monitor.count_left_out if self._monitor else None
        line.on_data, line.on_pause, line.would_answer = self._receive, self._hear_pause, self._would_answer

    def _would_answer(self, data: bytes) -> bytes | None:
        reader = line_reader(self._line.protocol, requests=True)
        frames = reader.feed(data, self._units)
        if self._reader.rest or reader.rest or len(frames) > 1 or (self._monitor and not self._monitor.is_at_rest):
            return None
        if not frames:
            return b""
        unit, request = frames[0]
        response = self._slave.foresee(request) if unit and request[0] < 0x80 else None
        return response and reader.frame(unit, response)

    def _receive(self, data: bytes) -> None:
        line, reader = self._line, self._reader
        if line.origin == "reply":
            # The reply to a write looks like a request, and two slaves of one address would never stop.
            reader.allow_start()
            if self._monitor:
                self._monitor.hear_reply()
            return
        if self._silence:
            self._silence.cancel()
            self._silence = None
        follows_pause = bool(reader.rest) and self._follows_pause()
        if follows_pause:
            reader.allow_start()
        if self._monitor:
            self._monitor.hear(data, follows_pause)
        for unit, request in reader.feed(data, self._units):
            self._answer(unit, request)
        if reader.rest:
            self._last_piece = line.speaker, line.scheduler.now, monotonic()
            if reader.short_frame(self._units):
                pause = _CLIENTS_PAUSE if line.origin == "client" else _DEVICES_PAUSE
                self._silence = line.wait(pause + line.settings.frame_gap, self._hear_pause)

    def _follows_pause(self) -> bool:
        line, (speaker, time, real_time) = self._line, self._last_piece
        gap = line.scheduler.now - time
        if speaker != line.speaker:
            return True
        if line.origin == "client":
            return max(gap, (monotonic() - real_time) * 1e6) >= _CLIENTS_PAUSE
        return gap > max(PACE_STEP, line.settings.frame_gap)

    def _hear_pause(self) -> None:
        frame = self._reader.short_frame(self._units)
        self._reader.hear_pause()
        if self._monitor:
            self._monitor.hear_pause()
        if frame:
            self._answer(*frame)

    def _answer(self, unit: int, request: bytes) -> None:
        reader = self._reader
        if unit == 0 and self._diagnostics:
            self._diagnostics.serve(request, self._slave.execute, is_broadcast=True)
        elif unit == 0:
            self._slave.execute(request)
        elif request[0] < 0x80 and (response := _respond(self._slave, request, self._line.faults, self._diagnostics)):
            reader.sent = reader.frame(unit, response)
            self._line.write(reader.sent)
            if reader.rest:
                reader.allow_start()
