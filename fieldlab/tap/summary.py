"""The state of a lab in a few lines, for a failing test's report."""

import time
from contextlib import closing

from fieldlab.client.history import JournalEntry
from fieldlab.client.http import Http
from fieldlab.errors import LabError
from fieldlab.printable import printable
from fieldlab.tap import source
from fieldlab.tap.view import View

PATIENCE = 5.0
FRAMES_PER_PORT = 12
MOST_PORTS = 10
LONGEST_LINE = 300
JOURNAL_ENTRIES = 20


def summarise(url: str) -> str:
    """It never raises and soon gives up, as the lab may be the reason for the failure."""
    lines: list[str] = []
    with closing(Http(url, patience=PATIENCE)) as http:
        try:
            clock = http.call("GET", "/api/clock")
            lines.append(f"lab time {clock['now'].replace('T', ' ')}, speed {clock['speed']:g}")
            ports = _add_devices(http, lines)
            _add_traffic(http, ports, lines)
            _add_journal(http, lines)
        except LabError as error:
            lines.append(str(error))
    return "\n".join(line if len(line) <= LONGEST_LINE else f"{line[:LONGEST_LINE]}..." for line in lines)


def _add_devices(http: Http, lines: list[str]) -> list[source.Port]:
    """Returns the ports that can be asked, those with an endpoint first: the test will have used them."""
    reachable, inner = [], []
    for device in http.call("GET", "/api/devices"):
        name = device["name"]
        if device["state"] != "running":
            lines.append(f"{name} is {device['state']}" + (f": {device['error']}" if device["error"] else ""))
        if device.get("program_error"):
            lines.append(f"{name}: program error: {printable(device['program_error'])}")
        lines += [f"{name}: warning: {warning}" for warning in device["warnings"]]
        lines += [f"{name}.{fault['port']} has the fault {fault['kind']}" for fault in device["faults"]]
        for port in device["ports"] if device["state"] not in ("down", "stalled") else ():
            found = source.Port(name, port["name"], port["medium"], port["protocol"])
            reachable.append(found) if port["endpoints"] else inner.append(found)
    return reachable + inner


def _add_traffic(http: Http, ports: list[source.Port], lines: list[str]) -> None:
    deadline, shown = time.monotonic() + PATIENCE, 0
    for port in ports:
        if shown == MOST_PORTS or time.monotonic() > deadline:
            lines.append("further ports are left out")
            return
        if frames := source.recent(http, [port]):
            view = View()
            # A few more are decoded than shown, since a reply is told from a request by what came before.
            lines += ["", *[view.line(each) for each in frames[-2 * FRAMES_PER_PORT :]][-FRAMES_PER_PORT:]]
            shown += 1
    if not shown:
        lines.append("no traffic")


def _add_journal(http: Http, lines: list[str]) -> None:
    if entries := http.call("GET", f"/api/journal?last={JOURNAL_ENTRIES + 1}")["entries"]:
        lines += ["", "journal" + (f", the last {JOURNAL_ENTRIES} entries" if len(entries) > JOURNAL_ENTRIES else "")]
        lines += [str(JournalEntry.from_json(entry)) for entry in entries[-JOURNAL_ENTRIES:]]
