"""The stream between two processes, over segments that are lost, repeated and reordered."""

import random

from hypothesis import given
from hypothesis import strategies as st

from fieldlab.runtime.protocol.channel import WINDOW, Channel


@given(st.lists(st.binary(max_size=40).map(lambda line: line.replace(b"\n", b"")), max_size=20), st.integers())
def test_every_line_arrives_once_and_in_order(lines, seed):
    chance, sender, receiver, under_way, received = random.Random(seed), Channel(), Channel(), [], []
    for line in lines:
        under_way += list(sender.write(line + b"\n", 30)) * chance.randrange(3)
    while sender.backlog:
        for segment in sender.take_segments(chance.randint(1, 30)):
            under_way += [segment] * chance.randrange(3)
        chance.shuffle(under_way)
        for _ in range(chance.randint(0, len(under_way))):
            received += receiver.read(*under_way.pop())
        sender.tick()
        sender.acknowledge(receiver.report())
        sender.rewind(receiver.report())
    assert received == lines


def test_a_silent_receiver_gets_one_window_and_no_copies():
    sender = Channel()
    segments = [*sender.write(bytes(2 * WINDOW), 1 << 16)]
    for _ in range(16):
        segments += sender.write(bytes(WINDOW // 16), 1 << 16)
    assert sum(len(data) for _, data in segments) == WINDOW
    sender.tick()
    sender.acknowledge(4 * WINDOW)
    assert (list(sender.take_segments(1 << 16)), sender.ticks_waited, sender.backlog) == ([], 1, 3 * WINDOW)
