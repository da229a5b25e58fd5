"""The commands that show and control a device's programs, and stop at their lines."""

from typing import Any

import click

from fieldlab.cli.advance import watch_advance
from fieldlab.cli.options import json_option, report, table, url_option
from fieldlab.cli.status import describe_line
from fieldlab.client.http import Http, path_of
from fieldlab.errors import LabError, NotFoundError
from fieldlab.printable import printable

Json = dict[str, Any]


def _assignments(variables: Json) -> str:
    return "  ".join(f"{name}={value!r}" for name, value in variables.items())


def _summary(program: Json) -> list[str]:
    error, line = program["error"], program["line"]
    detail = f"line {error['line']}: {error['message']}" if error else f"at line {line}" if line else ""
    return [program["name"] or "(the program)", program["state"], detail]


def _listing(program: Json) -> str:
    marked = program["error"]["line"] if program["error"] else program["line"]
    lines = [
        f"{'>' if number == marked else ' '}{number:4}  {printable(text.expandtabs())}"
        for number, text in enumerate(program["text"].removesuffix("\n").split("\n"), 1)
    ]
    return "\n".join([table([_summary(program)]), *lines, printable(_assignments(program["variables"]))]).rstrip()


@click.command()
@click.argument("device")
@click.argument("name", required=False)
@url_option
@json_option
def programs(device: str, name: str | None, url: str, as_json: bool) -> None:
    """Show the programs that are in a device, with their state, text and variables. NAME is such as 'H 1'."""
    found = Http(url).call("GET", path_of("devices", device, "programs"))
    if name is not None:
        names = ", ".join(each["name"] for each in found if each["name"]) or "none with a name"
        found = [each for each in found if each["name"].replace(" ", "").lower() == name.replace(" ", "").lower()]
        if not found:
            raise NotFoundError(f"'{device}' has no program '{name}'; there are: {names}")
    report(as_json, found, "\n\n".join(map(_listing, found)) or "no programs")


@click.command()
@click.argument("device")
@click.argument("action", type=click.Choice(["run", "halt", "restart", "edit"]))
@click.argument("name", default="")
@click.argument("text", required=False)
@url_option
@json_option
def program(device: str, action: str, name: str, text: str | None, url: str, as_json: bool) -> None:
    """Run, halt or restart a device's program, or the one with that NAME. `edit NAME TEXT` sets a named one."""
    if (action == "edit") != (text is not None):
        raise click.UsageError("edit takes a NAME and a TEXT, and the other actions no TEXT")
    step, body = ("edit", {"text": text}) if action == "edit" else ("control", {"action": action})
    found = Http(url).call("POST", path_of("devices", device, "programs", step), {"name": name, **body})
    report(as_json, found, table([_summary(each) for each in found]))


@click.command("break")
@click.argument("device", required=False)
@click.argument("places", metavar="[PLACE]...", nargs=-1)
@click.option("--clear", is_flag=True, help="First clear the device's breakpoints, or without a device all.")
@url_option
@json_option
def set_breakpoints(device: str | None, places: tuple[str, ...], clear: bool, url: str, as_json: bool) -> None:
    """Stop the lab's clock whenever a line has run, and list the breakpoints.

    A PLACE is a line's number, or in ECL a program such as 'H 1'. Go on with `advance` or `speed`.
    """
    http = Http(url)
    if device:
        path = path_of("devices", device, "breakpoints")
        kept = [] if clear else http.call("GET", path)
        found = {device: http.call("PUT", path, [*kept, *places]) if places or clear else kept}
    else:
        found = http.call("DELETE" if clear else "GET", "/api/breakpoints")
    lines = [describe_line({"device": name, **place}) for name in found for place in found[name]]
    report(as_json, found, "\n".join(lines) or "no breakpoints")


def _describe_pass(stop: Json) -> str:
    """The first step shows all variables, and each further one those that it has changed."""
    rows, before = [], dict[str, Any]()
    for step in stop["steps"]:
        changed = {name: value for name, value in step["variables"].items() if (name, value) not in before.items()}
        stack = "" if step["stack"] is None else f"stack {step['stack']}  "
        mark = ">" if not step["program"] and step["line"] == stop["line"] else ""
        rows.append([mark, step["program"] or str(step["line"]), step["text"], stack + _assignments(changed)])
        before = step["variables"]
    cut = "; the pass was too long to keep whole" if stop["is_cut"] else ""
    return f"{describe_line(stop)} has run at {stop['time'].replace('T', ' ')}{cut}\n{table(rows)}"


@click.command("run-to")
@click.argument("device")
@click.argument("place")
@click.option("--within", metavar="DURATION", default="1h", show_default=True, help="How far to advance at most.")
@url_option
@json_option
def run_to(device: str, place: str, within: str, url: str, as_json: bool) -> None:
    """Advance until a line has run, or in ECL a program such as 'H 1', and show the statements of that pass."""
    stop = watch_advance(Http(url), path_of("devices", device, "run-to"), {"place": place, "within": within}, as_json)
    report(as_json, stop, _describe_pass(stop))


@click.command()
@url_option
@json_option
def steps(url: str, as_json: bool) -> None:
    """Show the statements of the pass at whose breakpoint the clock stands."""
    stop = Http(url).call("GET", "/api/clock/stop")
    if stop is None:
        raise LabError("the clock stands at no breakpoint")
    report(as_json, stop, _describe_pass(stop))
