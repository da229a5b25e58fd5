"""The installed kinds of device, found through the entry point group `fieldlab.devices`."""

import sys
from collections.abc import Iterator
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from simulators.core.device import Device, Language
from simulators.text.names import unknown

GROUP = "fieldlab.devices"


class KindError(Exception):
    """A kind or a language that is unknown, or whose package is broken."""


@lru_cache(maxsize=1)
def _entries(_search_path: tuple[str, ...]) -> dict[str, list[EntryPoint]]:
    found: dict[str, dict[str, EntryPoint]] = {}
    for entry in entry_points(group=GROUP):
        found.setdefault(entry.name, {})[entry.value] = entry
    return {name: list(found[name].values()) for name in sorted(found)}


def kind_names() -> list[str]:
    return list(_entries(tuple(sys.path)))


def load_kind(name: str) -> type[Device[Any, Any]]:
    """Import this kind, and no other. Raises KindError."""
    entries = _entries(tuple(sys.path))
    if name not in entries:
        raise KindError(unknown("kind", name, entries))
    entry, *rivals = entries[name]
    if rivals:
        raise KindError(f"the kind '{name}' is installed twice, as {entry.value} and as {rivals[0].value}")
    try:
        kind = entry.load()
    except Exception as error:
        raise KindError(
            f"the kind '{name}' cannot be loaded from {entry.value}: {type(error).__name__}: {error}"
        ) from error
    if not (isinstance(kind, type) and issubclass(kind, Device)):
        raise KindError(f"the kind '{name}' is {entry.value}, which is not a subclass of Device")
    return kind


def working_kinds(failures: list[str]) -> Iterator[tuple[str, type[Device[Any, Any]]]]:
    """Import the kinds one by one. A broken one is noted in `failures`, and hides no other."""
    for name in kind_names():
        try:
            yield name, load_kind(name)
        except KindError as error:
            failures.append(str(error))


def find_language(name: str) -> Language:
    """By its name, one of its suffixes with or without the dot, or a kind that runs it. Raises KindError."""
    language = kind_for_language(name).language
    assert language
    return language


def kind_for_language(name: str) -> type[Device[Any, Any]]:
    """The first kind that runs the language which `find_language` would find."""
    wanted = name.lower()
    failures: list[str] = []
    seen: dict[str, Language] = {}
    for kind_name, kind in working_kinds(failures):
        if language := kind.language:
            if wanted in (language.name.lower(), kind_name) or f".{wanted.removeprefix('.')}" in language.suffixes:
                return kind
            seen[language.name] = language
    if wanted.startswith("."):
        known = ", ".join(f"{each.name} ({', '.join(each.suffixes)})" for each in seen.values())
        message = f"no language has the suffix '{name}'; there are: {known or 'none'}"
    else:
        message = unknown("language", name, seen)
    raise KindError("; ".join([message, *failures]))
