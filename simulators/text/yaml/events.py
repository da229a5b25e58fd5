"""Two sources of YAML events.

libyaml is many times quicker, but knows only YAML 1.1's syntax. Whatever it refuses goes to ruamel.yaml, which
reads 1.2 and words the errors. Neither gives the scalars their types.
"""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

from simulators.text.files import TextFileError

_HINTS = {
    "'\\t'": "indent with spaces, not tabs",
    "mapping values are not allowed": "check the indentation, and put text that has ': ' in quotes",
    "unknown escape character": "put text with a backslash in single quotes",
    "cannot start any token": "put the text in quotes",
    "but got '{'": "put text with {n} in quotes",
    "expected <block end>": "check the indentation and the quotes",
}
# libyaml would end the name of such an anchor early, and take the rest for a value.
_WIDE_ANCHOR = re.compile(r"(?<!\w)[&*][\w-]+[:?%@`]")


class NotQuickError(Exception):
    """The text needs `exact_events`."""


def quick_events(text: str) -> Iterator[Any]:
    if _WIDE_ANCHOR.search(text):
        raise NotQuickError
    try:
        yaml = import_module("yaml")
        loader = yaml.CBaseLoader
    except (ImportError, AttributeError):
        raise NotQuickError from None
    try:
        yield from yaml.parse(text, loader)
    except (yaml.YAMLError, UnicodeError):
        raise NotQuickError from None


def exact_events(text: str) -> Iterator[Any]:
    """Raises TextFileError."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import MarkedYAMLError, YAMLError
    from ruamel.yaml.reader import ReaderError

    line = 1
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            line = event.end_mark.line + 1
            yield event
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise TextFileError(f"YAML does not allow the character U+{error.character:04X}", line=line) from None
    except MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except (YAMLError, ValueError, OverflowError, AssertionError) as error:  # the last three: escapes, directives
        raise TextFileError(f"not valid YAML: {error}", line=line) from None


def _syntax_error(error: Any, text: str) -> TextFileError:
    mark = error.problem_mark or error.context_mark
    line = min(mark.line + 1, text.rstrip("\n").count("\n") + 1)
    message = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        message += f" ({error.context} from line {error.context_mark.line + 1})"
    hint = next((hint for sign, hint in _HINTS.items() if sign in message), None)
    return TextFileError(f"{message}; {hint}" if hint else message, line=line)
