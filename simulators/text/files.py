"""The one reader for lab files, programs and CSV, as people save them."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from simulators.text.codepages import guess_code_page
from simulators.text.names import unknown

MEBIBYTE = 1 << 20
LARGEST_FILE = 4 * MEBIBYTE
LARGEST_CSV = 64 * MEBIBYTE

# The mark of UTF-32 LE starts with that of UTF-16 LE, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_ENCODING_NAMES = {"ansi": "cp1252", "windows": "cp1252", "dos": "cp850", "oem": "cp850", "shift_jis": "cp932"}
_NOT_TEXT = {b"PK\x03\x04": "a workbook or a ZIP archive", b"\xd0\xcf\x11\xe0": "an Office file", b"{\\rtf": "RTF"}
# Not the rarer scripts, which the bytes of a code page often spell by chance.
_EVERYDAY_CHARACTER = re.compile("[\xa0-\xff\u0400-\u045f\u2000-\u9fff]")
_LINE_END = re.compile(r"\r\r\n|\r\n?")


class TextFileError(Exception):
    """A file that cannot be read. `str()` gives `file:line: reason`, as far as these are known."""

    def __init__(self, reason: str, path: Path | None = None, line: int | None = None) -> None:
        place = (f"{path}:{line}" if path else f"line {line}") if line else path
        super().__init__(f"{place}: {reason}" if place else reason)
        self.reason = reason
        self.path = path
        self.line = line


@dataclass(frozen=True)
class Decoded:
    """A file's text, with the encoding in which it was read and any doubt about that."""

    text: str
    """With LF for every line end, and without a byte-order mark or a final ^Z."""
    encoding: str
    rival: str | None = None
    """Another code page that fits about as well, where the encoding had to be guessed."""

    @property
    def byte_encoding(self) -> str:
        """Turns the text back into the file's bytes. UTF-16 and UTF-32, which no device speaks, give UTF-8."""
        return "utf-8" if self.encoding.startswith("utf") else self.encoding

    def doubt(self, path: Path) -> list[str]:
        """A warning if the encoding was a close guess."""
        first = re.search(r"[^\x00-\x7f]", self.text) if self.rival else None
        if first is None:
            return []
        line = self.text.count("\n", 0, first.start()) + 1
        return [
            f"{path}:{line}: warning: read as {self.encoding}, which gives '{first[0]}' here, but it may be "
            f"{self.rival}; settle it with `encoding`, or save the file as UTF-8"
        ]


def read_text(path: Path, encoding: str | None = None) -> str:
    """A user's text file in any encoding, with plain line ends. Raises TextFileError."""
    return read_file(path, encoding).text


def decode_text(data: bytes, encoding: str | None = None) -> str:
    return decode(data, encoding).text


def read_file(path: Path, encoding: str | None = None, limit: int = LARGEST_FILE) -> Decoded:
    found = find_file(path)
    try:
        with found.open("rb") as file:
            return decode(file.read(limit + 1), encoding, limit)
    except OSError as error:
        raise TextFileError(f"cannot be read: {error.strerror}", found) from None
    except TextFileError as error:
        raise TextFileError(error.reason, found, error.line) from None


def decode(data: bytes, encoding: str | None = None, limit: int = LARGEST_FILE) -> Decoded:
    """A byte-order mark counts for more than `encoding`, and that for more than a guess."""
    if len(data) > limit:
        raise TextFileError(f"is larger than the limit of {limit / MEBIBYTE:g} MiB")
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise TextFileError(f"is {what}; save it as plain text or CSV")
    named = encoding_name(encoding) if encoding else None
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if named in ("utf-16", "utf-32"):
        named = _wide_encoding(data) or f"{named}-le"
    chosen, rival = marked or named or _wide_encoding(data), None
    if chosen is None:
        chosen, rival = ("utf-8", None) if _is_utf8(data) else guess_code_page(data)
    if chosen.startswith("utf-16") and len(data) % 2:
        data = data.removesuffix(b"\x1a")  # COPY appends its ^Z as one byte
    try:
        text = _tidy(data.decode(chosen))
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = _tidy(data[:start].decode(chosen, "ignore")).count("\n") + 1
        advice = "which the file's mark declares" if marked else "so mend it, or name another `encoding`"
        raise TextFileError(f"the byte {data[start]:#04x} is not valid {chosen}, {advice}", line=line) from None
    if "\0" in text:
        raise TextFileError("is not text: it has a NUL byte", line=text.count("\n", 0, text.index("\0")) + 1)
    return Decoded(text, chosen, rival)


def encoding_name(name: str) -> str:
    """Python's name for an encoding."""
    try:
        found = codecs.lookup(_ENCODING_NAMES.get(name.lower(), name)).name
        b"\n".decode(found, "ignore")  # refuses the codecs that are not for text
    except (LookupError, ValueError):
        raise TextFileError(f"unknown encoding '{name}'; try utf-8, utf-16, cp1252, cp850 or shift_jis") from None
    return _ENCODING_NAMES.get(found, found.removesuffix("-sig"))


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff")
    if "\r" in text:
        text = _LINE_END.sub("\n", text)
    # DOS and CP/M end a text with ^Z, and may pad the rest of the block.
    end_mark = text.find("\x1a", len(text.rstrip("\x1a\0\n ")))
    return (text[:end_mark] if end_mark >= 0 else text).rstrip("\0")


def _is_utf8(data: bytes) -> bool:
    """Also with a few stray bytes: a code page would garble all the rest, so these are reported instead."""
    text = data.decode(errors="ignore")
    stray_bytes = len(data) - len(text.encode())
    return stray_bytes == 0 or len(_EVERYDAY_CHARACTER.findall(text, 0, LARGEST_FILE)) > stray_bytes


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of its ASCII characters fall."""
    head = data[:4096]
    if b"\0" not in head.rstrip(b"\0") and len(head) != 2:
        return None
    if len(data) % 4 == 0 and not any(head[3::4] + head[2::4]):
        return "utf-32-le"
    if len(data) % 4 == 0 and not any(head[0::4] + head[1::4]):
        return "utf-32-be"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(len(head) // 16, 2 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def find_file(path: Path) -> Path:
    """The file that is meant, whatever its letter case, and with either slash between folders."""
    try:
        found = path if path.exists() else _search(path)
        if found.is_dir():
            raise TextFileError("is a folder, not a file", path)
    except OSError as error:
        raise TextFileError(f"cannot be read: {error.strerror}", path) from None
    return found


def _search(path: Path) -> Path:
    found = Path()
    for part in Path(str(path).replace("\\", "/")).parts:
        if (found / part).exists():
            found /= part
            continue
        names = sorted(entry.name for entry in found.iterdir())
        matches = [name for name in names if _folded(name) == _folded(part)]
        if len(matches) > 1:
            raise TextFileError(f"may be {' or '.join(matches)}; spell it exactly", path)
        if not matches:
            _, is_near, nearest = unknown("file", part, names).partition("; did you mean")
            raise TextFileError(f"no such file{is_near}{nearest}", path)
        found /= matches[0]
    return found


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
