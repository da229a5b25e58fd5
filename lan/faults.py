"""Faults on a port, and what they make of the device's replies.

A reply is all that a device sends after hearing something, until it hears more or has been quiet for 100 ms of
lab time. Counts and chances go by replies, so they do not depend on how many pieces a reply is written in.

`short`, `wrong_id`, `duplicate` and `noise` change a *message*: what the device writes in one go, before the baud
rate or `split` cuts it up. Their counts go by messages.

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

from lan.damage import WRONG_IDS, flip_a_bit, one_value_short, with_wrong_id

OPTIONS: dict[str, dict[str, float]] = {
    "silent": {},
    "delay": {"seconds": 1.0},
    "corrupt": {"probability": 1.0},
    "split": {"seconds": 0.02, "size": 0},
    "disconnect": {},
    "exception": {"code": 4},
    "echo": {},
    "noise": {"before": 3, "after": 0},
    "duplicate": {},
    "wrong_id": {},
    "short": {},
    "unplug": {},
}
"""Each kind's options with their defaults."""
AIMS = {"address": slice(1, 3), "quantity": slice(3, 5)}
"""Options without a default, which keep a fault to the Modbus requests whose PDU has that number in that place."""
_OF_THE_WHOLE_PORT = ("disconnect", "unplug", "echo")
_ADDRESSED_FUNCTIONS = {"address": (1, 2, 3, 4, 5, 6, 15, 16, 22, 23), "quantity": (1, 2, 3, 4, 15, 16, 23)}

MOST_FAULTS = 64
MOST_PIECES = 1000
_RANGES = {"seconds": (0, 3600), "probability": (0, 1), "size": (0, 65536), "code": (1, 255)}
_RANGES |= {"before": (0, 1000), "after": (0, 1000), "address": (0, 0xFFFF), "quantity": (0, 0xFFFF)}
_WHOLE = {"size", "code", "before", "after", *AIMS}
_REPLY_GAP = 100_000


class FaultError(Exception):
    """A fault that does not exist, or does not suit the port. `key` is the option or other key that is wrong."""

    def __init__(self, message: str, key: str = "kind") -> None:
        super().__init__(message)
        self.key = key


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


def _checked_options(kind: str, given: dict[str, Any], is_modbus: bool) -> dict[str, float]:
    known = [*OPTIONS[kind], *(AIMS if is_modbus and kind not in _OF_THE_WHOLE_PORT else ())]
    for name, value in given.items():
        if name not in known:
            takes = "no options" if kind == "unplug" else ", ".join(["count", *known])
            raise FaultError(f"the fault '{kind}' has no option '{name}'; it takes: {takes}", name)
        low, high = _RANGES[name]
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not is_number or not low <= value <= high or (name in _WHOLE and value != math.floor(value)):
            number = "a whole number" if name in _WHOLE else "a number"
            raise FaultError(f"{name} must be {number} from {low} to {high}, not {value!r}", name)
    own = [name for name in given if name not in AIMS]
    if kind != "noise" or not own:
        return OPTIONS[kind] | given
    if not any(given[name] for name in own):
        raise FaultError("noise needs a byte at least, before or after", own[0])
    return dict.fromkeys(OPTIONS[kind], 0) | given


def _unsuited(medium: str, protocol: str) -> dict[str, str]:
    """The kinds that make no sense on such a port, each with the ports that it is for."""
    rules = {
        "exception": (protocol.startswith("modbus"), "Modbus ports"),
        "short": (protocol.startswith("modbus"), "Modbus ports"),
        "wrong_id": (protocol in WRONG_IDS, "Modbus and BACnet ports"),
        "echo": (medium in ("serial", "tcp"), "serial and TCP ports"),
        "noise": (medium != "lan", "serial, TCP and UDP ports"),
    }
    return {kind: ports for kind, (suits, ports) in rules.items() if not suits}


def kinds_for(medium: str, protocol: str) -> list[str]:
    return [kind for kind in OPTIONS if kind not in _unsuited(medium, protocol)]


def check_fault(medium: str, protocol: str, kind: str, count: int | None, options: dict[str, Any]) -> dict[str, float]:
    """Returns the options with their defaults."""
    if kind not in OPTIONS:
        raise FaultError(f"unknown fault '{kind}'; there are: {', '.join(OPTIONS)}")
    if ports := _unsuited(medium, protocol).get(kind):
        raise FaultError(f"the fault '{kind}' is for {ports} only")
    if count is not None and count < 1:
        raise FaultError(f"count must be 1 or more, not {count}", "count")
    if count is not None and kind == "unplug":
        raise FaultError("the fault 'unplug' takes no count: it lasts until it is cleared", "count")
    return _checked_options(kind, options, protocol.startswith("modbus"))


class Faults:
    """All that disturbs one port. The port sets `heard` when input arrives, and has each output judged."""

    def __init__(self, medium: str, protocol: str, seed: str, on_change: Callable[[], None]) -> None:
        self.active: list[Fault] = []
        self.in_play = False
        """Whether output has to go through `judge`: from a fault's injection until it is cleared, even if spent."""
        self.heard = True
        self._request = b""
        self._spent: deque[Fault] = deque(maxlen=MOST_FAULTS)
        self._medium = medium
        self._protocol = protocol
        self._seed = seed
        self._on_change = on_change
        self._random: random.Random | None = None
        self._verdict = Verdict()
        self._last_output = 0

    def add(self, id: int, kind: str, count: int | None, options: dict[str, Any]) -> Fault:
        checked = check_fault(self._medium, self._protocol, kind, count, options)
        if len(self.active) >= MOST_FAULTS:
            raise FaultError(f"a port takes {MOST_FAULTS} faults at most")
        fault = Fault(id, kind, count, checked)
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
        """Whether nothing is heard or sent."""
        return any(fault.kind in ("disconnect", "unplug") and fault.count is None for fault in self.active)

    def has(self, kind: str) -> bool:
        return any(fault.kind == kind for fault in self._concerned())

    def note_request(self, request: bytes) -> None:
        """The PDU of the Modbus request with which the next output deals."""
        self._request = request
        # Requests that came in one piece would otherwise share a verdict.
        self.heard |= any(not AIMS.keys().isdisjoint(fault.options) for fault in (*self.active, *self._spent))

    def _concerned(self) -> list[Fault]:
        request = self._request or b"\0"
        numbers = {aim: int.from_bytes(request[AIMS[aim]]) for aim in AIMS if request[0] in _ADDRESSED_FUNCTIONS[aim]}
        return [
            fault
            for fault in self.active
            if all(fault.options[aim] == numbers.get(aim) for aim in AIMS if aim in fault.options)
        ]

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

    def take_exception(self, request: bytes) -> int | None:
        """The Modbus exception code with which to refuse the request at hand, if any."""
        self.note_request(request)
        for fault in self._concerned():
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
        for fault in self._concerned():
            match fault.kind:
                case "silent":
                    verdict.lost = True
                case "disconnect" | "unplug":
                    verdict.lost = verdict.disconnect = True
                case "delay":
                    verdict.delay += fault.options["seconds"]
                case "corrupt":
                    verdict.corrupt |= self._chance().random() < fault.options["probability"]
                case "split":
                    verdict.split = fault.options
                case "echo":
                    pass  # the port has sent it already
                case _:
                    continue
            self.spend(fault)
        return verdict

    def take_copies(self) -> int:
        """How often the message at hand is sent."""
        return 1 + len(self._take("duplicate"))

    def _take(self, kind: str) -> list[Fault]:
        taken = [fault for fault in self._concerned() if fault.kind == kind]
        for fault in taken:
            self.spend(fault)
        return taken

    def alter(self, message: bytes) -> list[bytes]:
        """What is sent in its place. That is one piece on a stream. Over UDP, noise and each copy are datagrams."""
        if self.has("short") and (changed := one_value_short(self._protocol, message)):
            self._take("short")
            message = changed
        if self.has("wrong_id") and (changed := with_wrong_id(self._protocol, message)):
            self._take("wrong_id")
            message = changed
        parts = [message] * self.take_copies()
        for noise in self._take("noise"):
            before, after = (self._chance().randbytes(int(noise.options[side])) for side in ("before", "after"))
            parts = [part for part in (before, *parts, after) if part]
        return parts if self._medium == "udp" else [b"".join(parts)]

    def pieces(self, verdict: Verdict, message: bytes) -> list[tuple[float, bytes]]:
        """The message as it arrives: each piece with its delay in seconds from now."""
        return [piece for part in self.alter(message) for piece in self.cut(verdict, part)]

    def cut(self, verdict: Verdict, data: bytes) -> list[tuple[float, bytes]]:
        """The same for data that has been through `alter`."""
        if verdict.lost:
            return []
        if verdict.corrupt:
            verdict.corrupt = False
            data = flip_a_bit(self._protocol, data, self._chance())
        if not verdict.split or len(data) < 2:
            return [(verdict.delay, data)]
        if size := int(verdict.split["size"]):
            cuts = list(range(size, len(data), size)[: MOST_PIECES - 1])
        else:
            cuts = sorted(self._chance().sample(range(1, len(data)), min(2, len(data) - 1)))
        spans = enumerate(zip([0, *cuts], [*cuts, len(data)], strict=True))
        return [(verdict.delay + n * verdict.split["seconds"], data[start:end]) for n, (start, end) in spans]

    def _chance(self) -> random.Random:
        self._random = self._random or random.Random(self._seed)
        return self._random
