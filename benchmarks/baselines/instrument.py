"""A sinstruments device with a constant reply. It runs in the peers' environment."""

import sys

from sinstruments.simulator import BaseDevice, TCPServer


class Constant(BaseDevice):
    def handle_message(self, message: bytes) -> bytes:
        return b"0\n"


TCPServer("constant", Constant("constant").get_protocol, url=("127.0.0.1", int(sys.argv[1]))).serve_forever()
