"""The logger's points: its signals, and how the card is doing."""

from typing import Protocol

from interpreters.sdscript import Machine
from simulators.core.context import Context
from simulators.core.points import Point
from simulators.sdlogger.card import Card

INPUTS = range(1, 5)


class LoggerParts(Protocol):
    """What the points and the panel can reach of the logger."""

    context: Context
    card: Card
    machine: Machine | None

    def signal(self, name: str) -> bool: ...

    def set_signal(self, name: str, level: bool) -> None: ...


def running_machine(logger: LoggerParts) -> Machine | None:
    return logger.machine if logger.context.powered else None


def _rts(logger: LoggerParts, _: None) -> bool:
    machine = running_machine(logger)
    return machine is not None and machine.rts


def _logging(logger: LoggerParts, _: None) -> bool:
    machine = running_machine(logger)
    return machine is not None and not machine.paused and not logger.card.error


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
    Point("rts", "bit", "The RTS output; 1 is ON", _rts),
    Point("logging", "bit", "Whether received data goes to the card", _logging),
    Point("file", "text", "The open log's name", lambda logger, _: logger.card.name),
    Point("bytes", "int", "The size of the latest log", lambda logger, _: logger.card.size, unit="B"),
    Point("received", "int", "Bytes received since power-on, logged or not", _received, unit="B"),
    Point(
        "free",
        "int",
        "The room left on the card",
        lambda logger, _: max(0, logger.card.capacity - logger.card.used),
        unit="B",
    ),
    Point("lost", "int", "Bytes that the card has not taken", lambda logger, _: logger.card.lost, unit="B"),
    Point("error", "text", "What is wrong with the card, if anything", lambda logger, _: logger.card.error),
)
