"""A lab file's text as plain values, and the line that each stands on."""

import json
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from simulators.text.files import TextFileError, read_file
from simulators.text.yaml.positions import DEEPEST, Position

KeyPath = tuple[str | int, ...]


class Document:
    """A lab file that has been read but not checked. `data` has its values, and `place` finds the line of each."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        """Raises TextFileError. Mistakes that do not stop the reading are left in `mistakes`."""
        decoded = read_file(path, encoding)
        declared = re.search(r"^encoding: *['\"]?([\w-]+)", decoded.text, re.MULTILINE)
        if declared and not encoding and not decoded.encoding.startswith("utf"):
            decoded = read_file(path, declared[1])
        self.path = path
        self.warnings = decoded.doubt(path)
        self.mistakes: list[tuple[int, str]] = []
        self.originals: dict[KeyPath, KeyPath] = {}
        """For each copy that a fleet has made in `data`, the path of what the file says."""
        self._text = decoded.text
        self.data: Any = _plain_json(self._text)
        if self.data is None:
            self.data, self._root, self.mistakes = self._parse()

    def _parse(self) -> tuple[Any, Position, list[tuple[int, str]]]:
        from simulators.text.yaml.reader import parse_yaml  # a lab from a dict starts without it

        try:
            return parse_yaml(self._text)
        except TextFileError as error:
            raise TextFileError(error.reason, self.path, error.line) from None

    @cached_property
    def _root(self) -> Position:
        """JSON is read as YAML too, but only once a line is asked for."""
        try:
            return self._parse()[1]
        except TextFileError:
            return Position(1)

    def original(self, path: KeyPath) -> tuple[KeyPath, KeyPath]:
        """The path as the file has it, and the start of `path` that names a copy, if any does."""
        for length in range(2, len(path) + 1):
            if original := self.originals.get(path[:length]):
                return (*original, *path[length:]), path[:length]
        return path, ()

    def walk(self, path: KeyPath) -> Iterator[tuple[str | int, Position]]:
        """The steps of a path that the file has. Others, such as a model's defaults, are passed over."""
        place = self._root
        for step in self.original(path)[0]:
            child = place.children.get(step) or place.children.get(str(step))
            if child is not None:
                place = child
                yield step, place

    def place(self, path: KeyPath) -> Position:
        return [self._root, *(place for _, place in self.walk(path))][-1]


def _plain_json(text: str) -> Any:
    """The quick way for JSON. None leaves the text to the YAML reader, which can say what is wrong with it."""
    if not re.match(r'\s*\{\s*"', text):
        return None
    try:
        # A lab from a dict has a comma after each last item. No JSON string holds a line's end, so none is changed.
        text = re.sub(r",(?=\n[]}])", "", text)
        data = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    level = [data]
    for _ in range(DEEPEST):
        children = (child for item in level for child in (item.values() if isinstance(item, dict) else item))
        level = [child for child in children if isinstance(child, dict | list)]
    return None if level else data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a key is repeated")
    return mapping
