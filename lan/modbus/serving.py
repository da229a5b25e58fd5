"""Puts a slave on a TCP port and on a serial line."""

from collections.abc import Callable
from functools import partial

from lan.faults import Faults
from lan.modbus import pdu
from lan.modbus.framing import FramingError, RtuReader, TcpReader, rtu_frame, tcp_frame
from lan.modbus.slave import Slave
from lan.ports.network import Connection, TcpPort
from lan.ports.serial import SerialPort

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


class Server:
    """Answers for one unit on both ports. Another unit gets an exception over TCP, and silence on the line."""

    def __init__(self, slave: Slave, unit: int, tcp: TcpPort, line: SerialPort) -> None:
        self._slave = slave
        self._unit = unit
        self._tcp = tcp
        self._line = line
        self._reader = RtuReader(requests=True)
        serve_tcp(tcp, self._from_tcp)
        line.on_data = self._from_line
        line.would_answer = self._would_answer

    def _execute(self, request: bytes, faults: Faults) -> bytes:
        code = faults.take_exception() if faults.in_play else None
        return self._slave.execute(request) if code is None else pdu.refusal(request, code)

    def _from_tcp(self, connection: Connection, transaction: int, unit: int, request: bytes) -> None:
        if unit in (self._unit, 0, 255):
            response = self._execute(request, self._tcp.faults)
        else:
            response = pdu.refusal(request, pdu.Refusal.TARGET_SILENT)
        connection.write(tcp_frame(transaction, unit, response))

    def _would_answer(self, data: bytes) -> bytes | None:
        reader = RtuReader(requests=True)
        frames = reader.feed(data, (self._unit, 0))
        if self._reader.rest or reader.rest or len(frames) > 1:
            return None
        if not frames:
            return b""
        unit, request = frames[0]
        response = self._slave.foresee(request) if unit and request[0] < 0x80 else None
        return response and rtu_frame(unit, response)

    def _from_line(self, data: bytes) -> None:
        for unit, request in self._reader.feed(data, (self._unit, 0)):
            if unit == 0:
                self._slave.execute(request)
            elif request[0] < 0x80:
                self._line.write(rtu_frame(unit, self._execute(request, self._line.faults)))
