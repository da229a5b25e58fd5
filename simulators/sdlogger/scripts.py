"""Where the logger's script comes from, and in which encoding its text goes out."""

from contextlib import suppress
from pathlib import Path

from interpreters.diagnostics import Diagnostic
from interpreters.sdscript import MODELS, Script, find_model, parse
from simulators.core.config import ProblemError
from simulators.core.device import Language
from simulators.sdlogger.config import LoggerConfig
from simulators.text.files import Decoded, TextFileError, read_file

_NAMES_ON_THE_CARD = ("SCRIPT.TXT", "SCRIPT.SCR")
_ERRORS_SHOWN = 10


def check_text(text: str, model: str | None, encoding: str = "utf-8") -> list[Diagnostic]:
    return parse(text, find_model(model), encoding)[1]


LANGUAGE = Language("sdscript", (".scr",), check_text, check_encoded=check_text)


def parse_program(config: LoggerConfig, text: str) -> tuple[Script, list[Diagnostic]]:
    return parse(text, MODELS[config.model], _encoding(config, text))


def script_to_run(config: LoggerConfig, program: str | None, card: Path) -> Script:
    """The lab's program, or else the card's, or else none. Raises ProblemError."""
    if program is not None:
        return _without_errors(*parse_program(config, program), "program", "the script")
    path = _find_on(card)
    if path is None:
        return Script()
    try:
        file = read_file(path, config.encoding)
    except TextFileError as error:
        raise ProblemError(("card",), str(error)) from None
    return _without_errors(*parse(file.text, MODELS[config.model], file.byte_encoding), "card", str(path))


def _without_errors(script: Script, diagnostics: list[Diagnostic], key: str, place: str) -> Script:
    if errors := [f"{place}:{each.line}: {each.message}" for each in diagnostics if each.severity == "error"]:
        raise ProblemError((key,), "\n".join(errors[:_ERRORS_SHOWN]))
    return script


def _find_on(card: Path) -> Path | None:
    try:
        found = sorted(path for path in card.iterdir() if path.name.upper() in _NAMES_ON_THE_CARD and path.is_file())
    except OSError:
        return None  # a card that cannot be read is reported when the first log is opened
    return min(found, key=lambda path: _NAMES_ON_THE_CARD.index(path.name.upper()), default=None)


def _encoding(config: LoggerConfig, text: str) -> str:
    """That of the program's file, so that its bytes go out unchanged."""
    if config.program is not None and not text.isascii():
        with suppress(TextFileError, UnicodeEncodeError):
            encoding = read_file(config.program, config.encoding).byte_encoding
            text.encode(encoding)  # a text that was loaded since may not fit it
            return encoding
    return Decoded(text, config.encoding or "utf-8").byte_encoding
