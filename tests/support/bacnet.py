"""BACnet messages made without the product's code or its library, and a client that needs no socket."""

import socket
import struct
from datetime import datetime

AI, AO, AV, BI, BO, BV, DEVICE, MI, MO, PROGRAM, MV = 0, 1, 2, 3, 4, 5, 8, 13, 14, 16, 19
CALENDAR, CLASS, SCHEDULE, LOG = 6, 15, 17, 20
PRESENT_VALUE, OUT_OF_SERVICE, PRIORITY_ARRAY, RELIABILITY, STATUS_FLAGS, OBJECT_LIST = 85, 81, 87, 103, 111, 76
NULL, FALSE, TRUE, WHO_IS = b"\x00", b"\x10", b"\x11", b"\x10\x08"
ACK = "ack"
OWN_ADDRESS = ("127.0.0.1", 47808)


def on_loopback():
    """Settings for rusty-bacnet, which otherwise broadcasts to the whole network. With these it refuses port 0."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    return {"interface": "127.0.0.1", "port": port, "broadcast_address": "127.0.0.1", "share_port_by_address": True}


def _number(tag, value):
    data = value.to_bytes(max(1, (value.bit_length() + 7) // 8))
    return bytes([tag | len(data)]) + data


def unsigned(value):
    return _number(0x20, value)


def enumerated(value):
    return _number(0x90, value)


def real(value):
    return b"\x44" + struct.pack(">f", value)


def flags(fault=False, out_of_service=False, in_alarm=False):
    return bytes([0x82, 4, in_alarm << 7 | fault << 6 | out_of_service << 4])


def date(day):
    return bytes([0xA4, day.year - 1900, day.month, day.day, day.isoweekday()])


def time(hour, minute=0, second=0):
    return bytes([0xB4, hour, minute, second, 0])


def date_time(text):
    moment = datetime.fromisoformat(text)
    return date(moment) + time(moment.hour, moment.minute, moment.second)


def inside(number, content):
    return bytes([number << 4 | 14]) + content + bytes([number << 4 | 15])


def context(number, value):
    return b"" if value is None else _number(number << 4 | 8, value)


def identifier(number, target):
    return bytes([number << 4 | 12]) + (target[0] << 22 | target[1]).to_bytes(4)


def bvll(function, data=b""):
    return struct.pack(">BBH", 0x81, function, len(data) + 4) + data


def confirmed(service, body, segments=False, limits=5):
    return bytes([2 * segments, limits, 1, service]) + body


class Network:
    """Stands in for a UDP port's socket, and keeps what is sent to each address."""

    def __init__(self, port, settle, address=OWN_ADDRESS):
        self.address = address
        self.sent = {}
        self.settle = settle
        self.port = port
        port.endpoint = self

    def send(self, data, address):
        self.sent.setdefault(address, []).append(data)

    def client(self, number=50000):
        return Client(self, ("127.0.0.1", number))


class Client:
    def __init__(self, network, address):
        self.network = network
        self.address = address

    def datagrams(self):
        return self.network.sent.pop(self.address, [])

    def apdus(self):
        return [datagram[6:] for datagram in self.datagrams()]

    def send(self, datagram):
        self.network.port.receive(datagram, self.address)
        self.network.settle()

    def say(self, apdu):
        self.send(bvll(10, b"\x01\x00" + apdu))

    def request(self, service, body):
        """ACK, a result's bytes, an error's class and code, or `("reject" or "abort", reason)`. Leaves what follows."""
        waiting = self.network.sent.setdefault(self.address, [])
        earlier = len(waiting)
        self.say(confirmed(service, body))
        answer = waiting.pop(earlier)[6:]
        if answer[0] >> 4 in (6, 7):
            return "reject" if answer[0] >> 4 == 6 else "abort", answer[2]
        if answer[0] == 0x50 and answer[3] == 0x91:
            return answer[4], answer[6]
        return ACK if answer[0] == 0x20 else answer[3:]

    def read(self, target, number=PRESENT_VALUE, index=None):
        body = identifier(0, target) + context(1, number) + context(2, index)
        result = self.request(12, body)
        return result[len(body) + 1 : -1] if isinstance(result, bytes) else result

    def write(self, target, value, number=PRESENT_VALUE, priority=None, index=None):
        where = identifier(0, target) + context(1, number) + context(2, index)
        return self.request(15, where + b"\x3e" + value + b"\x3f" + context(4, priority))

    def subscribe(self, target, confirm=False, lifetime=None):
        return self.request(5, context(0, 5) + identifier(1, target) + context(2, confirm) + context(3, lifetime))

    def notified(self):
        """The present value in each notification that has arrived."""
        return [apdu[apdu.index(b"\x4e\x09\x55\x2e") + 4 : apdu.rindex(b"\x2f\x09\x6f")] for apdu in self.apdus()]
