"""Errors of programs, of the station and of its channels."""

from collections.abc import Callable

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, whole
from interpreters.ecl.commands import READ_OUT, Group, Instruction
from interpreters.ecl.errors import error_text
from interpreters.ecl.machine import Machine
from interpreters.ecl.syntax.enumerations import channel_code, members
from interpreters.ecl.values.numbers import WORD
from interpreters.ecl.waits import Steps
from lan.faults import Faults
from simulators.summator.commands.common import listing, only_zero
from simulators.summator.commands.views import ErrorView
from simulators.summator.metering.channels import OFFLINE

group = Group("Errors")
_STATION_ERRORS = {
    1: ("Self-test error", "Selbsttest-Fehler"),
    2: ("ROM error", "ROM-Fehler"),
    3: ("RAM error", "RAM-Fehler"),
    4: ("EEPROM A error", "EEPROM-A-Fehler"),
    5: ("EEPROM B error", "EEPROM-B-Fehler"),
    6: ("User error A", "Anwenderfehler A"),
    8: ("Internal battery error", "Fehler der internen Batterie"),
    11: ("Uv failure", "Uv-Ausfall"),
    **{13 + n: (f"COM{n} communications error", f"COM{n}-Kommunikationsfehler") for n in (1, 2, 3)},
    17: ("LAN communications error", "LAN-Kommunikationsfehler"),
    21: ("LAN/L error", "LAN/L-Fehler"),
    22: ("LAN/R error", "LAN/R-Fehler"),
    23: ("LON error", "LON-Fehler"),
    29: ("Battery nearly depleted", "Batterie fast leer"),
}
_CHANNEL_ERRORS = {
    1: ("COM2 communications error", "COM2-Kommunikationsfehler"),
    2: ("Unknown device", "Unbekanntes Geraet"),
    3: ("Self-test error", "Selbsttest-Fehler"),
    4: ("Calibration error", "Kalibrierfehler"),
    5: ("Authentication error", "Authentisierungsfehler"),
    6: ("Off-line", "Offline"),
    9: ("Broken sensor", "Fuehlerbruch"),
    10: ("Phase failure", "Phasenausfall"),
    11: ("Phase sequence error", "Drehfeldfehler"),
    12: ("Overflow", "Ueberlauf"),
    16: ("Broken 4 - 20 mA wire", "Drahtbruch 4 - 20 mA"),
    **{15 + 2 * n: (f"Upper limit value alarm {n}", f"Oberer Grenzwert {n}") for n in (1, 2)},
    **{16 + 2 * n: (f"Lower limit value alarm {n}", f"Unterer Grenzwert {n}") for n in (1, 2)},
    24: ("In service", "Im Service"),
    25: ("Parameter configuration error", "Parametrierfehler"),
    26: ("Calibration prompt", "Kalibrieraufforderung"),
}


def _described(station: ErrorView, label: str, code: int, prefix: str = "") -> Record:
    description = error_text(code, station.german)
    line = f"{prefix}Err{code:03d}: {description}"
    return Record(
        label, float(code), name=description, text=line, fields=[prefix.strip(": ") or label, float(code), description]
    )


def _program_errors(name: str, letter: str) -> None:
    @group.station(
        name,
        "[<programs>] [= 0]",
        f"Lists the last error of each {letter} program. It stays until the program is set again, or `=0`.",
        ext=READ_OUT,
        stack="- >>> count",
        stores="programs",
    )
    def serve(station: ErrorView, call: Call) -> Result:
        errors = station.state.programs.errors
        numbers = [n for n in members(call.args[0] if call.args else "*", 0, 31) if f"{letter}{n}" in errors]
        if call.values is not None:
            only_zero(call)
            for number in numbers:
                del errors[f"{letter}{number}"]
            return NOTHING
        records = [_described(station, name, errors[f"{letter}{n}"], f"{letter} {n}: ") for n in numbers]
        return Result([records or [_described(station, name, 0)]], [float(len(records))])


def _last_error(name: str, kind: str, summary: str) -> None:
    @group.station(name, "[= 0]", summary, ext=READ_OUT, stack="- >>> number", stores="programs")
    def serve(station: ErrorView, call: Call) -> Result:
        if call.values is not None:
            only_zero(call)
            station.errors.last[kind] = 0
            return NOTHING
        record = _described(station, name, station.errors.last[kind])
        return Result([[record]], [float(station.errors.last[kind])], record.name)


_program_errors("ERR", "H")
_program_errors("PERR", "P")
_last_error("LERR", "any", "The last error of any line or program.")
_last_error("LBERR", "bus", "The last error on the ECS LAN.")
_last_error("LPERR", "program", "The last error within a P program.")


def _catalogue(
    names: str, before: str, summary: str, first: int, heading: str, describe: Callable[[int, bool], str]
) -> None:
    label, skipped = "ERRNR" if names == "ERRLIST" else names.split()[0], len(before.split())

    def run(machine: Machine, instruction: Instruction) -> Steps[None]:
        address, call = machine.addressee(instruction), machine.resolve(instruction)
        args = call.args if len(call.args) > skipped else [*call.args, machine.pop() if machine.stack else "*"]
        return machine.exchange(instruction, address, Call(call.name, call.ext, args))

    @group.station(
        names,
        f"{before}[<numbers>]",
        f"{summary} Without numbers it takes one from the stack, or lists all.",
        run,
        ext=READ_OUT,
        stack="[number] >>> -",
        modern=names == "ERRLIST",
        tracked=True,
    )
    def serve(station: ErrorView, call: Call) -> Result:
        described = {n: describe(n, station.german) for n in members(call.args[-1], first, first + 31)}
        records = [
            Record(label, text, text=f"{heading.format(n)} {text}".rstrip(), fields=[label, float(n), text])
            for n, text in described.items()
        ]
        return listing(records) if records else NOTHING


def _from(texts: dict[int, tuple[str, str]]) -> Callable[[int, bool], str]:
    return lambda number, german: texts.get(number, ("", ""))[german]


for _names in ("ERRNR ERRNO", "ERRLIST"):
    _catalogue(_names, "", "The texts of the interpreter's errors.", 0, "Err{:03d}:", error_text)
_catalogue("ERRSTATLIST", "", "The texts of the station errors.", 1, "ErrStat {:02d}:", _from(_STATION_ERRORS))
_catalogue(
    "ERRCHANLIST ERRKANLIST",
    "<channels> ",
    "The texts of the channel errors.",
    1,
    "ErrChan {}:",
    _from(_CHANNEL_ERRORS),
)


def _mask(ext: str, args: list[Argument]) -> int:
    if not args:
        return WORD
    return whole(args[0], 0, WORD) if "@" in ext else sum(1 << number - 1 for number in members(args[0], 1, 32))


def _report(
    station: ErrorView, call: Call, heading: str, words: dict[int, int], texts: dict[int, tuple[str, str]]
) -> Result:
    """`words` has the errors of each channel, or those of no channel under 0."""
    records, combined = [], 0
    for channel, word in words.items():
        combined |= word
        where = f" ({channel_code(channel)}:{station.channels.name(channel)})" if channel else ""
        for number in (bit + 1 for bit in range(32) if word >> bit & 1):
            description = _from(texts)(number, station.german)
            fields: list[float | str] = [call.name, float(channel), float(number), description]
            line = f"{heading.format(number)}{where}: {description}"
            records.append(Record(call.name, float(number), channel, description, text=line, fields=fields))
    if not records and call.ext.count("-") != 1:
        line = f"{heading.split()[0]}: {'kein Fehler in' if station.german else 'no error in'} {station.name}"
        records.append(Record(call.name, 0.0, text=line))
    return Result([records], [float(combined)])


def _is_disturbed(station: ErrorView, faults: Faults) -> bool:
    if any(fault.count is not None for fault in faults.active):
        station.changes.expire()  # It runs out without a word.
    return bool(faults.active)


def _run_report(machine: Machine, instruction: Instruction) -> Steps[None] | None:
    return machine.forward(instruction.printing(silent=False))


@group.station(
    "ERRSTAT",
    "[<error numbers>]",
    "Lists the station's present errors, and pushes them as bits. `@` takes the numbers as a bit mask, and `-` "
    "prints nothing if there is no error.",
    _run_report,
    ext=READ_OUT + "@",
    stack="- >>> word",
    tracked=True,
)
def _station_errors(station: ErrorView, call: Call) -> Result:
    supply, channels = station.state.supply, station.channels
    com1, com2 = (_is_disturbed(station, station.context.serial(name).faults) for name in ("com1", "com2"))
    lan = _is_disturbed(station, station.context.lan.faults)
    # The U1600 has no bit for disturbed traffic, and reports it as an error of both lines.
    line_lost = lan if station.legacy else station.context.lan.faults.unplugged
    present = {8: supply.battery == 0, 11: not supply.output_24v, 21: line_lost, 22: line_lost}
    if not station.legacy:
        offline = any(channels.errors(number) >> OFFLINE - 1 & 1 for number in station.state.channels)
        present |= {14: com1, 15: com2, 17: lan, 23: offline, 29: supply.battery == 2}
    word = sum(1 << number - 1 for number, failing in present.items() if failing)
    return _report(station, call, "ErrStat {:02d}", {0: word & _mask(call.ext, call.args)}, _STATION_ERRORS)


@group.station(
    "ERRCHAN",
    "<channels> [<error numbers>]",
    "Lists the channels' present errors, and pushes them as bits. `@` takes the numbers as a bit mask, and `*` "
    "reports all channels as one. `-` prints nothing if there is no error.",
    _run_report,
    ext=READ_OUT + "@*",
    stack="- >>> word",
    german="ERRKAN",
    tracked=True,
)
def _channel_errors(station: ErrorView, call: Call) -> Result:
    mask = _mask(call.ext, call.args[1:])
    words: dict[int, int] = {}
    for channel in station.channels.chosen(call.args[0]):
        key = 0 if "*" in call.ext else channel
        words[key] = words.get(key, 0) | station.channels.errors(channel) & mask
    return _report(station, call, "ErrChan {}", words, _CHANNEL_ERRORS)
