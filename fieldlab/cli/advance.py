"""`fieldlab advance`."""

import click

from fieldlab.cli.options import json_option, report, url_option
from fieldlab.cli.status import describe_clock
from fieldlab.client.http import Http


@click.command()
@click.argument("duration")
@url_option
@json_option
def advance(duration: str, url: str, as_json: bool) -> None:
    """Move the clock on by seconds, or by a time such as 15m or 30d."""
    clock = Http(url).call("POST", "/api/clock/advance", {"seconds": duration})
    report(as_json, clock, describe_clock(clock))
