"""A device's stored state, as it goes to disk and into snapshots."""

import hashlib
from collections.abc import Collection
from typing import Any

import msgspec
from msgspec import Raw, Struct

from simulators.engine.messages import Count, Time
from simulators.engine.topology import Blueprint


class StateError(Exception):
    """Stored state that cannot be read or written. The message names the cause."""


class GivenSignal(Struct):
    """A signal that was set by hand, as the lab file would write it."""

    written: dict[str, Any]
    since: Time
    replaces: str
    """A digest of the lab file's signal for the point, if it has one."""


class Progress(Struct, omit_defaults=True):
    """How far the schedule has got with one subject. `stimuli.schedule` explains the words."""

    deed: str = ""
    window: str = ""
    overruled: bool = False
    """Whether a user has acted since the window opened."""
    before: float | int | bool | str | None = None
    """What the subject goes back to."""
    count: Count | None = None
    """The replies that a fault has left."""

    @property
    def is_in_force(self) -> bool:
        return bool(self.window) and not self.overruled


class Record(Struct, omit_defaults=True):
    """All that is kept of one device."""

    kind: str
    version: int
    """The kind's `state_version`."""
    time: Time
    origin: Time
    """The lab's first start."""
    powered: bool
    program: str | None = None
    """A program that was loaded in place of the lab file's."""
    replaces: str = ""
    """A digest of the lab file's program at that time: an edit to the file wins over the loaded one."""
    by_hand: dict[str, str] = {}
    """Points whose signal was replaced by hand, each with a digest of that signal, for the same reason."""
    state: dict[str, Raw] = {}
    given: dict[str, GivenSignal] = {}
    scheduled: dict[str, Progress] = {}


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode(errors="replace")).hexdigest()[:16]


def encode_state(state: Struct, fields: Collection[str] = ()) -> dict[str, Raw]:
    try:
        return {name: Raw(msgspec.json.encode(getattr(state, name))) for name in fields or state.__struct_fields__}
    except (msgspec.EncodeError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise StateError(f"its {type(state).__name__} cannot be stored: {error}") from None


def decode_state(blueprint: Blueprint, record: Record) -> Struct:
    kind = blueprint.kind
    if record.kind != blueprint.config.kind:
        raise StateError(f"'{blueprint.name}' was stored as a {record.kind}, but is a {blueprint.config.kind} now")
    if record.version > kind.state_version:
        raise StateError(
            f"'{blueprint.name}' was stored by a newer fieldlab: "
            f"its state has version {record.version}, and this one reads up to {kind.state_version}"
        )
    try:
        text = msgspec.json.encode(record.state)
        if record.version < kind.state_version:
            fields: dict[str, Any] = msgspec.json.decode(text)
            text = msgspec.json.encode(kind.migrate(record.version, fields))
        return msgspec.json.decode(text, type=kind.State)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise StateError(f"the state of '{blueprint.name}' is damaged: {error}") from None


def check_program(blueprint: Blueprint, record: Record) -> None:
    """A snapshot may have been edited, or made by a version with another language."""
    for found in blueprint.kind.check_program(blueprint.config, record.program) if record.program else ():
        if found.severity == "error":
            raise StateError(
                f"the program of '{blueprint.name}' in the snapshot has an error: line {found.line}: {found.message}"
            )
