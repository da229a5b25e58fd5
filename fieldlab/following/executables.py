"""What a command would run, and whether that can be put on the lab's clock."""

import re
import shutil
import stat
import struct
from pathlib import Path

from fieldlab.errors import LabError

_PYTHON = re.compile(r"(python|pypy)[\d.]*[dt]?")
_ELF_INTERPRETER, _ELF_NOTE = 3, 4


def resolve(command: list[str]) -> list[str]:
    """The command line that ends up running, past `env` and a script's first line."""
    for _ in range(8):
        path = shutil.which(command[0])
        if path is None:
            raise LabError(f"there is no program '{command[0]}', or it may not be run")
        command = [path, *command[1:]]
        if is_python(command):
            break
        if Path(path).name == "env":
            rest = command[1:]
            while rest and (rest[0] == "-S" or re.match(r"\w+=", rest[0])):
                rest = rest[1:]
            if not rest or rest[0].startswith("-"):
                break
            command = rest
        elif interpreter := _interpreter_of(Path(path)):
            command = [*interpreter, *command]
        else:
            break
    return command


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(1 << 16)
    except OSError:
        return b""


def _interpreter_of(script: Path) -> list[str]:
    head = _head(script)
    # pip starts a script through the shell if the path of its Python is long or has a space.
    if found := re.match(rb"#!/bin/sh\n'''exec' [\"']?(.+?)[\"']? \"\$0\"", head):
        return [found[1].decode(errors="replace")]
    return head[2:].partition(b"\n")[0].decode(errors="replace").split() if head.startswith(b"#!") else []


def is_python(command: list[str]) -> bool:
    return bool(_PYTHON.fullmatch(Path(command[0]).name))


def check_python(command: list[str]) -> None:
    arguments = iter(command[1:])
    for argument in arguments:
        flags = re.match(r"-([^-cmWX]*)([cmWX]?)(.*)", argument, re.S)
        if not flags or argument in ("-", "--"):
            return
        if deaf := set(flags[1]) & set("IES"):
            raise LabError(f"Python with -{min(deaf)} cannot follow the lab's clock, as it skips the start-up hook")
        if flags[2] in ("c", "m"):
            return
        if flags[2] and not flags[3]:
            next(arguments, None)


def check_for_preloading(program: str) -> None:
    """libfaketime works only on a program that the loader may give it to, and that asks the C library for the time."""
    path = Path(program)
    segments = _elf_segments(_head(path))
    if path.stat().st_mode & (stat.S_ISUID | stat.S_ISGID):
        reason = "it runs as another user or group"
    elif segments and all(kind != _ELF_INTERPRETER for kind, _ in segments):
        reason = "it is a static binary"
    elif any(kind == _ELF_NOTE and b"Go\0\0" in content for kind, content in segments):
        reason = "it is written in Go, which asks the kernel for the time"
    else:
        return
    raise LabError(f"libfaketime cannot reach {program}: {reason}. It can follow over HTTP; see docs/following.md")


def _elf_segments(head: bytes) -> list[tuple[int, bytes]]:
    """The kind of each segment, and as much of it as lies in the head. None for another sort of file."""
    if not head.startswith(b"\x7fELF"):
        return []
    try:
        order = "<" if head[5] == 1 else ">"
        header, entry = ("32xQ14xHH", "I4xQ16xQ") if head[4] == 2 else ("28xI10xHH", "II8xI")
        table, size, count = struct.unpack_from(order + header, head)
        entries = [struct.unpack_from(order + entry, head, table + index * size) for index in range(count)]
    except (struct.error, IndexError):
        return []
    return [(kind, head[offset : offset + length]) for kind, offset, length in entries]
