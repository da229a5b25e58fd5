"""Which legacy code page a text is in. Each candidate's reading is scored by how much it looks like writing."""

import re
from collections.abc import Callable

_SAMPLE_LINES = 400
_SAMPLE_BYTES = 32_768
_HIGH_BYTES = re.compile(rb"[\x80-\xff]")
_HIGH_CHARACTER = re.compile(r"[^\x00-\x7f]")
_LETTERS = {"äöüßé": 3, "èàçñáíóúêâôåøæãõ": 2.5, "ëïîûìòùœšž": 1}
_UNIT = re.compile("°[CF]|µ[A-Za-z]")
_SIGNS = "°µ²³§€£±·×½¼¾©®«»¿¡\xa0"
_PUNCTUATION = "“”„‘’–—…•™"


def guess_code_page(data: bytes) -> tuple[str, str | None]:
    """The likeliest code page, and a rival that reads differently and about as well."""
    sample = _sample(data)
    readings: list[tuple[float, str, str]] = []
    for encoding, score in _CANDIDATES.items():
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = f" {sample.decode(encoding, 'ignore')} "
        places = (match.start() for match in _HIGH_CHARACTER.finditer(text))
        readings.append((sum(score(text[at - 1], text[at], text[at + 1]) for at in places), encoding, text))
    readings.sort(key=lambda reading: -reading[0])
    best, encoding, text = readings[0]
    rivals = (other for points, other, read in readings if read != text and (points > 0.75 * best or best <= 0))
    return encoding, next(rivals, None)


def _sample(data: bytes) -> bytes:
    lines: list[bytes] = []
    end = 0
    while len(lines) < _SAMPLE_LINES and (match := _HIGH_BYTES.search(data, end)):
        line_end = data.find(b"\n", match.start(), match.start() + _SAMPLE_BYTES)
        end = line_end if line_end >= 0 else match.start() + _SAMPLE_BYTES
        lines.append(data[max(match.start() - 1, 0) : end])
    return b"\n".join(lines)[:_SAMPLE_BYTES]


def _is_box(character: str) -> bool:
    return "\u2500" <= character <= "\u259f"


def _western(before: str, character: str, after: str) -> float:
    in_word = before.isalpha() and after.isalpha()
    if character in _SIGNS:
        return 0 if in_word else 3.5 if _UNIT.match(character + after) else 2
    if character in _PUNCTUATION:
        if (character == "“" and not before.isalpha()) or (character == "”" and not after.isalpha()):
            return 3
        if character == "•" and after.isalpha():
            return -1
        return -1 if in_word and character != "’" else 1.25
    if _is_box(character):
        return 2 if character in (before, after) or (before.isspace() and after.isspace()) else -0.5
    return _letter(before, character, after)


def _letter(before: str, character: str, after: str) -> float:
    weight = next((weight for letters, weight in _LETTERS.items() if character.lower() in letters), None)
    if weight is None or (character.isupper() and before.islower()) or (character == "ß" and not before.isalpha()):
        return -2
    if character.islower() and character != "ß" and after.isupper():
        return -1
    neighbours = sum(neighbour.isascii() and neighbour.isalpha() for neighbour in (before, after))
    return weight * (0, 0.75, 1)[neighbours]


def _japanese(before: str, character: str, after: str) -> float:
    """A character of two bytes scores for both."""
    has_company = not (before.isascii() and after.isascii())
    if "\uff61" <= character <= "\uff9f":
        return 1 if has_company and character not in (before, after) else -2
    if "\u3000" <= character <= "\u30ff" or "\uff01" <= character <= "\uff5e" or character in "℃→←○●■□※":
        return 5 if has_company else 2
    if not b"\x88\x9f" <= character.encode("cp932", "replace") <= b"\x98\x72":  # outside the everyday kanji
        return -1
    if has_company:
        return 4
    return -1 if before.isalpha() or after.isalpha() else 1


# The first wins a tie. cp850 reads every byte, so there is always a reading.
_CANDIDATES: dict[str, Callable[[str, str, str], float]] = {
    "cp1252": _western,
    "cp850": _western,
    "cp437": _western,
    "cp932": _japanese,
}
