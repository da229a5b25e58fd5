"""The commands that connect to a port through the control service, and so work wherever the lab runs."""

from pathlib import Path

import click

from fieldlab.cli.options import url_option


@click.command()
@click.argument("target", metavar="DEVICE[.PORT]")
@click.option(
    "--wait",
    type=click.FloatRange(0),
    default=1.0,
    metavar="SECONDS",
    help="With piped input: how long the device must be silent after its end. By default 1.",
)
@url_option
def term(target: str, wait: float, url: str) -> None:
    """Open a terminal on a port, by default the device's first serial one.

    Every key goes to the device, Ctrl-C too. Ctrl-] leaves.
    """
    from fieldlab.terminal import run_terminal

    run_terminal(url, target, wait)


@click.command()
@click.argument("target", metavar="DEVICE[.PORT]")
@click.argument("path", type=click.Path(path_type=Path, readable=False))
@url_option
def pty(target: str, path: Path, url: str) -> None:
    """Make PATH a serial port on this machine, bridged to a device's port.

    It stays until Ctrl-C, also while the lab restarts.
    """
    from fieldlab.terminal import run_bridge

    run_bridge(url, target, path)
