"""The short commands that read and change a running lab."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from fieldlab.cli.options import json_option, report, split_name, table, url_option
from fieldlab.cli.status import describe_clock
from fieldlab.cli.watch import describe_findings
from fieldlab.client.http import Http, path_of
from fieldlab.client.lab import Lab
from fieldlab.errors import LabError, ProgramError
from fieldlab.printable import printable

_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}


def _shown(value: object, unit: str = "") -> str:
    if isinstance(value, list):
        return "\n".join(map(printable, value))
    return f"{value:.15g} {printable(unit)}".strip() if isinstance(value, int | float) else printable(value)


@click.command()
@click.argument("point", metavar="DEVICE[.POINT]")
@url_option
@json_option
def get(point: str, url: str, as_json: bool) -> None:
    """Read a point, or list all points of a device."""
    if "." in point:
        device, name = split_name(point, "point")
        reading = Http(url).call("GET", path_of("devices", device, "points", name))
        report(as_json, reading, _shown(reading["value"], reading["unit"]))
        return
    found = Lab.connect(url)[point]
    values, rows = found.values(), []
    for name, about in found.points().items():
        shown = f"({len(values[name])} lines)" if isinstance(values[name], list) else _shown(values[name], about.unit)
        driver = f" ({about.driven_by})" if about.driven_by else ""
        rows.append([name, shown, "writable" if about.writable else "", about + driver])
    report(as_json, values, table(rows))


@click.command("set", context_settings=_NEGATIVE_NUMBERS)
@click.argument("point", metavar="DEVICE.POINT")
@click.argument("value", required=False)
@click.option("--signal", "is_signal", is_flag=True, help="VALUE is a signal, although the point takes text.")
@click.option("--release", is_flag=True, help="Give the point back to the lab file's signal or wire.")
@url_option
@json_option
def set_point(point: str, value: str | None, is_signal: bool, release: bool, url: str, as_json: bool) -> None:
    """Set a writable point to a value, or to a signal such as '{sine: {mean: 20, amplitude: 5, period: 24h}}'."""
    device, name = split_name(point, "point")
    http, path = Http(url), path_of("devices", device, "points", name)
    if release == (value is not None) or (release and is_signal):
        raise click.UsageError("give either a VALUE or --release")
    if value is None:
        report(as_json, http.call("POST", f"{path}/release"), None)
        return
    if not is_signal and value.lstrip().startswith("{"):
        is_signal = http.call("GET", path_of("devices", device, "points")).get(name, {}).get("type") != "text"
    report(as_json, http.call("PUT", path, {"value": _read_signal(value) if is_signal else value}), None)


def _read_signal(text: str) -> object:
    from simulators.text.files import TextFileError
    from simulators.text.yaml.reader import parse_yaml

    try:
        written, _, mistakes = parse_yaml(text)
    except TextFileError as error:
        raise LabError(f"the signal cannot be read: {error.reason}") from None
    if mistakes:
        raise LabError(f"the signal cannot be read: {mistakes[0][1]}")
    return written


@click.command(context_settings=_NEGATIVE_NUMBERS)
@click.argument("factor", metavar="[X]", type=float, required=False)
@url_option
@json_option
def speed(factor: float | None, url: str, as_json: bool) -> None:
    """Show or set the clock's speed: 0 stands still, 1 is real time."""
    if factor is not None:
        Lab.connect(url).speed = factor
    _report_clock(url, as_json)


def _report_clock(url: str, as_json: bool) -> None:
    clock = Http(url).call("GET", "/api/clock")
    report(as_json, clock, describe_clock(clock))


@click.command()
@click.argument("device")
@click.argument("switch", metavar="on|off|cycle")
@url_option
@json_option
def power(device: str, switch: str, url: str, as_json: bool) -> None:
    """Switch a device's power."""
    levels = {"on": [True], "off": [False], "cycle": [False, True]}
    if switch.lower() not in levels and device.lower() in levels:
        device, switch = switch, device
    if switch.lower() not in levels:
        raise LabError(f"the power is switched on, off or by cycle, not '{switch}'")
    for level in levels[switch.lower()]:
        answer = Http(url).call("PUT", path_of("devices", device, "power"), {"on": level})
    report(as_json, answer, None)


@click.command()
@click.argument("port", metavar="[DEVICE.PORT]", required=False)
@click.argument("kind", required=False)
@click.option("--count", type=int, help="Expire after this many replies.")
@click.option("--seconds", metavar="DURATION", help="For delay; for split, the gap between the pieces.")
@click.option("--probability", type=float, help="For corrupt: the share of replies.")
@click.option("--size", type=int, help="For split: the bytes in a piece.")
@click.option("--code", type=int, help="For exception: the Modbus exception code.")
@click.option("--before", type=int, help="For noise: the stray bytes before a reply.")
@click.option("--after", type=int, help="For noise: the stray bytes after a reply.")
@click.option("--address", type=int, help="On a Modbus port: only requests that begin at this address.")
@click.option("--quantity", type=int, help="On a Modbus port: only requests for so many values.")
@click.option("--clear", is_flag=True, help="Clear the faults: all, or those of the device or port named.")
@url_option
@json_option
def fault(port: str | None, kind: str | None, clear: bool, url: str, as_json: bool, **given: Any) -> None:
    """Inject a fault, or list them.

    KIND is silent, delay, corrupt, split, disconnect, exception, echo, noise, duplicate, wrong_id, short or unplug.
    """
    lab = Lab.connect(url)
    options = {name: value for name, value in given.items() if value is not None}
    if port and kind and not clear:
        device, name = split_name(port, "port")
        id = lab[device].fault(name, kind, **options).id
        # One with a count may be spent at once, as `disconnect` is on a client that is connected.
        made = next((each for each in _faults(lab, device) if each["id"] == id), None)
        facts = f"{_describe_fault(made)} {'' if made['count'] else 'until cleared'}" if made else "already spent"
        report(as_json, {"id": id}, f"Injected {kind} on {port}: {facts.strip()}")
        return
    if options:
        raise LabError("name a port and a kind of fault, as in: fieldlab fault a.com1 delay --seconds 2")
    faults = [each for each in _faults(lab, port) if kind in (None, each["kind"])]
    if clear:
        for each in faults:
            Http(url).call("DELETE", path_of("faults", each["id"]))
    rows = [[f"{each['device']}.{each['port']}", each["kind"], _describe_fault(each)] for each in faults]
    report(as_json, faults, None if clear else table(rows) or "no faults")


def _faults(lab: Lab, choice: str | None) -> Iterable[dict[str, Any]]:
    device, _, port = (choice or "").partition(".")
    if port:
        lab[device].traffic(port)  # names a wrong port
    for status in [lab[device].status()] if device else Http(lab.url).call("GET", "/api/devices"):
        yield from ({"device": status["name"], **each} for each in status["faults"] if port in ("", each["port"]))


def _describe_fault(fault: dict[str, Any]) -> str:
    facts = {**fault["options"], "count": fault["count"]}
    return " ".join(f"{name}={value:g}" for name, value in facts.items() if value is not None)


@click.command()
@click.argument("device")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--encoding", help="The file's encoding, where it cannot be told.")
@url_option
@json_option
def load(device: str, file: Path, encoding: str | None, url: str, as_json: bool) -> None:
    """Replace a device's program. If the new one has errors, the old one stays."""
    from simulators.text.files import TextFileError, read_text

    try:
        diagnostics = Lab.connect(url)[device].load(read_text(file, encoding))
    except TextFileError as error:
        raise LabError(str(error)) from None
    except ProgramError as error:
        report(as_json, {"diagnostics": error.diagnostics}, None)
        raise LabError(describe_findings(file, error.diagnostics) or str(error)) from None
    report(as_json, {"diagnostics": diagnostics}, describe_findings(file, diagnostics))


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@url_option
def snapshot(file: Path, url: str) -> None:
    """Save the clock and every device's state to a file."""
    Lab.connect(url).snapshot().save(file)


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@url_option
@json_option
def restore(file: Path, url: str, as_json: bool) -> None:
    """Go back to a saved snapshot."""
    Lab.connect(url).restore(file)
    _report_clock(url, as_json)


@click.command()
@url_option
@json_option
def reset(url: str, as_json: bool) -> None:
    """Go back to the lab's first start, discarding all that the devices have stored."""
    Lab.connect(url).reset()
    _report_clock(url, as_json)
