"""The command line. A command's module is imported only when it runs, so that each starts quickly.

Only `__main__` and the `fieldlab` script import this package.
"""

import importlib
import os
import sys

import click

from fieldlab._packages import check_installation
from fieldlab._startup import prepare_process
from fieldlab.errors import LabError
from fieldlab.printable import printable_lines

COMMANDS = {
    "launch": ("up", "device", "control"),
    "compose": ("compose",),
    "files": ("init", "check", "schema", "run"),
    "status": ("status",),
    "remote": ("get", "set", "speed", "power", "fault", "load", "snapshot", "restore", "reset"),
    "advance": ("advance",),
    "history": ("record", "history", "journal"),
    "debugging": ("programs", "program", "break", "run-to", "steps"),
    "execute": ("exec",),
    "tap": ("tap",),
    "terminal": ("term", "pty"),
}
"""By module, in the order of the help."""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in COMMANDS.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module, names in COMMANDS.items():
            if cmd_name in names:
                members = vars(importlib.import_module(f"fieldlab.cli.{module}")).values()
                return next(each for each in members if isinstance(each, click.Command) and each.name == cmd_name)
        return None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="fieldlab", prog_name="fieldlab")
def commands() -> None:
    """A lab of virtual field devices. Begin with `fieldlab up`."""


def main() -> None:
    prepare_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        if warning := check_installation():
            click.echo(warning, err=True)
        commands(prog_name="fieldlab")
    except LabError as error:
        click.echo(printable_lines(error), err=True)
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
