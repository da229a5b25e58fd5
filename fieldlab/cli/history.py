"""`fieldlab record`, `history` and `journal`."""

import sys
from collections.abc import Callable
from typing import Any

import click

from fieldlab.cli.options import json_option, report, table, url_option
from fieldlab.client.history import JournalEntry, describe_loss, with_query
from fieldlab.client.http import Http
from fieldlab.printable import printable, printable_lines


def _range_options(command: Callable[..., None]) -> Callable[..., None]:
    until = click.option("--until", metavar="TIME", help="Up to this time, written in the same way.")
    since = click.option("--since", metavar="TIME", help="From this time on, or from a duration such as 2h ago.")
    return since(until(command))


@click.command()
@click.argument("points", metavar="[DEVICE.POINT]...", nargs=-1)
@click.option("--every", metavar="DURATION", help="How often a point that drifts is sampled.  [default: 1m]")
@click.option("--keep", type=int, help="The most changes to keep of each point.  [default: 100000]")
@click.option("--stop", is_flag=True, help="Stop recording these points, and discard their history.")
@url_option
@json_option
def record(points: tuple[str, ...], every: str | None, keep: int | None, stop: bool, url: str, as_json: bool) -> None:
    """Keep the history of points such as 'a.relay.*' from now on, and list all that are recorded."""
    has_settings = every is not None or keep is not None
    if stop and has_settings:
        raise click.UsageError("--stop takes neither --every nor --keep")
    if not points and (stop or has_settings):
        raise click.UsageError("name the points; '*.*' is all")
    http = Http(url)
    if stop:
        answer = http.call("DELETE", with_query("/api/recording", point=points))
    elif points:
        answer = http.call("POST", "/api/recording", {"points": points, "every": every, "keep": keep})
    else:
        answer = http.call("GET", "/api/recording")
    rows = [
        [
            each["point"],
            f"sampled every {each['every']:g} s" if each["every"] else "each change",
            f"keeps {each['keep']:,}",
        ]
        for each in answer["points"]
    ]
    report(as_json, answer, table(rows) or "nothing is recorded")


def _row(series: dict[str, Any], change: dict[str, Any]) -> list[str]:
    value = change["value"]
    shown = f"{value:.15g}" if isinstance(value, float) else "no number" if value is None else str(value)
    time = change["time"].replace("T", " ") + ("" if "." in change["time"] else ".000000")
    return [time[:-3], series["point"], f"{shown} {series['unit']}".rstrip(), change["cause"]]


@click.command()
@click.argument("points", metavar="[DEVICE.POINT]...", nargs=-1)
@_range_options
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, one point after the other.")
@url_option
@json_option
def history(
    points: tuple[str, ...], since: str | None, until: str | None, as_csv: bool, url: str, as_json: bool
) -> None:
    """Show each change of recorded points with its time and cause. Without any, of all that are recorded."""
    if as_csv and as_json:
        raise click.UsageError("give either --csv or --json")
    http, path = Http(url), with_query("/api/history", point=points, since=since, until=until)
    # CSV has no place for what is missing, so an outline is asked for that.
    more = "&" if "?" in path else "?"
    text = http.exchange("GET", f"{path}{more}format=csv").decode() if as_csv else ""
    answer = http.call("GET", f"{path}{more}buckets=1" if as_csv else path)
    for series in answer["series"]:
        if series["kept_since"]:
            loss = describe_loss(f"the history of {series['point']}", series["kept_since"])
            click.echo(printable(f"warning: {loss}"), err=True)
    if as_csv:
        click.echo(printable_lines(text.replace("\r\n", "\n")) if sys.stdout.isatty() else text.encode(), nl=False)
        return
    changes = [] if as_json else [(series, change) for series in answer["series"] for change in series["changes"]]
    rows = [_row(*each) for each in sorted(changes, key=lambda each: each[1]["time"])]
    nothing = "no changes" if answer["series"] else "nothing is recorded: see `fieldlab record --help`"
    report(as_json, answer, table(rows) or nothing)


@click.command()
@click.argument("device", required=False)
@_range_options
@click.option("--last", type=int, metavar="N", help="Only the last N entries.")
@url_option
@json_option
def journal(
    device: str | None, since: str | None, until: str | None, last: int | None, url: str, as_json: bool
) -> None:
    """Show power, faults, loads, program errors, warnings and lost processes, the oldest first."""
    answer = Http(url).call("GET", with_query("/api/journal", device=device, since=since, until=until, last=last))
    if answer["kept_since"]:
        click.echo(f"warning: {describe_loss('the journal', answer['kept_since'])}", err=True)
    report(as_json, answer, "\n".join(str(JournalEntry.from_json(each)) for each in answer["entries"]) or "no entries")
