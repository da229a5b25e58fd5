"""Reads what follows a statement's keyword."""

import re
import string

from interpreters.sdscript.models import LARGEST_COUNT

BLANKS = " \t"
CLOCK_CODES = "YMDhms"

_TIME_UNITS = {"MS": (1_000, 60_000), "S": (1_000_000, 60_000), "M": (60_000_000, 999)}
_LOG_CODES = {"c": "%(c)d", "@": "@", "r": "\r", "n": "\n"} | {code: f"%({code})02d" for code in CLOCK_CODES}
_VERBATIM = 0xF0000
"""A plane for private use, in which a character's place is its two bytes."""
_FAT_PUNCTUATION = "!#$%&'()-@^_`{}~"


class ScriptError(Exception):
    """A mistake on the line that is being read."""


def _unexpected(text: str, expected: str) -> ScriptError:
    hint = "; a comment needs a line of its own" if ";" in text else ""
    return ScriptError(f"expected {expected}, not {text!r}{hint}" if text else f"expected {expected}")


def nothing(text: str) -> None:
    if text := text.strip(BLANKS):
        raise _unexpected(text, "the end of the line")


def choice(text: str, *words: str) -> str:
    text = text.strip(BLANKS)
    if text.upper() not in words:
        raise _unexpected(text, " or ".join(words))
    return text.upper()


def count(text: str, default: int) -> int:
    text = text.strip(BLANKS)
    if not re.fullmatch("[0-9]*", text):
        raise _unexpected(text, f"a number from 0 to {LARGEST_COUNT}")
    number = int(text or default)
    if number > LARGEST_COUNT:
        raise ScriptError(f"the count {number} is over the limit of {LARGEST_COUNT}")
    return number


def microseconds(text: str) -> int:
    text = text.strip(BLANKS)
    found = re.fullmatch(r"([0-9]*)[ \t]*(MS|S|M|)", text.upper())
    if found is None:
        raise _unexpected(text, "a whole number with the unit MS, S or M")
    number, unit = int(found[1] or 1), found[2] or "S"
    length, limit = _TIME_UNITS[unit]
    if number > limit:
        raise ScriptError(f"the time {number}{unit} is over the limit of {limit}{unit}")
    return number * length


def verbatim(code: bytes) -> str:
    """A character that stands for two bytes of a code page, whichever the encoding would choose for their meaning."""
    return chr(_VERBATIM + int.from_bytes(code))


def encoded(text: str, encoding: str) -> bytes:
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        before, character, after = text[: error.start], text[error.start], text[error.start + 1 :]
    if not 0 <= ord(character) - _VERBATIM <= 0xFFFF:
        raise ScriptError(f"the character {character!r} cannot be written in {encoding}")
    return before.encode(encoding) + (ord(character) - _VERBATIM).to_bytes(2) + encoded(after, encoding)


def data(text: str, encoding: str) -> bytes:
    """`/text` or `:hex`. A digit that is left over before a blank or the line's end is a byte of its own."""
    text = text.lstrip(BLANKS)
    if text.startswith("/"):
        return encoded(text[1:], encoding)
    if not text.startswith(":"):
        raise _unexpected(text, "data, as /text or :hex")
    if stray := re.search(r"[^0-9A-Fa-f \t].*", text[1:]):
        raise _unexpected(stray[0], "hexadecimal digits")
    return bytes(int(digits, 16) for digits in re.findall("[0-9A-Fa-f]{1,2}", text))


def escape_byte(text: str, encoding: str) -> bytes:
    """One character, bare or as data. Whatever follows it is ignored."""
    text = text.lstrip(BLANKS)
    if text.startswith(":"):
        digits = re.match(r":[ \t]*([0-9A-Fa-f]{1,2})", text)
        byte = bytes([int(digits[1], 16)]) if digits else b""
    else:
        byte = encoded(text.removeprefix("/")[:1], encoding)[:1]
    if not byte:
        raise _unexpected(text, "a character, as X, /X or :hex (write // for a slash and /: for a colon)")
    return byte


def extension(text: str) -> str:
    text = text.strip(BLANKS)
    if not text:
        raise _unexpected(text, "an extension")
    for character in text:
        if character not in string.ascii_letters + string.digits + _FAT_PUNCTUATION:
            raise ScriptError(f"an extension cannot hold {character!r}, only letters, digits and {_FAT_PUNCTUATION}")
    if len(text) > 3:
        raise ScriptError(f"the extension '{text}' is over the limit of 3 characters")
    return text.upper()


def log_template(text: str, encoding: str) -> tuple[bytes, list[str]]:
    """The template, and the codes in it that need a clock."""
    codes = re.findall("@(.?)", text)
    for code in codes:
        if code not in _LOG_CODES:
            known = " ".join(f"@{known}" for known in _LOG_CODES)
            raise ScriptError(f"unknown code {'@' + code!r}; there are {known}, and @@ writes one @")
    template = b"".join(
        _LOG_CODES[piece].encode() if place % 2 else encoded(piece, encoding).replace(b"%", b"%%")
        for place, piece in enumerate(re.split("@(.)", text))
    )
    return template, [f"@{code}" for code in codes if code in CLOCK_CODES]
