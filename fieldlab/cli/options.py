"""What the commands that control a running lab have in common."""

import json

import click

from fieldlab.client.http import DEFAULT_URL
from fieldlab.errors import LabError

url_option = click.option(
    "--url", envvar="FIELDLAB_URL", default=DEFAULT_URL, show_default=True, show_envvar=True, help="The control URL."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def split_name(name: str, what: str) -> tuple[str, str]:
    device, _, rest = name.partition(".")
    if not device or not rest:
        raise LabError(f"name a {what} as DEVICE.{what.upper()}, not '{name}'")
    return device, rest


def printable(text: object) -> str:
    """A device's text must not be able to drive the user's terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text))


def report(as_json: bool, data: object, text: str | None) -> None:
    if as_json:
        click.echo(json.dumps(data))
    elif text:
        click.echo(text)


def table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
