"""The station itself: its names, status, version and features."""

from interpreters.ecl.calls import NOTHING, Call, Record, Result, text, whole
from interpreters.ecl.commands import READ_OUT, Form, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.values.addresses import parse_id, station_id
from interpreters.ecl.waits import Steps
from lan.ecs import AddressTaken
from simulators.core.labtime import SECOND
from simulators.summator.commands.access import open_code
from simulators.summator.commands.channels.intervals import describe_format, interval_parts, source_name
from simulators.summator.commands.channels.lon import lon_users
from simulators.summator.commands.common import (
    between,
    choice,
    date_code,
    name_of,
    numbered_list,
    only_zero,
    pushed,
    reading,
    serial_number,
    station_setting,
)
from simulators.summator.commands.interfaces import bus_sides, describe_com
from simulators.summator.commands.views import SystemView

group = Group("The station")
_LANGUAGES = ("German", "English", "Spanish", "Italian", "French")
_RELEASED_FOR = 10 * SECOND
_FIRMWARE_DATE = "01.12.14"


@group.station("STATION", "[= <name>]", "The station's name, of up to 8 characters.", ext=READ_OUT + "|", tracked=True)
def _name(station: SystemView, call: Call) -> Result:
    if call.values is None:
        return reading("STATION", station.name)
    station.changes.assign(station.state.settings, "name", name_of(8)(call.values[0]))
    return NOTHING


station_setting(
    group, "GROUP", "settings.group", "The name of the station's group.", name_of(8), german="GRUPPE", stack=""
)


def _run_set_id(machine: Machine, instruction: Instruction) -> Steps[None]:
    old, call = machine.addressee(instruction), machine.resolve(instruction)
    new = int((yield from machine.ask(old, call)).push[0])
    if machine.station == old:
        machine.station = new
    if machine.session.prompt == old:
        machine.session.prompt = new


@group.station(
    "SETID", "= <ID>", "Gives the station another ID, written as in `U1::`.", _run_set_id, german="SETKENN", talks=True
)
def _set_id(station: SystemView, call: Call) -> Result:
    address = parse_id(text((call.values or [""])[0]).rstrip(":"))
    if address is None:
        raise EclError(Code.BAD_ID)
    try:
        station.context.lan.join(address)
    except AddressTaken as taken:
        raise EclError(Code.BAD_ID, str(taken)) from None
    for terminal in station.terminals:
        terminal.prompt = address if terminal.prompt == station.address else terminal.prompt
    station.address = station.state.settings.address = address
    station.programs.review_lan_use()
    return pushed(address)


def _relay_letter(station: SystemView, number: int) -> str:
    return ("_", "+", "pP"[station.relays.commanded(number)])[station.relays.settings(number).mode]


@group.station("STATUS STAT", "", "Prints an overview of the station.", ext=READ_OUT)
def _status(station: SystemView, call: Call) -> Result:
    state, model, german = station.state, station.model, station.german
    settings, sides = state.settings, bus_sides(station)
    count, unit = interval_parts(state.calendar.interval)
    health = ("Fehler", "OK", "fast leer") if german else ("Error", "OK", "nearly depleted")
    coupling = ("nicht gekoppelt", "gekoppelt") if german else ("not coupled", "coupled")
    users, status = "Teilnehmer" if german else "user", station.lamps.status_ok()
    bus = [
        f"{side.baud / 1000:g} kBaud ({side.mode}), {users} {letter}: {total}({direct})"
        for side, letter, (total, direct) in zip(settings.lan, "LR", sides, strict=True)
    ]
    lines = [
        (
            "Station",
            "",
            f"{station_id(station.address)}:{station.name}" + f" [{settings.group}]" * bool(settings.group),
        ),
        (f"ECS {model.name}", "", f"Software V{model.version:.2f} ({_FIRMWARE_DATE})"),
        ("Interval", "Intervall", f"{count} {unit} ({source_name(station, state.calendar.interval_source)})"),
        (f"Format ({state.logger.encoding})", "", describe_format(station)),
        ("Tariff", "Tarif", f"T{settings.tariff} ({source_name(station, settings.tariff_source)})"),
        ("Relay", "Relais", " ".join(f"R{n}:{_relay_letter(station, n)}" for n in range(1, model.relays + 1))),
        ("24 V Output", "24 V Ausgang", health[state.supply.output_24v]),
        ("Lithium Batt.", "", health[state.supply.battery]),
        ("Status Relay", "Statusrelais", f"{status:d} ({health[status]}), {coupling[settings.status_check]}"),
        ("Max. L-Level", "Max. L-Pegel", f"{settings.level} (0:Lo...3:Hi)"),
        *((f"COM{number}", "", describe_com(port, german)) for number, port in enumerate(settings.com, 1)),
        ("LON", "", "" if station.legacy else f"{'Teilnehmer' if german else 'Users'}: {lon_users(station)}"),
        ("BUS L", "", f"{bus[0]}, {'gesamt' if german else 'total'}: {len(station.stations())}"),
        ("BUS R", "", bus[1]),
    ]
    titled = [((german and translated) or title, value) for title, translated, value in lines if value]
    return Result([[Record("", value, text=f"{title:13} : {value}", fields=[title, value]) for title, value in titled]])


@group.station("STAT24V", "", "1 if the 24 V output is in order.", ext="-", stack="- >>> 0|1", tracked=True)
def _output(station: SystemView, call: Call) -> Result:
    return pushed(station.state.supply.output_24v)


@group.station(
    "STATBAT", "", "The battery: 0 dead, 1 good, 2 nearly empty.", ext="-", stack="- >>> state", tracked=True
)
def _battery(station: SystemView, call: Call) -> Result:
    return pushed(min(station.state.supply.battery, 1 if station.legacy else 2))


@group.station(
    "STATREL",
    "[= <value>]",
    "1 if the status relay is on. `STATREL*=0` drops it for 10 s, and `=1` ends that.",
    ext="*-",
    stack="- >>> 0|1",
    tracked=True,
)
def _status_relay(station: SystemView, call: Call) -> Result:
    if call.values is None:
        return pushed(station.lamps.status_ok())
    if "*" not in call.ext:
        raise EclError(Code.NO_ASSIGNMENT, "use STATREL*")
    if whole(call.values[0], 0, 1):
        station.flags.clear("status released")
    else:
        station.flags.set("status released", _RELEASED_FOR)
    return NOTHING


station_setting(
    group,
    "STATCHECK",
    "settings.status_check",
    "1 makes the status relay follow the battery and the 24 V.",
    between(0, 1),
)


@group.station("SYSRESET", "= 0", "Restarts the station once it has answered.", talks=True)
def _reset(station: SystemView, call: Call) -> Result:
    only_zero(call)
    station.clock.after(0, station.reset_cpu)
    return NOTHING


@group.station("SYSSN", "", "The serial number.", ext=READ_OUT, tracked=True)
def _serial_number(station: SystemView, call: Call) -> Result:
    return reading("SYSSN", serial_number(station))


@group.station("SYSDC", "", "The date code: year and month of the station's first start.", ext=READ_OUT, tracked=True)
def _date_code(station: SystemView, call: Call) -> Result:
    return reading("SYSDC", date_code(station))


@group.station("SYSID", "", "The model.", ext=READ_OUT, tracked=True)
def _model(station: SystemView, call: Call) -> Result:
    return reading("SYSID", station.model.name)


@group.station(
    "SYSOPEN",
    "",
    "Allows calibration until no command has come for 4 minutes. `-` ends that, and `?` pushes whether it holds.",
    ext="-?",
    lacks=Form(ext="-?"),
)
def _open(station: SystemView, call: Call) -> Result:
    if "?" in call.ext:
        return pushed(station.events.calibration_allowed)
    station.events.allow_calibration(not call.ext)
    return NOTHING


@group.station(
    "LVER",
    "",
    "The LAN's code and version. `|` pushes them the other way round.",
    ext=READ_OUT + "|",
    stack="- >>> code version",
    modern=True,
)
def _lan_version(station: SystemView, call: Call) -> Result:
    code, version = (0.0, 0.0) if station.legacy else (1.0, 2.0)
    reverse = "|" in call.ext or "!" in call.ext
    return Result([[Record("LVER", version, fields=["LVER", code, version])]], [code, version][:: -1 if reverse else 1])


@group.station(
    "VER", "", "The software's version. `VER@` is LVER, on any model.", ext=READ_OUT + "@|", stack="- >>> version"
)
def _version(station: SystemView, call: Call) -> Result:
    if "@" in call.ext:
        return _lan_version(station, call)
    return reading("VER", station.model.version, shown=f"V{station.model.version:.2f} ({_FIRMWARE_DATE})")


@group.station(
    "LANGUAGE",
    "[= <language>]",
    "1 German, 2 English, 3 Spanish, 4 Italian or 5 French, or its initial. Read-outs are German for 1, and "
    "otherwise English. `|` pushes the number.",
    ext=READ_OUT + "|",
    german="SPRACHE",
    tracked=True,
)
def _language(station: SystemView, call: Call) -> Result:
    settings = station.state.settings
    if call.values is not None:
        word = text(call.values[0]).upper()
        initial = "S" if word.startswith("ES") else word if word.isdigit() else word[:1]
        station.changes.assign(
            settings, "language", choice(initial, {"1 D G": 1, "2 E": 2, "3 S": 3, "4 I": 4, "5 F": 5})
        )
        return NOTHING
    result = reading("LANGUAGE", "Deutsch" if station.german else _LANGUAGES[settings.language - 1])
    result.push = [float(settings.language)] * ("|" in call.ext)
    return result


@group.station("LISTLANGUAGE", "", "Lists the languages.", ext=READ_OUT, modern=True, tracked=True)
def _list_languages(station: SystemView, call: Call) -> Result:
    return numbered_list("LANGUAGE", _LANGUAGES, 1)


@group.station(
    "FEATURES FEATURE",
    "[<name>] [= <value> [<code>]]",
    "Lists the features in use, with * all, or one by name. LON can be set to 0, and with DEVKEY's code back to 1.",
    ext=READ_OUT,
    stack="- >>> sum",
    modern=True,
)
def _features(station: SystemView, call: Call) -> Result:
    model, settings = station.model, station.state.settings
    features = {"CHANNELS": model.channels, "INPUTS": model.inputs, "OUTPUTS": len(model.outputs)}
    features |= {"RELAYS": model.relays, "LON": settings.lon_enabled}
    name = text(call.args[0]).upper() if call.args else ""
    if name not in (*features, "", "*"):
        raise EclError(Code.NOT_FOUND)
    if call.values is not None:
        if name != "LON":
            raise EclError(Code.NO_ASSIGNMENT)
        enabled = whole(call.values[0], 0, 1)
        if enabled > settings.lon_enabled and [text(code) for code in call.values[1:]] != [str(open_code(station))]:
            raise EclError(Code.DENIED)
        settings.lon_enabled = enabled
        station.channels.retune_all()
        return NOTHING
    shown = {key: float(value) for key, value in features.items() if name in (key, "*") or (value and not name)}
    records = [Record("FEATURE", value, name=key, text=f"FEATURE {key} = {value:.0f}") for key, value in shown.items()]
    return Result([records], [sum(shown.values())], records[-1].name)
