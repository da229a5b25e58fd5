"""The directory of stations, and searches by name."""

from interpreters.ecl.calls import Call, Record, Result, number, text, whole
from interpreters.ecl.commands import READ_OUT, Form, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.search import find_name
from interpreters.ecl.syntax.enumerations import is_search_term
from interpreters.ecl.values.addresses import LAST_ADDRESS, station_id
from interpreters.ecl.values.numbers import nearest
from interpreters.ecl.waits import Steps

group = Group("Stations on the LAN")
_SELECTING = Form(argument=1)
_SELECTION = "A selection is A (U1600), B (U1601 to U1603), U or * (all), or R, I or P (classes that no model here is)."


def is_selection(word: str) -> bool:
    return bool(word) and not word.upper().strip("ABURIP*")


def select_stations(machine: Machine, selection: str) -> Steps[list[int]]:
    if not is_selection(selection):
        raise EclError(Code.RANGE, f"'{selection}' is no selection")
    classes = set(selection.upper())
    stations = list(machine.local.stations())
    if classes & {"U", "*"} or classes >= {"A", "B"}:
        return stations
    chosen = []
    for address in stations:
        model = yield from machine.ask(address, Call("SYSID"))
        if ("A" if model.clipboard == "U1600" else "B") in classes:
            chosen.append(address)
    return chosen


@group.word(
    "ID",
    "[<number or station name>]",
    "The number of the addressed station. `!` prints its ID with a colon, `.` without, and `#` as a number.",
    ext=READ_OUT,
    stack="- >>> number",
    german="KENN",
    quiet=True,
)
def _id(machine: Machine, instruction: Instruction) -> Steps[None]:
    address = machine.addressee(instruction)
    for argument in machine.resolve(instruction).args:
        if is_search_term(argument):
            found = yield from find_name(machine, "station", text(argument), address)
            if found is None:
                if "@" in text(argument):
                    return
                raise EclError(Code.NOT_FOUND)
            address = found[0]
        else:
            address = whole(argument, 1, LAST_ADDRESS)
    name = station_id(address)
    record = Record("ID", float(address), text=f"{name}:", fields=[name])
    yield from machine.present(instruction, address, Result([[record]], [float(address)]))


@group.word(
    "INDIR",
    "[<number>]",
    "Whether a station is on the LAN. `*` asks about the addressed one. `-` denies the one logged on to.",
    ext="*-",
    lacks=Form(ext="-"),
    stack="[number] >>> 0|1",
)
def _in_directory(machine: Machine, instruction: Instruction) -> None:
    argument = "*" if "*" in instruction.ext.text else machine.operand(instruction)
    address = machine.addressee(instruction) if argument == "*" else nearest(number(argument))
    omitted = "-" in instruction.ext.text and address == machine.session.prompt
    machine.stack.append(float(address in machine.local.stations() and not omitted))


def _listed(machine: Machine, instruction: Instruction) -> Steps[list[int]]:
    return select_stations(machine, text(machine.operand(instruction)) if instruction.args else "*")


@group.word(
    "DIR", "[<selection>]", f"Lists the IDs on the LAN. {_SELECTION}", ext=READ_OUT, talks=True, lacks=_SELECTING
)
def _directory(machine: Machine, instruction: Instruction) -> Steps[None]:
    address = machine.addressee(instruction)
    names = map(station_id, (yield from _listed(machine, instruction)))
    records = [Record("DIR", name, text=f"{name}:", fields=[name]) for name in names]
    yield from machine.present(instruction, address, Result([records]))


@group.word(
    "DIRN",
    "[<selection>]",
    "Lists the IDs with the stations' names. `_` lists only the addressed one.",
    ext=READ_OUT,
    lacks=_SELECTING,
    talks=True,
)
def _directory_with_names(machine: Machine, instruction: Instruction) -> Steps[None]:
    address = machine.addressee(instruction)
    alone = "_" in instruction.ext.text and not instruction.args
    records = []
    for station in [address] if alone else (yield from _listed(machine, instruction)):
        name = (yield from machine.ask(station, Call("STATION"))).clipboard or ""
        code = station_id(station)
        records.append(Record("DIRN", name, name=code, text=f"{code}: {name}", fields=[code, name]))
    yield from machine.present(instruction, address, Result([records]))


@group.word(
    "DIRS",
    "[<selection>]",
    "Lists the IDs with their place: L left, R right, + a direct neighbour, * the addressed station.",
    ext=READ_OUT,
    stack="- >>> count",
    lacks=_SELECTING,
    talks=True,
)
def _directory_with_sides(machine: Machine, instruction: Instruction) -> Steps[None]:
    address = machine.addressee(instruction)
    places = {station: place for place, station in enumerate(machine.local.stations())}
    if address not in places:
        raise EclError(Code.UNKNOWN_STATION)
    records = []
    for station in (yield from _listed(machine, instruction)):
        distance = places.get(station, -2) - places[address]
        side = "*" if not distance else ("L" if distance < 0 else "R") + "+" * (abs(distance) == 1)
        code = station_id(station)
        records.append(Record("DIRS", code, text=f"{code}:{side}", fields=[code, side]))
    yield from machine.present(instruction, address, Result([records], [float(len(records))]))


@group.word(
    "FINDER FI",
    "<name>",
    "Searches the LAN for a channel, with `*` for a relay, and with `@` for a station. A name may also stand for "
    "the channels or relays of any command. After the name, * matches any ending and ** all such, & searches "
    "only the addressed station, and @ makes a miss no error.",
    ext="*@",
    stack="- >>> number station found",
    talks=True,
)
def _finder(machine: Machine, instruction: Instruction) -> Steps[None]:
    ext = instruction.ext.text
    kind = "relay" if "*" in ext else "station" if "@" in ext else "channel"
    address = machine.addressee(instruction)
    found = yield from find_name(machine, kind, text(machine.operand(instruction)), address)
    machine.stack.extend((0.0, 0.0, 0.0) if found is None else (float(found[1][0]), float(found[0]), 1.0))
