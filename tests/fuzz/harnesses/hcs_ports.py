"""The HOST protocol, the console's monitor and the network port of an HCS."""

from fuzz.inputs import pieces
from support.hcs import EVERY_LINK, House

from simulators.hcs.ports.hostcommands import LAYOUTS

SEEDS = [bytes([0x21, code, 1, 1, 0, 1, 0, 0x21, 4]) for code in LAYOUTS]
SEEDS += [bytes.fromhex("2105 0000300802020625 2104"), b"!\x30LCD0 S=\x1b[2;3Hhi\0", b"?\r", b"!\x06BEGIN\r\n\x1a"]
SEEDS.append(bytes.fromhex("2106 f10300 1a 2107"))
WORDS = [bytes([0x21, code]) for code in LAYOUTS]


def run(data):
    house = House(EVERY_LINK + "BEGIN\n")
    for piece in pieces(data):
        house.host.send(piece)
    house.fall_silent()
    house.console.send(data + b"\r")
    house.network.send(data + b"\r")
    house.advance("3s")
    house.bench["house"].device.panel()
    house.bench.restart()
