"""`fieldlab status`."""

from collections import Counter
from typing import Any

import click

from fieldlab.cli.options import json_option, report, table, url_option
from fieldlab.client.http import Http, path_of
from fieldlab.hints import endpoint_rows
from fieldlab.printable import printable

MOST_LISTED = 50


def describe_clock(clock: dict[str, Any]) -> str:
    pace = f"speed {clock['speed']:g}" if clock["speed"] else "standing still"
    if stop := clock.get("stop"):
        pace += f" at the breakpoint at {describe_line(stop)}"
    return f"{clock['now'][:19].replace('T', ' ')}, {pace}"


def describe_line(stop: dict[str, Any]) -> str:
    return printable(f"{stop['program'] or 'line ' + str(stop['line'])} of {stop['device']}")


def describe_wait(clock: dict[str, Any]) -> str:
    slow = clock["waiting_for"]
    more = f" and {len(slow) - 5} more" if len(slow) > 5 else ""
    return f"waiting for {printable(', '.join(slow[:5]))}{more}" if slow else ""


def describe_busiest(clock: dict[str, Any]) -> str:
    if not (busiest := clock["busiest"]):
        return ""
    return printable(
        f"{busiest['device']} takes {busiest['share']:.0%} of the devices' time, "
        f"with {busiest['wake_ups_per_hour']:,.0f} wake-ups in an hour of lab time: {busiest['reason']}"
    )


def _describe_follower(follower: dict[str, Any]) -> str:
    until = f" until {follower['until'][:19].replace('T', ' ')}" if follower["until"] else ""
    return f"follower {printable(follower['name'])}: {'asleep' if follower['asleep'] else 'awake'}{until}"


def _notes(device: dict[str, Any]) -> list[str]:
    notes = [device["error"]] if device["error"] else []
    notes += [f"program error: {device['program_error']}"] if device.get("program_error") else []
    notes += [f"warning: {warning}" for warning in device["warnings"]]
    notes += [f"fault {fault['id']} on {fault['port']}: {fault['kind']}" for fault in device["faults"]]
    return [f"{device['name']}: {printable(note)}" for note in notes]


def _state(device: dict[str, Any]) -> str:
    return f"{device['state']}{', program error' if device.get('program_error') else ''}"


def _overview(devices: list[dict[str, Any]], host: str) -> list[str]:
    rows = [["DEVICE", "KIND", "STATE", "PID"]]
    rows += [[each["name"], each["kind"], _state(each), str(each["pid"] or "-")] for each in devices]
    endpoints = [row for each in devices for row in endpoint_rows(each, host)]
    notes = [note for each in devices for note in _notes(each)]
    return [table(rows), table(endpoints), "\n".join(notes)]


def _is_healthy(device: dict[str, Any]) -> bool:
    return device["state"] == "running" and not _notes(device)


def _matches(device: dict[str, Any], text: str) -> bool:
    about = f"{device['name']} {device['kind']} {device['fleet'] or ''} {_state(device)}".lower()
    return all(word in about for word in text.lower().split())


def _groups(devices: list[dict[str, Any]]) -> str:
    """A row for each fleet, and one for the other devices of each kind."""
    groups: dict[tuple[str, str], Counter[str]] = {}
    for each in devices:
        groups.setdefault((each["fleet"] or "-", each["kind"]), Counter())[each["state"]] += 1
    rows = [
        [*group, f"{states.total():,}", ", ".join(f"{number:,} {state}" for state, number in states.most_common())]
        for group, states in groups.items()
    ]
    return table([["FLEET", "KIND", "DEVICES", "STATE"], *rows])


def _summary(devices: list[dict[str, Any]], host: str, searched: bool) -> list[str]:
    """For more devices than anyone reads. Those that do not run come first, since a warning can be an old one."""
    listed = devices if searched else [each for each in devices if not _is_healthy(each)]
    listed = sorted(listed, key=lambda each: (each["state"] == "running", not each["error"], not each["faults"]))
    advice = "--find TEXT searches, and --all lists every device."
    if not listed:
        return [_groups(devices), f"All {len(devices):,} devices are healthy. {advice}"]
    total = f"{len(listed):,} of {len(devices):,} devices need attention"
    if searched:
        total = f"{len(listed):,} devices match"
    cut = f", of which {MOST_LISTED} are listed" if len(listed) > MOST_LISTED else ""
    states, endpoints, notes = _overview(listed[:MOST_LISTED], host)
    return [_groups(devices), states, endpoints if searched else "", notes, f"{total}{cut}. {advice}"]


def _tables(panel: list[dict[str, Any]]) -> list[str]:
    return [
        f"{printable(widget['title'])}\n"
        + table(
            [["" if cell is None else printable(cell) for cell in row] for row in [widget["columns"], *widget["rows"]]]
        )
        for widget in panel
        if widget["widget"] == "table"
    ]


@click.command()
@click.argument("device", required=False)
@click.option("--find", metavar="TEXT", help="Only devices with these words in their name, kind, fleet or state.")
@click.option("--all", "lists_all", is_flag=True, help=f"List every device, also of more than {MOST_LISTED}.")
@url_option
@json_option
def status(device: str | None, find: str | None, lists_all: bool, url: str, as_json: bool) -> None:
    """Show the clock and each device's health and endpoints. For one DEVICE, also its registers or objects.

    A large lab is shown in groups, and only its unhealthy devices are listed.
    """
    http = Http(url)
    clock = http.call("GET", "/api/clock")
    devices = [http.call("GET", path_of("devices", device))] if device else http.call("GET", "/api/devices")
    devices = [each for each in devices if _matches(each, find)] if find else devices
    data = {"clock": clock, "devices": devices}
    about_clock = [describe_clock(clock), describe_wait(clock), describe_busiest(clock)]
    about_clock += map(_describe_follower, clock["followers"])
    sections = ["\n".join(filter(None, about_clock))]
    if len(devices) > MOST_LISTED and not lists_all:
        sections += _summary(devices, http.host, searched=bool(find))
    else:
        sections += _overview(devices, http.host) if devices or not find else [f"No device matches '{find}'."]
    if device and devices and devices[0]["state"] in ("running", "off"):
        data["panel"] = http.call("GET", path_of("devices", device, "panel"))
        sections += _tables(data["panel"])
    report(as_json, data, "\n\n".join(filter(None, sections)))
