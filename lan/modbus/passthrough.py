"""Passes Modbus TCP requests through to an RTU line."""

from lan.modbus import pdu
from lan.modbus.framing import tcp_frame
from lan.modbus.master import Failure, Master
from lan.modbus.pdu import Refusal
from lan.modbus.registers import LAST_UNIT
from lan.modbus.serving import serve_tcp
from lan.ports.network import Connection, TcpPort

MOST_WAITING = 4096


def pass_through(port: TcpPort, master: Master) -> None:
    def refusal_code(unit: int, request: bytes) -> int | None:
        function = request[0]
        if port.faults.in_play and (code := port.faults.take_exception(request)):
            return code
        if not 0 < function < 0x80:
            return Refusal.ILLEGAL_FUNCTION
        if unit > LAST_UNIT or (unit == 0 and function not in pdu.WRITE_FUNCTIONS):
            return Refusal.PATH_UNAVAILABLE
        return Refusal.BUSY if master.for_clients >= MOST_WAITING else None

    def handle(connection: Connection, transaction: int, unit: int, request: bytes) -> None:
        def reply(outcome: bytes | Failure) -> None:
            response = pdu.refusal(request, Refusal.TARGET_SILENT) if isinstance(outcome, Failure) else outcome
            if port.faults.in_play:
                port.faults.note_request(request)
            connection.write(tcp_frame(transaction, unit, response))

        if code := refusal_code(unit, request):
            reply(pdu.refusal(request, code))
        else:
            master.submit(unit, request, reply, lambda: connection.client in port.clients)

    serve_tcp(port, handle)
