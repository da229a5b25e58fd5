"""The telnet codec with RFC 2217: how the input is cut makes no difference."""

from fuzz.inputs import pieces

from lan.endpoints.base import LineSettings
from lan.endpoints.telnet_codec import TelnetCodec

SEEDS = [
    b"ab\r\n\r\0\xff\xff\xff\xfd\x01",
    b"\xff\xfb\x2c\xff\xfa\x2c\x01\0\0\x25\x80\xff\xf0\xff\xfa\x2c\5\x0c\xff\xf0",
]
WORDS = [b"\xff\xfa\x2c", b"\xff\xf0", b"\xff\xfb", b"\xff\xfc", b"\xff\xfd", b"\xff\xfe"]


def _outcome(reads):
    codec = TelnetCodec()
    codec.greeting()
    events = [event for read in reads for event in codec.feed(read)]
    text = b"".join(event for event in events if isinstance(event, bytes))
    others = [event for event in events if not isinstance(event, bytes)]
    return text, others, codec.line_changed(LineSettings(), False), codec.com_port.misfit


def run(data):
    assert _outcome([data]) == _outcome(pieces(data))
