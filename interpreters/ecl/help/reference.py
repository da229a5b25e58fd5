"""The online help and the reference in the docs, both made from the declarations."""

import textwrap
from collections.abc import Iterator

from interpreters.ecl.commands import READ_OUT, TIMED, Command, Vocabulary
from interpreters.ecl.help.topics import TOPICS

_WIDTH = 78
_HEADINGS = {"TIMECOMPARISON": "Times and dates"}
_LEGEND = f"""\
- **Command** shows the arguments. Those in square brackets may be left out.
- **Also** has the short forms and the German names.
- **Stack** shows what the command takes from the stack, then `>>>`, then what it leaves there. The top is on the right,
  and `-` is nothing. A value in square brackets comes or goes only in some forms. An assignment leaves nothing.
- **Extensions** lists those that it takes. "read-out" stands for `{" ".join(READ_OUT)}`, and "timed" for those and
  `{" ".join(TIMED.removeprefix(READ_OUT))}`."""


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text.replace("`", ""), _WIDTH, initial_indent="  ", subsequent_indent="  ")


def _summary(command: Command) -> str:
    if command.modern:
        return f"{command.summary} Not on the U1600."
    if (form := command.lacks) is None:
        return command.summary
    if form.argument:
        most = form.argument - 1
        taken = f"{most} argument{'s' * (most > 1)} at most" if most else "no argument"
        return f"{command.summary} On the U1600 it takes {taken}."
    where = "A line that a U1600 runs" if form.limited else "The U1600"
    return f"{command.summary} {where} has no {form.describe(command.name, '`')}."


def _command_help(command: Command) -> Iterator[str]:
    yield f"{command.name} {command.usage}".rstrip()
    yield from _wrapped(_summary(command))
    details = {"Also": " ".join(command.all_names[1:]), "Stack": command.stack, "Ext": " ".join(command.ext)}
    yield from (f"  {title:5} : {text}" for title, text in details.items() if text)


def _topic_help(names: tuple[str, ...]) -> Iterator[str]:
    yield " ".join(names)
    for paragraph in TOPICS[names]:
        yield from _wrapped(paragraph)


def overview(vocabulary: Vocabulary) -> Iterator[str]:
    for group in vocabulary.groups:
        yield f"{group.title}:"
        yield from _wrapped(" ".join(command.name for command in group.commands))
    yield "Topics:"
    yield from _wrapped(" ".join(names[0] for names in TOPICS))
    yield "? <term> explains a command or a topic, and ? BOOK all of them."


def explain(vocabulary: Vocabulary, term: str) -> list[str]:
    """The help on a term, or on all that begin with it. Empty if there is none."""
    term = term.upper()
    if term in vocabulary.by_name:
        return list(_command_help(vocabulary.by_name[term]))
    stem = "" if term == "BOOK" else term
    topics = [names for names in TOPICS if any(name.startswith(stem) for name in names)]
    commands = [c for c in vocabulary.commands if any(name.startswith(stem) for name in c.all_names)]
    return [line for names in topics for line in _topic_help(names)] + [
        line for command in commands for line in _command_help(command)
    ]


def _code(text: str) -> str:
    return f"`{text}`" if text else ""


def _row(command: Command) -> str:
    shared = "timed" if command.ext.startswith(TIMED) else "read-out" if command.ext.startswith(READ_OUT) else ""
    own = command.ext.removeprefix(TIMED).removeprefix(READ_OUT)
    cells = (
        _code(f"{command.name} {command.usage}".rstrip()),
        " ".join(map(_code, command.all_names[1:])),
        _summary(command),
        _code(command.stack),
        f"{shared} {_code(' '.join(own))}".strip(),
    )
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def markdown(vocabulary: Vocabulary, introduction: str) -> str:
    lines = ["# ECL reference", "", introduction]
    for names, paragraphs in TOPICS.items():
        lines += [
            "",
            f"## {_HEADINGS.get(names[0], names[0].capitalize())}",
            "",
            *(f"- {paragraph}" for paragraph in paragraphs),
        ]
    lines += ["", "## Commands", "", _LEGEND]
    for group in vocabulary.groups:
        lines += ["", f"### {group.title}", "", "| Command | Also | Does | Stack | Extensions |", "| --- " * 5 + "|"]
        lines += map(_row, group.commands)
    return "\n".join(lines) + "\n"
