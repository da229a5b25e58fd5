"""What the commands that control a running lab have in common."""

import json

import click

from fieldlab.client.http import DEFAULT_URL
from fieldlab.errors import LabError
from fieldlab.printable import printable, printable_lines

url_option = click.option(
    "--url", envvar="FIELDLAB_URL", default=DEFAULT_URL, show_default=True, show_envvar=True, help="The control URL."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def split_name(name: str, what: str) -> tuple[str, str]:
    device, _, rest = name.partition(".")
    if not device or not rest:
        raise LabError(f"name a {what} as DEVICE.{what.upper()}, not '{name}'")
    return device, rest


def report(as_json: bool, data: object, text: str | None) -> None:
    if as_json:
        click.echo(json.dumps(data))
    elif text:
        click.echo(printable_lines(text))


def table(rows: list[list[str]]) -> str:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
