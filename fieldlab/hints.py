"""A command that connects to an endpoint, for the banner, `fieldlab status` and the dashboard."""

import shlex
from itertools import groupby
from typing import Any

_ANY_ADDRESS = ("0.0.0.0", "::")
_WHOLE_FLEET = 4


def _hint(name: str, port: dict[str, Any], via: str, address: Any, lab_host: str) -> tuple[str, str]:
    """Where an endpoint is, and what to type. `lab_host` stands in for an address that means any."""
    # Nobody can type a binary protocol.
    watch = f"fieldlab tap {shlex.quote(name)}" if port["protocol"] == "binary" else ""
    if isinstance(address, str):
        return address, (watch or f"picocom {shlex.quote(address)}") if via == "pty" else ""
    host, number = address
    host = lab_host if host in _ANY_ADDRESS else host
    where = f"[{host}]:{number}" if ":" in host else f"{host}:{number}"
    if port["protocol"] == "modbus-tcp":
        return where, f"mbpoll -1 -0 {port['example'] or '-a 1 -r 0'} -p {number} {host}"
    if port["protocol"] == "bacnet":
        return where, f"echo whois {where} | python -m bacpypes3 --address {host}:47809"
    if watch and via == "tcp" and port["example"]:
        request = "".join(f"\\{byte:03o}" for byte in bytes.fromhex(port["example"]))
        return where, f"printf '{request}' | nc -w 1 {host} {number} | od -An -tx1 -N 16"
    if watch:
        return where, watch
    return where, {"telnet": f"telnet {host} {number}", "udp": f"nc -u {host} {number}"}.get(via, f"nc {host} {number}")


def endpoint_rows(device: dict[str, Any], lab_host: str) -> list[list[str]]:
    """For each endpoint of a device as the API describes it: port, kind of endpoint, address and command."""
    return [
        [name, via, *_hint(name, port, via, address, lab_host)]
        for port in device["ports"]
        for name in [f"{device['name']}.{port['name']}"]
        for via, address in port["endpoints"].items()
    ]


def sample_rows(devices: list[dict[str, Any]], lab_host: str) -> list[list[str]]:
    """The `endpoint_rows` of all devices, but of a large fleet only those of its first and last."""
    rows = []
    for fleet, group in groupby(devices, lambda device: device["fleet"]):
        members = list(group)
        if not fleet or len(members) <= _WHOLE_FLEET:
            rows += [row for device in members for row in endpoint_rows(device, lab_host)]
        elif first := endpoint_rows(members[0], lab_host):
            rows += [*first, [f"({len(members) - 2:,} more)", "", "", ""], *endpoint_rows(members[-1], lab_host)]
    return rows
