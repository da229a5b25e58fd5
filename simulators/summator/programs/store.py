"""The texts of the P, Q and H programs."""

from collections.abc import Callable

from interpreters.ecl.calls import Result
from interpreters.ecl.check import inner_programs
from interpreters.ecl.commands import Instruction, Vocabulary
from interpreters.ecl.compiler import command_name, compile_line, is_reference
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.search import program_name
from interpreters.ecl.values.strings import LONGEST_LINE
from simulators.summator.changes import ChangeTracker
from simulators.summator.programs.background import BackgroundPrograms
from simulators.summator.programs.errors import ErrorLog
from simulators.summator.programs.observer import in_order
from simulators.summator.state import SummatorState


class ProgramStore:
    """Sets and finds programs. After each edit it tells `on_review` whether they may use the LAN by themselves."""

    def __init__(
        self,
        state: SummatorState,
        vocabulary: Vocabulary,
        legacy: bool,
        changes: ChangeTracker,
        background: BackgroundPrograms,
        errors: ErrorLog,
        on_review: Callable[[bool], None],
    ) -> None:
        self._programs = state.programs
        self._settings = state.settings
        self._vocabulary = vocabulary
        self._legacy = legacy
        self._changes = changes
        self._background = background
        self._errors = errors
        self._on_review = on_review

    def set(self, name: str, program: str) -> None:
        """An empty text deletes the program. An H program starts afresh even if its text stays the same."""
        programs = self._programs
        if len(program) > LONGEST_LINE:
            raise EclError(Code.TOO_LONG)
        if name[0] != "H" and programs.texts.get(name, "") == program:
            return
        self._changes.touch()
        if programs.texts.pop(name, "") != program:
            programs.edits[name] = programs.edits.get(name, 0) + 1
        if program:
            programs.texts[name] = program
        programs.errors.pop(name, None)
        if name[0] == "H":
            self._errors.set_failing(name, None)
            programs.flags.pop(int(name[1:]), None)
            self._background.load(int(name[1:]))
        self.review_lan_use()

    def look_up(self, wanted: str) -> Result:
        """The number and text of the first P or Q program that has given itself this name."""
        texts = self._programs.texts
        for name in sorted((name for name in texts if name[0] != "H"), key=in_order):
            if program_name(texts[name]) == wanted.upper():
                return Result(push=[float(name[1:])], clipboard=texts[name])
        return Result()

    def review_lan_use(self) -> None:
        """Work out whether a program that starts by itself might use the LAN."""
        texts = self._programs.texts
        own = [text for name, text in texts.items() if name[0] == "H"]
        calls = any(command_name(i) in ("P", "Q") for text in own for i in self._instructions(text))
        if calls or self._settings.menu_programs:
            own = list(texts.values())
        talks = any(_may_talk(instruction) for text in own for instruction in self._instructions(text))
        self._background.set_phase(self._settings.address if talks else 0)
        self._on_review(talks)

    def _instructions(self, text: str) -> list[Instruction]:
        program = compile_line(text, self._vocabulary, self._legacy)
        return [
            *program,
            *(i for outer in program for inner in inner_programs(outer) for i in self._instructions(inner)),
        ]


def _may_talk(instruction: Instruction) -> bool:
    statement, command = instruction.statement, instruction.command
    if statement.address or instruction.searches:
        return True
    if command is None:
        return not statement.is_number
    if command.name in ("DO", "DOWHILE"):
        return any(map(is_reference, instruction.args))
    formats = any("%" in token.text and (":" in token.text or "@" in token.text) for token in statement.args)
    unknown_text = "@" in statement.ext or instruction.template is not None
    return command.talks or formats or unknown_text or (command.name == "ID" and bool(instruction.args))
