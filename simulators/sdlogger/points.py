"""The logger's points: its signals, and how the card is doing."""

from datetime import datetime
from typing import Protocol

from interpreters.sdscript import Machine
from simulators.core.context import Context
from simulators.core.points import Point
from simulators.sdlogger.card import Card
from simulators.sdlogger.state import LoggerState

INPUTS = range(1, 5)


class LoggerParts(Protocol):
    """What the points and the panel can reach of the logger."""

    context: Context
    state: LoggerState
    card: Card
    machine: Machine | None

    def signal(self, name: str) -> bool: ...

    def set_signal(self, name: str, level: bool) -> None: ...

    def set_card(self, is_in: bool) -> None: ...

    def calendar(self) -> datetime: ...


def running_machine(logger: LoggerParts) -> Machine | None:
    return logger.machine if logger.context.powered else None


def _rts(logger: LoggerParts, _: None) -> bool:
    machine = running_machine(logger)
    return machine is not None and machine.rts


def _logging(logger: LoggerParts, _: None) -> bool:
    machine = running_machine(logger)
    return machine is not None and not machine.paused and logger.state.has_card and not logger.card.error


def _received(logger: LoggerParts, _: None) -> int:
    return logger.machine.received if logger.machine else 0


POINTS = (
    Point(
        "cts",
        "bit",
        "The CTS input; 1 is ON. The RTS of a cable's other end or of an RFC 2217 client sets it too",
        lambda logger, _: logger.signal("CTS"),
        lambda logger, _, level: logger.set_signal("CTS", bool(level)),
    ),
    Point(
        "ex",
        "bit",
        "An extension input; 1 is ON",
        lambda logger, number: logger.signal(f"EX{number}"),
        lambda logger, number, level: logger.set_signal(f"EX{number}", bool(level)),
        keys=INPUTS,
    ),
    Point(
        "card",
        "bit",
        "Whether the card is in its slot",
        lambda logger, _: logger.state.has_card,
        lambda logger, _, level: logger.set_card(bool(level)),
    ),
    Point(
        "clock",
        "text",
        "The logger's date and time",
        lambda logger, _: f"{logger.calendar():%Y-%m-%d %H:%M:%S}",
        drifts=True,
    ),
    Point("rts", "bit", "The RTS output; 1 is ON", _rts),
    Point("logging", "bit", "Whether received data goes to the card", _logging),
    Point("file", "text", "The open log's name", lambda logger, _: logger.card.name),
    Point("bytes", "int", "The size of the latest log", lambda logger, _: logger.card.size, unit="B"),
    Point("received", "int", "Bytes received since power-on, logged or not", _received, unit="B"),
    Point(
        "free",
        "int",
        "The room left on the card",
        lambda logger, _: logger.card.free if logger.state.has_card else 0,
        unit="B",
    ),
    Point("lost", "int", "Bytes that the card has not taken", lambda logger, _: logger.card.lost, unit="B"),
    Point("error", "text", "What is wrong with the card, if anything", lambda logger, _: logger.card.error),
)
