"""What users see of the logger: its points and its panel."""

from typing import TYPE_CHECKING

from interpreters.sdscript import Machine
from simulators.core.panel import Files, Lamps, Listing, Table, Values, Widget
from simulators.core.points import Point

if TYPE_CHECKING:
    from simulators.sdlogger.device import SdLogger

_INPUTS = range(1, 5)


def _running(logger: "SdLogger") -> Machine | None:
    return logger.machine if logger.context.powered else None


def _rts(logger: "SdLogger", _: None) -> bool:
    machine = _running(logger)
    return machine is not None and machine.rts


def _logging(logger: "SdLogger", _: None) -> bool:
    machine = _running(logger)
    return machine is not None and not machine.paused and not logger.card.error


def _received(logger: "SdLogger", _: None) -> int:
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
        keys=_INPUTS,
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


def panel(logger: "SdLogger") -> list[Widget]:
    values = {"Log": "file", "Size": "bytes", "Received": "received", "Free": "free"}
    if logger.card.error:
        values |= {"Error": "error", "Lost": "lost"}
    lamps = {"Logging": "logging", "RTS": "rts", "CTS": "cts"} | {f"EX{number}": f"ex.{number}" for number in _INPUTS}
    widgets: list[Widget] = [Values("Card", values), Lamps("Signals", lamps)]
    if (machine := _running(logger)) and machine.processes:
        widgets.append(_processes(machine))
        if logger.context.program is not None:
            waiting = machine.processes[0].statement
            widgets.append(Listing("Script", waiting.line if waiting else None))
    return [*widgets, Files("Files")]


def _processes(machine: Machine) -> Table:
    rows: list[list[str | int | float | None]] = []
    for number, process in enumerate(machine.processes, 1):
        line = process.statement.line if process.statement else None
        rows.append([number, line, machine.script.lines[line - 1].strip() if line else "", process.status.value])
    return Table("Processes", ["Process", "Line", "Statement", "State"], rows)
