"""Faults on a port, and what they make of the device's replies.

A reply is all that a device sends after hearing something, until it hears more or has been quiet for 100 ms of
lab time. Counts and chances go by replies, so they do not depend on how many pieces a reply is written in.

A fault is active until its count runs out. It is then spent: it judges no more replies, but what it has delayed
stays delayed until the fault is cleared. Each reply gets one verdict from all active faults together. Chance is
seeded for each port, so a run can be repeated.
"""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

OPTIONS: dict[str, dict[str, float]] = {
    "silent": {},
    "delay": {"seconds": 1.0},
    "corrupt": {"probability": 1.0},
    "split": {"seconds": 0.02, "size": 0},
    "disconnect": {},
    "exception": {"code": 4},
}
"""Each kind's options with their defaults."""

MOST_FAULTS = 64
MOST_PIECES = 1000
_RANGES = {"seconds": (0, 3600), "probability": (0, 1), "size": (0, 65536), "code": (1, 255)}
_WHOLE = {"size", "code"}
_REPLY_GAP = 100_000
# Damage spares what a client finds the frame by, so that it sees a bad frame rather than none.
_HEADER = {"modbus-rtu": 3, "modbus-tcp": 9, "bacnet": 6, "text": 2}


class FaultError(Exception):
    """A fault that does not exist, or does not suit the port."""


@dataclass
class Fault:
    """One disturbance that a user has put on a port. Its `kind` is a key of OPTIONS."""

    id: int
    kind: str
    count: int | None
    """Replies left, or None for ever."""
    options: dict[str, float]


@dataclass
class Verdict:
    """What becomes of one reply."""

    lost: bool = False
    disconnect: bool = False
    corrupt: bool = False
    delay: float = 0.0
    split: dict[str, float] = field(default_factory=dict)


def _checked_options(kind: str, given: dict[str, Any]) -> dict[str, float]:
    for name, value in given.items():
        if name not in OPTIONS[kind]:
            takes = ", ".join(["count", *OPTIONS[kind]])
            raise FaultError(f"the fault '{kind}' has no option '{name}'; it takes: {takes}")
        low, high = _RANGES[name]
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not is_number or not low <= value <= high or (name in _WHOLE and value != math.floor(value)):
            number = "a whole number" if name in _WHOLE else "a number"
            raise FaultError(f"{name} must be {number} from {low} to {high}, not {value!r}")
    return OPTIONS[kind] | given


class Faults:
    """All that disturbs one port. The port sets `heard` when input arrives, and has each output judged."""

    def __init__(self, protocol: str, seed: str, on_change: Callable[[], None]) -> None:
        self.active: list[Fault] = []
        self.in_play = False
        """Whether output has to go through `judge`: from a fault's injection until it is cleared, even if spent."""
        self.heard = True
        self._spent: deque[Fault] = deque(maxlen=MOST_FAULTS)
        self._protocol = protocol
        self._seed = seed
        self._on_change = on_change
        self._random: random.Random | None = None
        self._verdict = Verdict()
        self._last_output = 0

    def add(self, id: int, kind: str, count: int | None, options: dict[str, Any]) -> Fault:
        if kind not in OPTIONS:
            raise FaultError(f"unknown fault '{kind}'; there are: {', '.join(OPTIONS)}")
        if kind == "exception" and not self._protocol.startswith("modbus"):
            raise FaultError("the fault 'exception' is for Modbus ports only")
        if count is not None and count < 1:
            raise FaultError(f"count must be 1 or more, not {count}")
        if len(self.active) >= MOST_FAULTS:
            raise FaultError(f"a port takes {MOST_FAULTS} faults at most")
        fault = Fault(id, kind, count, _checked_options(kind, options))
        self._replace([*self.active, fault])
        return fault

    def remove(self, id: int | None = None) -> None:
        """Clear one fault, or all. Another port's id changes nothing."""
        if id is not None and all(fault.id != id for fault in (*self.active, *self._spent)):
            return
        self._spent = deque((fault for fault in self._spent if id not in (None, fault.id)), MOST_FAULTS)
        self._replace([fault for fault in self.active if id not in (None, fault.id)])

    def reset(self) -> None:
        self._random = None
        self.remove()

    def _replace(self, faults: list[Fault]) -> None:
        self.active = faults
        self.in_play = bool(faults or self._spent)
        self.heard = True
        self._on_change()

    @property
    def unplugged(self) -> bool:
        return any(fault.kind == "disconnect" and fault.count is None for fault in self.active)

    @property
    def are_spent(self) -> bool:
        """Whether all further output will pass as it is, although a fault may still be in play."""
        return not self.active and (self.heard or self._verdict == Verdict())

    @property
    def holding_back(self) -> bool:
        """Whether any fault that delays output has yet to be cleared."""
        return any(fault.kind in ("delay", "split") for fault in (*self.active, *self._spent))

    def spend(self, fault: Fault) -> None:
        if fault.count is not None:
            fault.count -= 1
            if not fault.count:
                self.active = [other for other in self.active if other is not fault]
                self._spent.append(fault)

    def take_exception(self) -> int | None:
        """The Modbus exception code with which to refuse the request at hand, if any."""
        for fault in self.active:
            if fault.kind == "exception":
                self.spend(fault)
                return int(fault.options["code"])
        return None

    def judge(self, now: int) -> Verdict:
        """The verdict on the reply that the device is writing."""
        if self.heard or now - self._last_output >= _REPLY_GAP:
            self._verdict = self._new_verdict()
        self.heard = False
        self._last_output = now
        return self._verdict

    def _new_verdict(self) -> Verdict:
        verdict = Verdict()
        for fault in self.active:
            match fault.kind:
                case "silent":
                    verdict.lost = True
                case "disconnect":
                    verdict.lost = verdict.disconnect = True
                case "delay":
                    verdict.delay += fault.options["seconds"]
                case "corrupt":
                    verdict.corrupt |= self._chance().random() < fault.options["probability"]
                case "split":
                    verdict.split = fault.options
                case _:
                    continue
            self.spend(fault)
        return verdict

    def pieces(self, verdict: Verdict, data: bytes) -> list[tuple[float, bytes]]:
        """The data as it arrives: each piece with its delay in seconds from now."""
        if verdict.lost:
            return []
        if verdict.corrupt:
            verdict.corrupt = False
            data = self._flip_a_bit(data)
        if not verdict.split or len(data) < 2:
            return [(verdict.delay, data)]
        if size := int(verdict.split["size"]):
            cuts = list(range(size, len(data), size)[: MOST_PIECES - 1])
        else:
            cuts = sorted(self._chance().sample(range(1, len(data)), min(2, len(data) - 1)))
        spans = enumerate(zip([0, *cuts], [*cuts, len(data)], strict=True))
        return [(verdict.delay + n * verdict.split["seconds"], data[start:end]) for n, (start, end) in spans]

    def _flip_a_bit(self, data: bytes) -> bytes:
        first = min(_HEADER.get(self._protocol, 0), len(data) - 1)
        damaged = bytearray(data)
        damaged[self._chance().randrange(first, max(first + 1, len(data) - 1))] ^= 1 << self._chance().randrange(8)
        return bytes(damaged)

    def _chance(self) -> random.Random:
        self._random = self._random or random.Random(self._seed)
        return self._random
