"""The panel: the card, the signals, and where each of the script's processes stands."""

from interpreters.sdscript import Machine
from simulators.core.panel import Files, Lamps, Listing, Row, Table, Values, Widget
from simulators.sdlogger.points import INPUTS, LoggerParts, running_machine


def widgets(logger: LoggerParts) -> list[Widget]:
    values = {"Log": "file", "Size": "bytes", "Received": "received", "Free": "free"}
    if logger.card.error:
        values["Error"] = "error"
    if logger.card.error or logger.card.lost:
        values["Lost"] = "lost"
    lamps = {"Card": "card", "Logging": "logging", "RTS": "rts", "CTS": "cts"}
    lamps |= {f"EX{number}": f"ex.{number}" for number in INPUTS}
    found: list[Widget] = [Values("Card", values), Lamps("Signals", lamps)]
    if (machine := running_machine(logger)) and (machine.halted or machine.processes):
        found.append(_processes(machine))
        if logger.context.program is not None:
            waiting = (machine.halted or machine.processes)[0].statement
            found.append(Listing("Script", waiting.line if waiting else None))
    return [*found, Files("Files")]


def _processes(machine: Machine) -> Table:
    rows: list[Row] = []
    for number, process in enumerate(machine.halted or machine.processes, 1):
        line = process.statement.line if process.statement else None
        state = "is halted" if machine.halted else process.status.value
        rows.append([number, line, machine.script.lines[line - 1].strip() if line else "", state])
    return Table("Processes", ["Process", "Line", "Statement", "State"], rows)
