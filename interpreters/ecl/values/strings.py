"""Escapes in strings."""

import re

LONGEST_LINE = 128
"""Also the size of a program and of the clipboard."""

ESCAPE = r"\\(?:[0-9]{3}|.)"
_ESCAPES = re.compile(r"\\-.*|" + ESCAPE, re.DOTALL)
_CHARACTERS = {"#": '"', "`": "'", "b": "\b", "l": "\f", "n": "\n", "r": "\r", "t": "\t", "000": ""}


def convert_escape(escape: str) -> str:
    code = escape[1:]
    if code in _CHARACTERS:
        return _CHARACTERS[code]
    if code.startswith("-"):
        return code[1:]
    return chr(int(code) % 256) if len(code) == 3 else code


def unescape(text: str) -> str:
    return _ESCAPES.sub(lambda match: convert_escape(match[0]), text)


def quoted(text: str) -> str:
    """As it would be typed in an assignment."""
    if "'" in text and '"' not in text:
        return f'"{text}"'
    return "'" + text.replace("'", "\\'") + "'"
