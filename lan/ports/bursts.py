"""Frames that repeat on a cable at a fixed period."""

from collections.abc import Iterator, Sequence
from heapq import merge
from typing import Annotated

from msgspec import Meta, Struct

SentFrame = tuple[str, bytes]
"""The device that sends it, and its bytes."""


class Burst(Struct, frozen=True):
    """The frames of one moment, which come again each period. Frame n is sent in round n, in answer to the last."""

    first: int
    period: Annotated[int, Meta(ge=1)]
    frames: list[SentFrame]

    def falls_on(self, time: int) -> bool:
        return time >= self.first and (time - self.first) % self.period == 0

    def times_before(self, time: int) -> range:
        return range(self.first, time, self.period)

    def first_within(self, start: int, period: int, length: int) -> int | None:
        """When it first falls in a window from `start` to `start + length` that comes each `period`, if ever."""
        phase = (self.first - start) % period
        if phase <= length:
            return self.first
        turns = _first_multiple(self.period, period, period - phase, period - phase + length)
        return None if turns is None else self.first + turns * self.period


def _first_multiple(step: int, modulus: int, low: int, high: int) -> int | None:
    """The least n with `low <= n * step % modulus <= high`, by Euclid's descent. 0 < low <= high < modulus."""
    step %= modulus
    if not step:
        return None
    if (count := -(-low // step)) * step <= high:
        return count
    wraps = _first_multiple(modulus, step, -high % step, -low % step)
    return None if wraps is None else -(-(low + wraps * modulus) // step)


def frames_before(bursts: Sequence[Burst], time: int) -> Iterator[tuple[int, SentFrame]]:
    """Each frame with its time, the latest first."""

    def turns(place: int) -> Iterator[tuple[int, int]]:
        return ((each, place) for each in reversed(bursts[place].times_before(time)))

    for moment, place in merge(*map(turns, range(len(bursts))), reverse=True):
        for frame in reversed(bursts[place].frames):
            yield moment, frame
