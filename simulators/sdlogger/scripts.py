"""Where the logger's script comes from, and in which bytes its text goes out."""

import codecs
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from interpreters.diagnostics import Diagnostic
from interpreters.sdscript import MODELS, Script, find_model, parse, tokens, verbatim
from simulators.core.config import ProblemError
from simulators.core.device import Language
from simulators.sdlogger.config import LoggerConfig
from simulators.text.files import Decoded, TextFileError, find_file, read_file

_NAMES_ON_THE_CARD = ("SCRIPT.TXT", "SCRIPT.SCR")
_FINDINGS_SHOWN = 10
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


class FaultyScriptError(ProblemError):
    """A script with errors, which keeps the logger from starting."""

    def __init__(self, key: str, place: str, text: str, errors: list[Diagnostic]) -> None:
        super().__init__((key,), "\n".join(f"{place}:{each.line}: {each.message}" for each in errors))
        self.text = text
        self.first = errors[0]


def check_text(text: str, model: str | None, encoding: str = "utf-8") -> list[Diagnostic]:
    return parse(text, find_model(model), encoding)[1]


LANGUAGE = Language("sdscript", (".scr",), check_text, check_encoded=check_text, tokens=tokens)


def parse_program(config: LoggerConfig, text: str) -> tuple[Script, list[Diagnostic]]:
    """A text that has been loaded comes without its bytes, so it takes the encoding of `program` if it fits."""
    encoding = Decoded(text, config.encoding or "utf-8").byte_encoding
    if config.program is not None and not text.isascii():
        with suppress(TextFileError, UnicodeEncodeError):
            file = read_file(config.program, config.encoding)
            if file.text == text:
                return _parse_file(config, config.program, file)
            text.encode(file.byte_encoding)
            encoding = file.byte_encoding
    return _parse(config, text, text.translate(_windows_spellings()) if encoding == "cp932" else text, encoding)


def script_to_run(config: LoggerConfig, program: str | None, card: Path | None) -> tuple[Script, list[str]]:
    """The lab's program, or else the card's, or else none. Raises ProblemError.

    The warnings are those of the card's. The lab's program had its own when it was read or loaded.
    """
    if program is not None:
        script, diagnostics = parse_program(config, program)
        _refuse_errors(program, diagnostics, "program", "the script")
        return script, []
    path = _find_on(card) if card else None
    if path is None:
        return Script(), []
    try:
        file = read_file(path, config.encoding)
    except TextFileError as error:
        raise ProblemError(("card",), str(error)) from None
    script, diagnostics = _parse_file(config, path, file)
    _refuse_errors(file.text, diagnostics, "card", str(path))
    warnings = [f"{path}:{each.line}: warning: {each.message}" for each in diagnostics[:_FINDINGS_SHOWN]]
    return script, file.doubt(path) + warnings


def _refuse_errors(text: str, diagnostics: list[Diagnostic], key: str, place: str) -> None:
    if errors := [each for each in diagnostics if each.severity == "error"][:_FINDINGS_SHOWN]:
        raise FaultyScriptError(key, place, text, errors)


def _find_on(card: Path) -> Path | None:
    try:
        found = sorted(path for path in card.iterdir() if path.name.upper() in _NAMES_ON_THE_CARD and path.is_file())
    except OSError:
        return None  # a card that cannot be read is reported when the first log is opened
    return min(found, key=lambda path: _NAMES_ON_THE_CARD.index(path.name.upper()), default=None)


def _parse(config: LoggerConfig, text: str, spelt: str, encoding: str) -> tuple[Script, list[Diagnostic]]:
    """`spelt` is the text with some characters `verbatim`, which the panel could not show."""
    script, diagnostics = parse(spelt, MODELS[config.model], encoding)
    if spelt != text:
        script.lines = re.split(r"\r\n|\r|\n", text)
    return script, diagnostics


def _parse_file(config: LoggerConfig, path: Path, file: Decoded) -> tuple[Script, list[Diagnostic]]:
    spelt = file.text
    if file.byte_encoding != "utf-8":
        with suppress(OSError, TextFileError, UnicodeError):  # it has changed since it was read
            data = find_file(path).read_bytes()
            if data.decode(file.encoding).encode(file.encoding, "replace") != data:
                spellings = iter(_spellings(data, file.encoding))
                spelt = _NOT_ASCII.sub(lambda found: next(spellings, found[0]), file.text)
    return _parse(config, file.text, spelt, file.byte_encoding)


def _spellings(data: bytes, encoding: str) -> list[str]:
    """Each character that is not ASCII. Shift JIS and Big5 have two codes for some, and Python writes only one."""
    decoder, start = codecs.getincrementaldecoder(encoding)(), 0
    found: list[str] = []
    for end in range(1, len(data) + 1):
        if text := decoder.decode(data[end - 1 : end]):
            code, start = data[start:end], end
            is_other_code = len(code) == 2 and len(text) == 1 and text.encode(encoding, "replace") != code
            found += [verbatim(code) if is_other_code else each for each in _NOT_ASCII.findall(text)]
    return found


@cache
def _windows_spellings() -> dict[int, str]:
    """Windows stores IBM's kanji from FA40 on, where Python would write NEC's copies from ED40 on."""
    spellings = {}
    for number in range(0xFA40, 0xFC4C):
        with suppress(UnicodeDecodeError):
            character = number.to_bytes(2).decode("cp932")
            if character.encode("cp932")[0] in b"\xed\xee":
                spellings[ord(character)] = verbatim(number.to_bytes(2))
    return spellings
