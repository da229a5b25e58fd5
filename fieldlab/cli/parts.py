"""Reads the arguments of `fieldlab device`, by which a container gets its share of a lab in a few words."""

import re
import socket
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fieldlab.errors import LabError

if TYPE_CHECKING:
    from fieldlab.labfile import DeviceSpec, LabFile

_PORTS = r"([0-9]{1,5})(?:-([0-9]{1,5}))?"


def chosen_devices(file: Path, given: Sequence[str]) -> tuple[str, ...]:
    from fieldlab.labfile import load_lab

    if any(".." in each or "{" in each for each in given):
        outline = load_lab(file, only=())
        given = [name for each in given for name in _named(outline, each)]
    return tuple(dict.fromkeys(given))


def _named(lab: "LabFile", text: str) -> Sequence[str]:
    """A device, a fleet, or FIRST..LAST."""
    from simulators.text.names import unknown

    if text in lab.fleets:
        return lab.fleets[text]
    first, _, last = text.partition("..")
    for name in (first, last or first):
        if name not in lab.names:
            raise LabError(f"{lab.path}: {unknown('device', name, lab.names)}")
    if names := lab.names[lab.names.index(first) : lab.names.index(last or first) + 1]:
        return names
    raise LabError(f"{lab.path}: '{last}' comes before '{first}', so {text} names no device")


def published_ports(pairs: Sequence[str]) -> dict[str, int]:
    """Each side of a pair is a number or a range. One without a protocol also serves UDP, where no other does."""
    published: dict[str, int] = {}
    for pair in pairs:
        found = re.fullmatch(f"{_PORTS}:{_PORTS}(/udp)?", pair)
        sides = [range(int(found[at]), int(found[at + 1] or found[at]) + 1) for at in (1, 3)] if found else []
        if not found or not sides[0] or len(sides[0]) != len(sides[1]):
            raise LabError(f"--publish takes two ports or two ranges of one length, as in 4001:14001, not '{pair}'")
        for inner, outer in zip(*sides, strict=True):
            published[f"{inner}{found[5] or '/tcp'}"] = outer
            published.setdefault(f"{inner}/udp", outer)
    return published


def address_of(host: str | None) -> str:
    if host is None:
        raise LabError("--by-address needs --advertise")
    try:
        return socket.gethostbyname(host)
    except (OSError, UnicodeError) as error:
        raise LabError(f"cannot find the address of '{host}': {error}") from None


def with_endpoints(lab: "LabFile", changes: Sequence[str]) -> "LabFile":
    """A change that names several devices gives them port numbers that count up."""
    devices = dict(lab.devices)
    for change in changes:
        target, _, value = change.partition("=")
        named, _, endpoint = target.rpartition(":")
        counts_up = named and endpoint.endswith((".tcp", ".telnet", ".udp")) and value.isdecimal() and int(value)
        for index, name in enumerate(_named(lab, named) if named else lab.devices):
            if name in devices:
                devices[name] = _with_endpoint(devices[name], endpoint, str(int(value) + index) if counts_up else value)
    return replace(lab, devices=devices)


def _with_endpoint(spec: "DeviceSpec", endpoint: str, value: str) -> "DeviceSpec":
    from simulators.core.config import Endpoints
    from simulators.core.device import ENDPOINT_KEYS
    from simulators.text.names import unknown

    valid = [f"{name}.{key}" for name, port in spec.ports.items() for key in ENDPOINT_KEYS[port.medium]]
    if endpoint not in valid:
        raise LabError(f"--endpoint for '{spec.name}': {unknown('endpoint', endpoint, valid)}")
    port, _, key = endpoint.rpartition(".")
    kept = spec.config.ports.get(port, Endpoints()).model_dump(exclude={key}, exclude_unset=True)
    try:
        ports = {**spec.config.ports, port: Endpoints.model_validate(kept | ({key: value} if value else {}))}
    except ValueError:
        raise LabError(f"--endpoint {endpoint} cannot be '{value}'") from None
    return replace(spec, config=spec.config.model_copy(update={"ports": ports}))
