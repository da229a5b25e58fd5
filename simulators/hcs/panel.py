"""The panel: what the program configures and uses, under the program's own labels."""

from collections.abc import Iterator

from interpreters.xpress.nodes import Program
from interpreters.xpress.values import MODULES, wrap
from interpreters.xpress.vocabulary import KEYWORDS
from simulators.core.panel import Keys, Lamps, Log, Screen, Table, Values, Widget
from simulators.hcs.controller import Controller
from simulators.hcs.state import LCD_COLUMNS

_LATEST_RECORDS = 10
_INCOMING = ("RINGS", "CIDNEW", "CALLERID", "MODEMRINGS")
_OUTGOING = ("DIALSTR", "DIALDIGIT", "DIALNUMBER", "DIALTONE", "CALLPROGRESS")
_KEYPAD = ("123A", "456B", "789C", "*0#D")


def hardware_rows(controller: Controller) -> list[tuple[str, str]]:
    hardware, board = controller.program.hardware, controller.board
    rows = [("Board", hardware.board), ("ADC", f"{hardware.adc_bits} bits")]
    if hardware.buffers:
        rows.append(("BUF boards", str(hardware.buffers)))
    if hardware.ind54:
        rows.append(("IND54", ", ".join(hardware.ind54)))
    for link, count in hardware.links.items():
        rows += [(f"{link}-Link {unit}", board.link_status(link, unit)) for unit in range(count)]
    if controller.program.sequential:
        rows.append(("Sequential", "waiting" if controller.machine.is_waiting else "looping"))
    return [*rows, ("Log", f"{len(controller.log)} records")]


def _indexes(program: Program, *keywords: str) -> list[int]:
    return sorted({index for keyword, index in program.used if keyword in keywords})


def _named(program: Program, keyword: str, also: list[int] | None = None) -> dict[str, str]:
    indexes = sorted({*_indexes(program, keyword), *(also or ())})
    return {program.used.get((keyword, n)) or f"{KEYWORDS[keyword]} {n}": f"{keyword.lower()}.{n}" for n in indexes}


def _modules(program: Program) -> dict[str, str]:
    names = {MODULES[n]: program.used["MODULE", n] for n in _indexes(program, "MODULE")}
    return {f"{label} ({module})" if label else module: f"x10.{module}" for module, label in names.items()}


def _phone(program: Program) -> Iterator[Widget]:
    lamps = {"Off hook": "phone.off_hook", "Line works": "phone.line"}
    values: dict[str, str] = {}
    if _indexes(program, *_INCOMING):
        lamps["Incoming call"] = "phone.ringing"
        values |= {"Rings": "phone.rings", "Caller": "phone.caller"}
    if _indexes(program, *_OUTGOING):
        values |= {"Dialed": "phone.dialed", "Far end": "phone.reply"}
    if values or _indexes(program, "OFFHOOK"):
        yield Lamps("Phone", lamps)
        yield Values("Call", values)
    if _indexes(program, "DTMFDIGIT", "DTMFNUMBER"):
        yield Keys("Caller's keypad", "phone.keys", [[(key, key) for key in row] for row in _KEYPAD])


def _remotes(program: Program) -> Iterator[Widget]:
    keys: list[tuple[str, str | int]] = [(program.used["IRCODE", n] or str(n), n) for n in _indexes(program, "IRCODE")]
    for unit in range(program.hardware.links["IR"] if keys else 0):
        yield Keys(f"Remote at IR-Link {unit}", f"ir.{unit}", [keys[n : n + 4] for n in range(0, len(keys), 4)])


def _streams(program: Program) -> Iterator[Widget]:
    yield Log("Console", "console")
    if _indexes(program, "SAY", "SAYW"):
        yield Log("Speech", "speech")
    if _indexes(program, "MODULE", "ALLLIGHTSON", "ALLUNITSOFF"):
        yield Log("Power line", "powerline")
    yield from (Log(f"Printer {unit}", f"lpt.{unit}") for unit in _indexes(program, "LPT"))
    yield from (Log(f"Sent by IR-Link {unit}", f"mcir.{unit}") for unit in _indexes(program, "MCIR"))


def _data_log(controller: Controller) -> Iterator[Widget]:
    if records := controller.log.latest(_LATEST_RECORDS):
        yield Table(
            "Data log, latest first",
            ["Time", "ID", "Value"],
            [["{:02}-{:02} {:02}:{:02}:{:02}".format(*time), id, wrap(value)] for id, value, *time in records[::-1]],
        )


def widgets(controller: Controller) -> list[Widget]:
    program = controller.program
    mains = {"AC power": "ac_power"} if _indexes(program, "ACPOWER", "ACFAILED") else {}
    bits_of_bytes = [8 * byte + place for byte in _indexes(program, "NETBYTE") for place in range(8)]
    found = [
        *(Screen(f"LCD {unit}", f"lcd.{unit}", columns=LCD_COLUMNS) for unit in range(program.hardware.links["LCD"])),
        Lamps("Inputs", _named(program, "INPUT") | mains),
        Lamps("Outputs", _named(program, "OUTPUT")),
        Lamps("X-10 modules", _modules(program)),
        Lamps("Netbits", _named(program, "NETBIT", bits_of_bytes)),
        Values("Analog", _named(program, "ADC") | _named(program, "DAC")),
        Values("Variables and timers", _named(program, "VARIABLE") | _named(program, "TIMER")),
        *_remotes(program),
        *_phone(program),
        *_streams(program),
        *_data_log(controller),
        Table("Controller", ["Part", "State"], [list(row) for row in hardware_rows(controller)]),
    ]
    return [widget for widget in found if not isinstance(widget, Lamps | Values) or widget.points]
