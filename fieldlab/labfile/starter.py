"""The files that `fieldlab init` writes."""

import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from fieldlab.labfile.loader import load_lab
from fieldlab.labfile.schema import lab_schema

SCHEMA_NAME = "lab.schema.json"
_HINT = b"# yaml-language-server:"


def starter_files(source: Path) -> dict[Path, bytes]:
    """A lab file with a hint for editors, the files that it names, and the schema, by their relative paths."""
    folder = source.parent.absolute()
    lines = [line for line in source.read_bytes().splitlines(keepends=True) if not line.startswith(_HINT)]
    files = {Path(source.name): b"".join([_HINT, f" $schema={SCHEMA_NAME}\n".encode(), *lines])}
    for path in _paths([[device.config, device.signals] for device in load_lab(source).devices.values()]):
        if path.is_relative_to(folder) and path.is_file():
            files[path.relative_to(folder)] = path.read_bytes()
    files[Path(SCHEMA_NAME)] = f"{json.dumps(lab_schema([]), indent=2)}\n".encode()
    return files


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict):
        yield from _paths(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
