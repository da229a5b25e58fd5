"""YAML 1.2 with its core schema, built from the parser's events so that every limit holds while it reads.

Keys are always text, as they are spelled. Dates and times stay text. Merge keys (`<<`) are understood.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from simulators.text.files import TextFileError
from simulators.text.yaml.events import NotQuickError, exact_events, quick_events
from simulators.text.yaml.positions import DEEPEST, Position

MOST_VALUES = 1_000_000
MOST_CHARACTERS = 64 << 20

_WORDS: dict[str, object] = {
    "": None,
    "~": None,
    **dict.fromkeys(("null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NUMBERS: list[tuple[re.Pattern[str], Callable[[str], object]]] = [
    (re.compile(r"[-+]?[0-9]{1,300}"), int),
    (re.compile(r"0o[0-7]{1,200}|0x[0-9a-fA-F]{1,200}"), lambda text: int(text, 0)),
    (re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?"), float),
    (re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)"), lambda text: float(text.replace(".", ""))),
]
_CORE_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool", "null", "map", "seq")}
_TEXT_TAGS = {"!", "tag:yaml.org,2002:str", "tag:yaml.org,2002:timestamp"}
_BEFORE_VALUE = re.compile(r"^[ \xa0-]*(?:[\w.-]+:[ \xa0]+)?", re.MULTILINE)


class _Node(NamedTuple):
    value: Any
    place: Position
    depth: int = 0


def parse_yaml(text: str, most_values: int = MOST_VALUES) -> tuple[Any, Position, list[tuple[int, str]]]:
    """The value, its places, and the mistakes that did not stop the reading. Raises TextFileError."""
    if "\xa0" in text:  # pasted from a web page
        text = _BEFORE_VALUE.sub(lambda match: match[0].replace("\xa0", " "), text)
    try:
        return _Builder(quick_events(text), most_values).document()
    except NotQuickError:
        return _Builder(exact_events(text), most_values).document()


def _sort(event: object) -> str:
    """Each parser has its own classes, of the same names."""
    return type(event).__name__


def _plain_value(text: str) -> object:
    if text in _WORDS:
        return _WORDS[text]
    if text[0] not in "+-.0123456789":
        return text
    return next((convert(text) for pattern, convert in _NUMBERS if pattern.fullmatch(text)), text)


class _Builder:
    def __init__(self, stream: Iterator[Any], most_values: int) -> None:
        self._most_values = most_values
        self._mistakes: list[tuple[int, str]] = []
        self._line = 1
        self._stream = stream
        self._anchors: dict[str, tuple[_Node, int, int]] = {}
        self._values = 0
        self._characters = 0

    def document(self) -> tuple[Any, Position, list[tuple[int, str]]]:
        root = _Node(None, Position(1))
        for event in self._stream:
            if not _sort(event).startswith(("Stream", "Document")):
                node = self._node(event, 0)
                if root.value is None:
                    root = node
                elif node.value is not None:
                    raise TextFileError("the file must hold one YAML document, not several", line=node.place.line)
        return root.value, root.place, self._mistakes

    def _node(self, event: Any, depth: int) -> _Node:
        self._line = event.start_mark.line + 1
        if _sort(event) == "AliasEvent":
            return self._alias(event.anchor, depth)
        if event.tag is not None and event.tag not in _CORE_TAGS | _TEXT_TAGS:
            self._mistakes.append(
                (self._line, f"unknown YAML tag '{event.tag}'; put text that starts with ! in quotes")
            )
        values, characters = self._values, self._characters
        if _sort(event) == "ScalarEvent":
            node = self._scalar(event)
        else:
            self._count(1, 0, depth + 1)
            node = self._mapping(depth + 1) if _sort(event) == "MappingStartEvent" else self._list(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._values - values, self._characters - characters)
        return node

    def _count(self, values: int, characters: int, depth: int) -> None:
        self._values += values
        self._characters += characters
        if depth > DEEPEST:
            raise TextFileError(f"is nested deeper than the limit of {DEEPEST} levels", line=self._line)
        if self._values > self._most_values or self._characters > MOST_CHARACTERS:
            limit = f"{self._most_values:,} values or {MOST_CHARACTERS >> 20} MiB of text"
            raise TextFileError(f"with its aliases written out, it passes the limit of {limit}", line=self._line)

    def _alias(self, name: str, depth: int) -> _Node:
        if name not in self._anchors:
            raise TextFileError(f"the alias *{name} has no finished anchor &{name} before it", line=self._line)
        node, values, characters = self._anchors[name]
        self._count(values, characters, depth + node.depth)
        return node._replace(place=replace(node.place, line=self._line))

    def _scalar(self, event: Any) -> _Node:
        text = event.value
        self._count(1, len(text), 0)
        if event.style == '"':  # JSON spells a character beyond U+FFFF as two escapes
            text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        elif event.style == ">":
            text = text.replace("\a", "")
        is_plain = event.tag in _CORE_TAGS or (not event.style and event.tag is None)
        place = Position(self._line, {}, text, self._line + (event.style in ("|", ">")), event.style == "|")
        return _Node(_plain_value(text) if is_plain else text, place)

    def _children(self, depth: int) -> Iterator[_Node]:
        while not _sort(event := next(self._stream)).endswith("EndEvent"):
            yield self._node(event, depth)

    def _list(self, depth: int) -> _Node:
        line = self._line
        items = list(self._children(depth))
        place = Position(line, {index: item.place for index, item in enumerate(items)})
        return _Node([item.value for item in items], place, 1 + max((item.depth for item in items), default=0))

    def _mapping(self, depth: int) -> _Node:
        line = self._line
        own: dict[str, _Node] = {}
        merged: dict[str, _Node] = {}
        children = self._children(depth)
        for key, node in zip(children, children, strict=True):
            name = key.place.text
            if name is None:
                self._mistakes.append((key.place.line, "a key should be text, not a list or a mapping"))
            elif name == "<<":
                merged = self._merged(node) | merged
            elif name in own:
                self._mistakes.append((key.place.line, f"the key '{name}' is already on line {own[name].place.line}"))
            else:
                node.place.line = key.place.line
                own[name] = node
        nodes = merged | own
        place = Position(line, {name: node.place for name, node in nodes.items()})
        deepest = max((node.depth for node in nodes.values()), default=0)
        return _Node({name: node.value for name, node in nodes.items()}, place, 1 + deepest)

    def _merged(self, node: _Node) -> dict[str, _Node]:
        is_list = isinstance(node.value, list)
        sources = zip(node.value, node.place.children.values(), strict=True) if is_list else [node[:2]]
        merged: dict[str, _Node] = {}
        for mapping, place in sources:
            if not isinstance(mapping, dict):
                self._mistakes.append((place.line, "`<<` takes a mapping or a list of mappings"))
                continue
            for name, value in mapping.items():
                merged.setdefault(name, _Node(value, place.children[name], node.depth - 1 - is_list))
        return merged
