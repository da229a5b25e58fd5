"""The parts of the time, and time spans. They always use the clock of the station that interprets the line."""

from collections.abc import Callable
from datetime import datetime

from interpreters.ecl.calls import Record, Result, number
from interpreters.ecl.commands import READ_OUT, Form, Group, Instruction
from interpreters.ecl.machine import Machine
from interpreters.ecl.values.times import DAY, month_name, to_moment, weekday_name
from interpreters.ecl.waits import Steps

group = Group("Parts of the time")


def _part(
    name: str,
    german: str,
    summary: str,
    resolution: int,
    read: Callable[[datetime], int],
    spell: Callable[[datetime, bool], str] | None = None,
) -> None:
    def run(machine: Machine, instruction: Instruction) -> Steps[None] | None:
        ext = instruction.ext.text
        seconds = number(machine.operand(instruction)) if instruction.args else machine.local.time(resolution, ext)
        moment = to_moment(seconds)
        value = float(moment.year if "*" in ext else read(moment))
        if not ext.strip("*_|"):
            machine.stack.append(value)
            return None
        shown = spell(moment, machine.local.german) if spell else f"{value:.0f}"
        result = Result([[Record(name, value, text=shown)]], [value], shown if "-" in ext else None)
        return machine.present(instruction, machine.local.address, result)

    summary += " It takes the present, a time number, or with `_` the operating hours counter."
    summary += " `!` prints it, and `-` copies it to the clipboard."
    ext = READ_OUT + ("|*" if name == "YEAR" else "|")
    group.add(
        name, "[<time number>]", summary, run, None, ext=ext, stack="- >>> value", german=german, lacks=Form(ext="_")
    )


_part("HH", "", "The hour.", 3600, lambda moment: moment.hour)
_part("MM", "", "The minute.", 60, lambda moment: moment.minute)
_part("SS", "", "The second.", 1, lambda moment: moment.second)
_part("DAY", "TAG", "The day of the month.", DAY, lambda moment: moment.day)
_part("WDAY", "WTAG", "The weekday, 1 for Monday, printed by name.", DAY, datetime.isoweekday, weekday_name)
_part("MON", "", "The month, printed by name.", DAY, lambda moment: moment.month, month_name)
_part("YEAR", "JAHR", "The year in two digits, or with `*` in four.", DAY, lambda moment: moment.year % 100)


def _span(names: str, german: str, summary: str, read: Callable[[int, int], int]) -> None:
    def run(machine: Machine, instruction: Instruction) -> None:
        machine.local.time(1)  # TO may be the present, so the value counts as a reading of the clock.
        machine.stack.append(float(read(*(machine.out.span or (0, 0)))))

    group.add(names, "", summary, run, None, stack="- >>> seconds", german=german)


_span("FROM", "VON", "The time number at which the last read-out with `/` or `^` began.", lambda start, end: start)
_span("TO", "BIS", "The time number at which the last read-out with `/` or `^` ended.", lambda start, end: end)
_span("DURATION DUR DAU", "DAUER", "The seconds between FROM and TO.", lambda start, end: end - start)


@group.word("TM ZM", "", "Starts timing. `_` uses the operating hours counter.", ext="_|", stack="- >>> mark")
def _mark(machine: Machine, instruction: Instruction) -> None:
    machine.stack.append(machine.local.time(0, instruction.ext.text))


@group.word("TMD ZMD", "", "The seconds since a mark, to a hundredth.", ext="_|", stack="mark >>> seconds")
def _since_mark(machine: Machine, instruction: Instruction) -> None:
    machine.stack.append(round(machine.local.time(0, instruction.ext.text) - machine.pop(), 2))
