"""The broker's packet splitter: how the input is cut makes no difference."""

from contextlib import suppress

from fuzz.inputs import pieces

from lan.bus.packets import PacketError, PacketSplitter, leading_messages, topic_of

SEEDS = [b"\x30\x07\0\3a/bhi\xe0\0", b"\x30\x82\x01\0\1t" + bytes(127)]


def _outcome(reads):
    splitter, found = PacketSplitter(), []
    try:
        for read in reads:
            splitter.feed(read)
            while packet := splitter.next_packet():
                found.append((packet, topic_of(*packet) if packet[0][0] >> 4 == 3 else None))
    except PacketError as error:
        found.append(str(error))
    return found


def run(data):
    assert _outcome([data]) == _outcome(pieces(data))
    with suppress(PacketError):
        messages, size = leading_messages(data)
        assert leading_messages(data[:size]) == (messages, size)
