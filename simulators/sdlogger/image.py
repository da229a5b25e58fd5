"""Takes the default card's logs into a snapshot, and puts them back. Never used on a folder that the user named."""

import os
import zlib
from pathlib import Path

from msgspec import Struct

from simulators.sdlogger.card import LOG_NAME

CARRIED_BYTES = 1 << 20
_PIECE = 1 << 20


class LogImage(Struct):
    """One log at the time of a snapshot. Its size and checksum tell whether a file still begins with it."""

    size: int
    checksum: int
    content: bytes | None = None
    """Only while the snapshot has room. A log only grows, so a larger one can be cut back to what it was."""


def take_image(folder: Path) -> dict[str, LogImage]:
    image, room = {}, CARRIED_BYTES
    for path in _logs(folder):
        size = path.stat().st_size
        content = path.read_bytes() if size <= room else None
        room -= len(content or b"")
        image[path.name] = LogImage(size, _checksum(path, size), content)
    return image


def put_back(folder: Path, image: dict[str, LogImage]) -> list[str]:
    """Make the card's logs those of the image. Returns the names of those that are gone for good."""
    for path in _logs(folder):
        log = image.get(path.name)
        if log and log.content is None and 0 <= log.size <= path.stat().st_size and _is_start_of(path, log):
            os.truncate(path, log.size)
        else:
            path.unlink()
    missing = []
    # A snapshot is a file that anyone may have edited, so its names are checked.
    for name, log in image.items():
        if LOG_NAME.fullmatch(name) and log.content is not None:
            folder.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                file.write(log.content)
        elif not (LOG_NAME.fullmatch(name) and (folder / name).exists()):
            missing.append(name)
    return missing


def _logs(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    with os.scandir(folder) as entries:
        files = [entry for entry in entries if LOG_NAME.fullmatch(entry.name) and entry.is_file(follow_symlinks=False)]
    return sorted(Path(entry.path) for entry in files)


def _is_start_of(path: Path, log: LogImage) -> bool:
    return _checksum(path, log.size) == log.checksum


def _checksum(path: Path, size: int) -> int:
    checksum = 0
    with path.open("rb") as file:
        while piece := file.read(min(size, _PIECE)):
            checksum = zlib.crc32(piece, checksum)
            size -= len(piece)
    return checksum
