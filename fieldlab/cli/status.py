"""`fieldlab status`."""

from typing import Any

import click

from fieldlab.cli.options import json_option, report, table, url_option
from fieldlab.client.http import Http, path_of
from fieldlab.hints import endpoint_rows
from fieldlab.printable import printable


def describe_clock(clock: dict[str, Any]) -> str:
    pace = f"speed {clock['speed']:g}" if clock["speed"] else "standing still"
    return f"{clock['now'][:19].replace('T', ' ')}, {pace}"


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
    notes += [f"warning: {warning}" for warning in device["warnings"]]
    notes += [f"fault {fault['id']} on {fault['port']}: {fault['kind']}" for fault in device["faults"]]
    return [f"{device['name']}: {printable(note)}" for note in notes]


def _overview(devices: list[dict[str, Any]], host: str) -> list[str]:
    rows = [["DEVICE", "KIND", "STATE", "PID"]]
    rows += [[each["name"], each["kind"], each["state"], str(each["pid"] or "-")] for each in devices]
    endpoints = [row for each in devices for row in endpoint_rows(each, host)]
    notes = [note for each in devices for note in _notes(each)]
    return [table(rows), table(endpoints), "\n".join(notes)]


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
@url_option
@json_option
def status(device: str | None, url: str, as_json: bool) -> None:
    """Show the clock and each device's health and endpoints. For one DEVICE, also its registers or objects."""
    http = Http(url)
    clock = http.call("GET", "/api/clock")
    devices = [http.call("GET", path_of("devices", device))] if device else http.call("GET", "/api/devices")
    data = {"clock": clock, "devices": devices}
    about_clock = [describe_clock(clock), describe_wait(clock), describe_busiest(clock)]
    about_clock += map(_describe_follower, clock["followers"])
    sections = ["\n".join(filter(None, about_clock)), *_overview(devices, http.host)]
    if device and devices[0]["state"] in ("running", "off"):
        data["panel"] = http.call("GET", path_of("devices", device, "panel"))
        sections += _tables(data["panel"])
    report(as_json, data, "\n\n".join(filter(None, sections)))
