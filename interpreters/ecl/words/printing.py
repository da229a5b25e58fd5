"""PRINT, and the commands that set how the rest of the line prints."""

from interpreters.ecl.calls import Variable, text, whole
from interpreters.ecl.commands import Form, Group, Instruction
from interpreters.ecl.compiler import is_reference
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.help.reference import explain, overview
from interpreters.ecl.machine import Machine
from interpreters.ecl.output.printformat import prepare
from interpreters.ecl.output.readout import FIELD_DELIMITER, RECORD_DELIMITER
from interpreters.ecl.syntax.scanner import Token
from interpreters.ecl.values.addresses import station_id
from interpreters.ecl.values.numbers import IEEE_LAYOUTS, LEGACY_STANDARD, STANDARD, Notation, from_ieee
from interpreters.ecl.values.strings import unescape
from interpreters.ecl.waits import Steps

group = Group("Output")
_LONGEST_DELIMITER = 8
_MOST_DECIMALS = 15


def _as_printed(machine: Machine, token: Token) -> str:
    value = token.text if token.quoted or token.text in ("z", "Z") else machine.argument(token)
    if isinstance(value, str):
        return value
    return machine.out.notation.show(value.value if isinstance(value, Variable) else value)


def expand(machine: Machine, token: Token) -> Steps[str]:
    """An argument as PRINT shows it."""
    if is_reference(token) or not ("%" in token.text or "\\" in token.text):
        return _as_printed(machine, token)
    return (yield from prepare(machine, token.text)).expand()


def _bare_output(machine: Machine, ext: str) -> str:
    if "!" in ext:
        return machine.out.record_delimiter * (ext.count("!") - 1)
    if "_" in ext:
        return "_" * 78
    return machine.out.clipboard if "$" in ext else machine.out.notation.show(machine.pop())


@group.word(
    "PRINT !",
    "[<format> [<format> [<format>]]] [= [<text> [<text> [<text>]]]]",
    "Prints its arguments one after the other (see FORMATS), or without any the top of the stack. What follows = "
    "is printed as it stands. `!$` prints the clipboard, `!!` an empty line and `!_` a rule. `-` prints to the "
    "clipboard, and `*` to both. `?` compares with the clipboard, and `??` does so minding case.",
    ext="+-.#$%&!_*?",
    stack="[value] >>> -",
)
def _print(machine: Machine, instruction: Instruction) -> Steps[None]:
    out, ext, values = machine.out, instruction.ext, instruction.statement.values
    line = "" if instruction.args or values is not None else _bare_output(machine, ext.text)
    for token in instruction.args:
        line += yield from expand(machine, token)
    line += "".join(_as_printed(machine, token) for token in values or ())
    if "?" in ext.text:
        machine.stack.append(
            float(line == out.clipboard if "??" in ext.text else line.upper() == out.clipboard.upper())
        )
        return
    if ext.quotes and instruction.args:
        line = f'"{line}"' if ext.form in ("value", "database") else out.clipboard + line
    if ext.ids:
        line = f"{station_id(machine.addressee(instruction))}:{line}"
    out.line(line, ext, "-" in ext.text)
    if "*" in ext.text:
        out.copy(line)


@group.word(
    "FIX",
    "[<decimals>]",
    "Prints numbers with fixed decimals for the rest of the line. From 7 up (U1600: 9), or with a minus sign "
    "(not on the U1600), it is the most decimals, and trailing zeros are left out.",
    stack="[decimals] >>> -",
)
def _fix(machine: Machine, instruction: Instruction) -> None:
    legacy = machine.local.legacy
    decimals = whole(machine.operand(instruction), 0 if legacy else -_MOST_DECIMALS, _MOST_DECIMALS)
    is_fixed = 0 <= decimals < (LEGACY_STANDARD if legacy else STANDARD).decimals
    machine.out.notation = Notation("fixed" if is_fixed else "floating", abs(decimals))


@group.word(
    "FIXE",
    "[<decimals>]",
    "Prints numbers with an exponent for the rest of the line. `+` always shows the sign.",
    ext="+",
    stack="[decimals] >>> -",
    modern=True,
)
def _fix_exponential(machine: Machine, instruction: Instruction) -> None:
    decimals = whole(machine.operand(instruction), 0, _MOST_DECIMALS)
    machine.out.notation = Notation("signed" if instruction.ext.attach else "exponential", decimals)


def _ieee(name: str, layout: str) -> None:
    order = "low" if layout[0] == "<" else "high"

    @group.word(
        name,
        "[<hex>]",
        f"Prints numbers as {name[2]} IEEE bytes in hex, {order} byte first, for the rest of the line. With an "
        "argument it reads such a number instead.",
        stack="- >>> [value]",
    )
    def run(machine: Machine, instruction: Instruction) -> None:
        if instruction.args:
            machine.stack.append(from_ieee(text(machine.operand(instruction)), layout))
        else:
            machine.out.notation = Notation(layout)


for _name, _layout in IEEE_LAYOUTS.items():
    _ieee(_name, _layout)


@group.word("NFSTD", "", "Prints numbers in the usual way again.")
def _standard(machine: Machine, instruction: Instruction) -> None:
    machine.out.notation = LEGACY_STANDARD if machine.local.legacy else STANDARD


@group.word(
    "DELIMITER DELI DL",
    "[<field> [<record>]]",
    "Sets the delimiters, of up to 8 characters, for the rest of the line, or resets them. `*` takes them in the "
    "other order. `.` makes the record delimiter equal to the field delimiter, and `#` the reverse. `+` leaves "
    "out the next record delimiter.",
    ext="*.!#+",
    lacks=Form(ext=".!+"),
)
def _delimiter(machine: Machine, instruction: Instruction) -> None:
    out, ext = machine.out, instruction.ext.text
    given = [unescape(text(argument)) for argument in machine.resolve(instruction).args]
    if any(len(delimiter) > _LONGEST_DELIMITER for delimiter in given):
        raise EclError(Code.RANGE)
    if not given and not ext.strip("*"):
        out.field_delimiter, out.record_delimiter = FIELD_DELIMITER, RECORD_DELIMITER
    for name, delimiter in zip(
        ("field_delimiter", "record_delimiter")[:: -1 if "*" in ext else 1], given, strict=False
    ):
        setattr(out, name, delimiter)
    if "." in ext or "!" in ext:
        out.record_delimiter = out.field_delimiter
    if "#" in ext:
        out.field_delimiter = out.record_delimiter
    out.omit_delimiter = "+" in ext


@group.word(
    "CHAIN",
    "",
    "Until `CHAIN-`, commands with a doubled extension share one line, and all that goes to the clipboard is "
    "strung together. `CHAIN$` does only the latter.",
    ext="-$",
)
def _chain(machine: Machine, instruction: Instruction) -> None:
    out = machine.out
    if "-" not in instruction.ext.text:
        out.chained, out.gathered = None if instruction.ext.quotes else 0, ""
        return
    if out.gathered:
        out.copy(out.gathered, out.clipboard_lead)
    out.chained = out.gathered = None


@group.word("HELP ?", "[<term>]", "Lists the commands, or explains a command, a topic, or with BOOK everything.")
def _help(machine: Machine, instruction: Instruction) -> None:
    vocabulary = machine.local.vocabulary
    lines = explain(vocabulary, instruction.args[0].text) if instruction.args else list(overview(vocabulary))
    if not lines:
        raise EclError(Code.NOT_FOUND)
    machine.out.line(machine.out.record_delimiter.join(lines), instruction.ext, to_clipboard=False)
    machine.steps += len(lines)
