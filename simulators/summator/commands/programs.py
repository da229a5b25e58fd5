"""Registers, and the P, Q and H programs."""

from typing import cast

from interpreters.ecl.calls import NOTHING, Call, Record, Result, number, text
from interpreters.ecl.commands import READ_OUT, Form, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import ExitLine, Machine
from interpreters.ecl.syntax.enumerations import members
from interpreters.ecl.values.addresses import station_id
from interpreters.ecl.values.numbers import finite, floating
from interpreters.ecl.values.strings import quoted
from interpreters.ecl.waits import Steps
from simulators.core.labtime import SECOND
from simulators.summator.commands.common import between, station_setting
from simulators.summator.commands.views import ProgramView, StationView
from simulators.summator.programs.hprogram import HProgram

group = Group("Registers and programs")
_LONGEST_TIME_STEP = 60 * SECOND


def _read_registers(station: ProgramView, letter: str, call: Call, default: str) -> Result:
    records, total = [], 0.0
    for index in members(call.args[0] if call.args else default, 0, station.model.registers - 1):
        value = station.state.registers.get(f"{letter}{index}", 0.0)
        records.append(Record(letter, value, index, text=f"{letter} {index} = {floating(value)}"))
        total += value
    return Result([records], [finite(total)])


def _run_register(machine: Machine, instruction: Instruction) -> Steps[None] | None:
    if instruction.statement.values is not None or not ("++" in instruction.ext.text or "--" in instruction.ext.text):
        return machine.forward(instruction)
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    return machine.exchange(instruction, address, Call(call.name, call.ext, call.args, [1.0]))


def _registers(letter: str) -> None:
    @group.station(
        letter,
        "[<registers>] [= <value>]",
        f"Reads or sets the registers {letter}0 to {letter}63{' (U1600: A0 to A9)' * (letter == 'A')}. `++` adds 1 or "
        "the value, and `--` subtracts it. It prints only with an extension.",
        _run_register,
        ext=READ_OUT,
        stack="- >>> sum",
        quiet=True,
        tracked=True,
        modern=letter == "B",
        stores="registers",
    )
    def serve(station: ProgramView, call: Call) -> Result:
        if call.values is None:
            return _read_registers(station, letter, call, "0")
        registers, value = station.state.registers, number(call.values[0])
        sign = 1 if "++" in call.ext else -1 if "--" in call.ext else 0
        for index in members(call.args[0] if call.args else "0", 0, station.model.registers - 1):
            old = registers.get(f"{letter}{index}", 0.0)
            new = finite(old + sign * value) if sign else value
            if new != old:
                station.changes.touch()
                registers[f"{letter}{index}"] = new
        return NOTHING

    @group.station(
        f"{letter}LIST",
        "[<registers>]",
        f"Lists the {letter} registers.",
        ext=READ_OUT,
        tracked=True,
        modern=letter == "B",
    )
    def list_all(station: ProgramView, call: Call) -> Result:
        return Result(_read_registers(station, letter, call, "*").rows)


_registers("A")
_registers("B")


def _chosen(station: ProgramView, letter: str, call: Call, default: str) -> tuple[int, ...]:
    last = station.model.background_programs - 1 if letter == "H" else 31
    return members(call.args[0] if call.args else default, 0, last)


def _read_programs(station: ProgramView, letter: str, call: Call, default: str) -> Result:
    records = []
    for index in _chosen(station, letter, call, default):
        program = station.state.programs.texts.get(f"{letter}{index}", "")
        if program or "*" not in call.ext:
            listed = f"{letter} {index} = {quoted(program)}"
            records.append(Record(letter, program, index, text=listed, fields=[letter, str(index), program]))
    return Result([records], clipboard=text(records[-1].value) if records else None)


def _execute(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    result = yield from machine.ask(address, call)
    there = "" if address == machine.local.address else f"{station_id(address)}:"
    for record in result.rows[0]:
        index = record.channel or 0
        yield from machine.run(text(record.value), index if call.name == "P" else -1, f"{there}{call.name} {index}")


def _run_program(machine: Machine, instruction: Instruction) -> Steps[None] | None:
    assert instruction.command is not None
    ext, background = instruction.ext.text, machine.session.background
    if instruction.statement.values is not None or (ext and "?" not in ext and "@" not in ext):
        return machine.forward(instruction)
    if "@" in ext:
        return machine.run(machine.out.clipboard)
    if not ext:
        return _execute(machine, instruction)
    if instruction.command.name != "H":
        machine.stack.append(float(machine.level.number))
    elif "??" in ext:
        machine.stack.append(float(background is not None))
    elif background is None:
        raise EclError(Code.ONLY_BACKGROUND)
    else:
        machine.stack.append(float(background.number))
    return None


def _programs(letter: str, summary: str) -> None:
    @group.station(
        letter,
        "[<programs>] [= <text>]",
        f"{summary} With an extension they are printed or copied to the clipboard instead, and `@` runs the "
        f"clipboard. Programs nest 10 deep{' (U1600: 3)' * (letter != 'Q')}.",
        _run_program,
        ext=READ_OUT + "?@",
        tracked=True,
        modern=letter == "Q",
        stores="programs",
    )
    def serve(station: ProgramView, call: Call) -> Result:
        if call.values is None:
            return _read_programs(station, letter, call, "0")
        if len(call.values) > 1:
            raise EclError(Code.TOO_MANY, "a program with blanks needs quotes")
        for index in _chosen(station, letter, call, "0"):
            station.programs.set(f"{letter}{index}", text(call.values[0]))
        return NOTHING

    @group.station(
        f"{letter}LIST",
        "[<programs>]",
        f"Lists the {letter} programs, or with `*` those that are not empty.",
        ext=READ_OUT + "*",
        tracked=True,
        lacks=None if letter == "Q" else Form(ext="*", limited=letter == "H"),
        modern=letter == "Q",
    )
    def list_all(station: ProgramView, call: Call) -> Result:
        return _read_programs(station, letter, call, "*")


_programs("P", "Runs or sets the programs P0 to P31. `?` pushes the number of the running one, or -1.")
_programs("Q", "Runs or sets the programs Q0 to Q31, which are like the P programs.")
_programs(
    "H",
    "Runs or sets the background programs H0 to H31 (U1600: H0 to H19), which also run by themselves every 200 ms. `?` "
    "pushes the number of the running one, and `??` whether one is running.",
)


def _run_break(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    yield from machine.ask(address, call)
    if machine.session.background is not None and address == machine.local.address and "-" not in call.ext:
        raise ExitLine


@group.station(
    "HBREAK",
    "",
    "Aborts the H programs, which start again after 16 s, with `+` 32 s, and with `++` 60 s. `-` ends the break.",
    _run_break,
    ext="+-",
    lacks=Form(ext="-"),
    acts=True,
    stores="programs",
)
def _break(station: ProgramView, call: Call) -> Result:
    if "-" in call.ext:
        station.background.end_break()
    else:
        station.background.take_break((16, 32, 60)[min(call.ext.count("+"), 2)] * SECOND)
    return NOTHING


@group.word(
    "HTD",
    "",
    "The seconds since this H program last ran HTD, or 0 after more than 60 s. `*` ends the program if it is 0.",
    ext="*",
    stack="- >>> seconds",
)
def _time_step(machine: Machine, instruction: Instruction) -> None:
    program, station = machine.session, cast(StationView, machine.local)
    if not isinstance(program, HProgram):
        raise EclError(Code.ONLY_BACKGROUND)
    station.changes.expire()
    now = station.clock.now
    elapsed = (
        0 if program.last_timed is None or now - program.last_timed > _LONGEST_TIME_STEP else now - program.last_timed
    )
    program.last_timed = now
    if not elapsed and instruction.ext.text:
        raise ExitLine
    machine.stack.append(elapsed / SECOND)


station_setting(
    group,
    "LPSEARCH",
    "settings.limited_search",
    "Where a named program is sought: 0 at every station, 1 only at the addressed one, ZZ: and AA:.",
    between(0, 1),
    modern=True,
)
