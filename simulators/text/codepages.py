"""Which legacy code page a text is in. Each candidate's reading is scored by how much it looks like writing."""

import re
from collections.abc import Callable

_SAMPLE_LINES = 400
_SAMPLE_BYTES = 32_768
_ENOUGH = 8
_HIGH_BYTES = re.compile(rb"[\x80-\xff]")
_HIGH_CHARACTER = re.compile(r"[^\x00-\x7f]")
_LETTERS = {"äöüßé": 3, "èàçñáíóúêâôåøæãõ": 2.5, "ëïîûìòùœšž": 1}
_UNIT = re.compile("°[CF]|µ[A-Za-z]")
_SIGNS = "°µ²³§€£±·×½¼¾©®«»¿¡\xa0"
_VOICED_KANA = "ｶｷｸｹｺｻｼｽｾｿﾀﾁﾂﾃﾄﾊﾋﾌﾍﾎ"
_PUNCTUATION = "“”„‘’–—…•™"

_Score = Callable[[str, str, str], float]
"""Takes a character between its neighbours."""


def guess_code_page(data: bytes) -> tuple[str, str | None]:
    """The likeliest code page. Where that is unsure, also a rival that reads differently and about as well."""
    sample = _sample(data)
    readings: list[tuple[list[float], str, str]] = []
    for encoding, score in _CANDIDATES.items():
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = f" {sample.decode(encoding, 'ignore')} "
        places = (match.start() for match in _HIGH_CHARACTER.finditer(text))
        readings.append(([score(text[at - 1], text[at], text[at + 1]) for at in places], encoding, text))
    readings.sort(key=lambda reading: -sum(reading[0]))
    scores, encoding, text = readings[0]
    best = sum(scores)
    rivals = (other for points, other, read in readings if read != text and (sum(points) > 0.75 * best or best <= 0))
    # The best reading may still be a poor one, or rest on too little. Greek, Hebrew and Arabic pass for Cyrillic.
    is_poor = 4 * sum(score < 1 for score in scores) > len(scores)
    is_unsure = is_poor or encoding == "cp1251" or (encoding in ("gbk", "cp949", "cp950") and len(scores) < _ENOUGH)
    return encoding, next(rivals, "in another code page" if is_unsure else None)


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
    if character in "àè" and before == after == " ":  # a word of its own
        return 2
    neighbours = sum(neighbour.isascii() and neighbour.isalpha() for neighbour in (before, after))
    return weight * (0, 0.75, 1)[neighbours]


def _japanese(before: str, character: str, after: str) -> float:
    """A character of two bytes scores for both."""
    has_company = not (before.isascii() and after.isascii())
    if (character == "ﾞ" and before in _VOICED_KANA) or (character == "ﾟ" and "ﾊ" <= before <= "ﾎ"):
        return 5
    if "\uff61" <= character <= "\uff9f":
        return 1 if has_company and character not in (before, after) else -2
    if "\u3000" <= character <= "\u30ff" or "\uff01" <= character <= "\uff5e" or character in "℃→←○●■□※":
        return 5 if has_company else 2
    if not b"\x88\x9f" <= character.encode("cp932", "replace") <= b"\x98\x72":  # outside the everyday kanji
        return -1
    if has_company:
        return 4
    return -1 if before.isalpha() or after.isalpha() else 1


def _two_bytes(encoding: str, first: bytes, last: bytes, weight: float) -> _Score:
    """For a code page that has its everyday characters from `first` to `last`."""

    def score(before: str, character: str, after: str) -> float:
        code = character.encode(encoding, "replace")
        is_everyday = first <= code <= last and (encoding == "cp950" or code[-1] > 0xA0)
        if not (is_everyday or character in "，。、：；（）℃"):
            return -1
        if not (before.isascii() and after.isascii()):
            return weight
        return -1 if before.isalpha() or after.isalpha() else 1

    return score


def _cyrillic(before: str, character: str, after: str) -> float:
    letters = [neighbour for neighbour in (before, after) if neighbour.isalpha()]
    if not "Ё" <= character <= "ё" or any(map(str.isascii, letters)) or (character.isupper() and before.islower()):
        return -2
    return 0 if not letters else 2 if character.islower() else 1


# The first wins a tie. cp850 reads every byte, so there is always a reading.
_CANDIDATES: dict[str, _Score] = {
    "cp1252": _western,
    "cp850": _western,
    "cp437": _western,
    "cp932": _japanese,
    # All Hangul is also valid Chinese, but little Chinese is all Hangul.
    "cp949": _two_bytes("cp949", b"\xb0\xa1", b"\xc8\xfe", 4),
    "gbk": _two_bytes("gbk", b"\xb0\xa1", b"\xd7\xf9", 3.8),
    "cp950": _two_bytes("cp950", b"\xa4\x40", b"\xc6\x7e", 3.6),
    "cp1251": _cyrillic,
}
