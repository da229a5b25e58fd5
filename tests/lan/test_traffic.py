"""What a port keeps of its traffic."""

import random

import pytest

from lan.traffic import KEPT_BYTES, KEPT_FRAMES, Traffic


@pytest.mark.parametrize("sizes", [(8,), (8, 1100, 1500), (1, 70_000), (5, 2 * KEPT_BYTES)])
def test_the_last_frames_are_kept_within_both_limits(sizes):
    chance, traffic, frames = random.Random(1), Traffic(), []
    pieces = [bytes(size) for size in sizes]
    for time in range(2500):
        frames.append((time, chance.choice(pieces)))
        traffic.record(time, "rx", frames[-1][1])
        if time % 250 == 249:
            wanted = frames[-KEPT_FRAMES:]
            excess = sum(len(data) for _, data in wanted) - KEPT_BYTES
            while excess > 0 and len(wanted) > 1:
                excess -= len(wanted.pop(0)[1])
            assert [(frame.time, frame.data) for frame in traffic.recent()] == wanted
            assert sum(len(entry[2]) for entry in traffic._entries) <= 3 * KEPT_BYTES + sizes[-1]
