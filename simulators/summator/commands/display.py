"""The display, its keys, messages and menu applications."""

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, real, text, whole
from interpreters.ecl.commands import READ_OUT, Form, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.syntax.enumerations import members
from interpreters.ecl.values.numbers import WORD
from interpreters.ecl.waits import Steps
from interpreters.ecl.words.printing import expand
from simulators.core.labtime import LONGEST, SECOND
from simulators.summator.commands.common import LARGEST, choice, listing, name_of, reading
from simulators.summator.commands.views import DisplayView
from simulators.summator.io.frontpanel import KEEPS_MENU_OPEN, WIDTH, Edit

group = Group("Display and keys")
_UNLIMITED = 99


@group.station(
    "KEY",
    "<keys>",
    "Presses up to 20 keys: 1 to 5 for F1 to F5, + - < > to scroll, m menu, s setup, # enter, ! escape, q to the "
    "top (not on the U1600), u shift (U1600), l erase, and x for the normal display.",
    german="TASTE",
    acts=True,
)
def _key(station: DisplayView, call: Call) -> Result:
    station.front.press(text(call.args[0]))
    return NOTHING


def _run_display(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    if call.args:
        yield from machine.ask(address, Call("KEY", "", ["".join(map(text, call.args))]))
    yield from machine.exchange(instruction, address, Call(call.name, call.ext))


@group.station(
    "DISPLAY DD",
    "[<keys> ...]",
    "Presses keys as KEY does, and prints the display's lines and then the LEDs and relays (* on, - off). `#` omits "
    "the quotes, `|` prints only the LEDs, and `||` only the text.",
    _run_display,
    lacks=Form(ext="|", limited=True),
    ext=READ_OUT + "|",
)
def _display(station: DisplayView, call: Call) -> Result:
    lines = [line.ljust(WIDTH) for line in station.front.lines()]
    lamps = "".join("*" if lit else "-" for lit in station.lamps.lit().values())
    shown = lines if "||" in call.ext else [lamps] if "|" in call.ext else [*lines, lamps]
    return Result([[Record("", line, text=f'"{line}"') for line in shown]])


def _message(name: str, rows: int, usage: str, summary: str) -> None:
    def run(machine: Machine, instruction: Instruction) -> Steps[None]:
        address, args = machine.addressee(instruction), instruction.args
        lines: list[Argument] = []
        for token in args[:rows]:
            lines.append((yield from expand(machine, token)))
        seconds = [machine.argument(token) for token in args[rows:]]
        if "-" in instruction.ext.text:
            machine.out.copy(" ".join(map(text, lines)))
        yield from machine.ask(
            address, Call(name, instruction.ext.text, [*lines, *[""] * (rows - len(lines)), *seconds])
        )

    @group.station(name, usage, summary, run, ext="-*", acts=True, tracked=True, stores="settings")
    def serve(station: DisplayView, call: Call) -> Result:
        seconds = real(call.args[rows], 0, LARGEST) if len(call.args) > rows else 5
        lines = ["".join(c if c.isprintable() else " " for c in text(line)) for line in call.args[:rows]]
        shown = [line if line or rows == 1 or "*" in call.ext else None for line in lines] + ["*" * WIDTH] * (rows == 1)
        station.front.show(shown, LONGEST if seconds == _UNLIMITED else round(min(seconds, 60) * SECOND))
        return NOTHING


_message(
    "MELD",
    1,
    "<format> [<seconds>]",
    "Shows a message until a key is pressed, or for 5 s, or up to 60 s, or with 99 without limit. `-` also copies "
    "it to the clipboard.",
)
_message(
    "MELD2", 2, "<format> [<format> [<seconds>]]", "Shows two lines. An empty one stays as it is, except with `*`."
)


@group.station(
    "MENUAPP",
    "<entries> [= <program>]",
    "The P program that one of the 15 menu entries runs, or -1. With 100 added, the menu stays open.",
    ext=READ_OUT,
    modern=True,
)
def _application(station: DisplayView, call: Call) -> Result:
    programs, entries = station.state.settings.menu_programs, members(call.args[0], 1, 15)
    if call.values is None:
        return Result([[Record("MENUAPP", float(programs.get(entry, -1)), entry) for entry in entries]])
    program = whole(call.values[0], -1, KEEPS_MENU_OPEN + 31)
    if 31 < program < KEEPS_MENU_OPEN:
        raise EclError(Code.RANGE)
    programs.update(dict.fromkeys(entries, program))
    station.programs.review_lan_use()
    return NOTHING


@group.station(
    "MENUAPPN", "<entries> [= <name>]", "A menu entry's name, of up to 10 characters.", ext=READ_OUT, modern=True
)
def _application_name(station: DisplayView, call: Call) -> Result:
    names, entries = station.state.settings.menu_names, members(call.args[0], 1, 15)
    if call.values is None:
        return listing([Record("MENUAPPN", names.get(entry, ""), entry) for entry in entries])
    names.update(dict.fromkeys(entries, text(name_of(10, blanks=True)(call.values[0]))))
    return NOTHING


@group.station(
    "MENUEDIT MENUEEDIT",
    "<A or B> <register> = <title> [<lowest> [<highest>]]",
    "While the menu is open, lets the keys edit a register: + and - step it, < and > change the step, # stores it "
    "and ! gives up. `@` refuses 0.",
    ext="@",
    modern=True,
)
def _edit(station: DisplayView, call: Call) -> Result:
    register = f"{choice(call.args[0], {'A': 'A', 'B': 'B'})}{whole(call.args[1], 0, 63)}"
    title, *limits = call.values or []
    low, high = [real(limit, -LARGEST, LARGEST) for limit in limits[:2]] + [-LARGEST, LARGEST][len(limits) :]
    if station.front.screen not in ("menu", "edit"):
        raise EclError(Code.UNAVAILABLE, "the application menu is not open")
    value = max(low, min(station.state.registers.get(register, 0.0), high))
    station.front.screen, station.front.edit = (
        "edit",
        Edit(register, text(title)[:16], value, low, high, "@" in call.ext),
    )
    return NOTHING


@group.station(
    "LOCKKB",
    "[= <seconds>]",
    "Locks all keys for up to 60 s. 1 means 5 s, and 0 unlocks.",
    ext=READ_OUT,
    stack="- >>> seconds",
    modern=True,
    tracked=True,
)
def _lock(station: DisplayView, call: Call) -> Result:
    if call.values is None:
        station.changes.expire()
        return reading("LOCKKB", -(-station.flags.remaining("lock") // SECOND), "s")
    if seconds := whole(call.values[0], 0, 60):
        station.flags.set("lock", (5 if seconds == 1 else seconds) * SECOND)
    else:
        station.flags.clear("lock")
    return NOTHING


@group.station(
    "LOCKKBM",
    "[= <mask>]",
    "Locks single keys for 60 s. Bits 0 to 4 are F1 to F5, then up, down, right, left, enter, menu and escape; 16 "
    "to 19 are setup, erase, x and q. Bit 15 announces the lock.",
    ext=READ_OUT,
    stack="- >>> mask",
    modern=True,
    tracked=True,
)
def _lock_mask(station: DisplayView, call: Call) -> Result:
    if call.values is None:
        return reading("LOCKKBM", station.front.lock_mask * station.flags.is_set("lock mask"))
    station.changes.assign(station.front, "lock_mask", whole(call.values[0], 0, WORD))
    station.flags.set("lock mask", 60 * SECOND)
    return NOTHING
