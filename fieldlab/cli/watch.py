"""`fieldlab up --watch`: loads each program again when its file is saved.

Files are polled by name, which works alike for editors that save by renaming, network drives and container mounts.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldlab.errors import LabError, ProgramError
from fieldlab.printable import printable, printable_lines

if TYPE_CHECKING:
    from fieldlab.control.service import Service
    from fieldlab.labfile import LabFile

POLL_SECONDS = 0.2
Stamp = tuple[int, ...]


def describe_findings(file: object, diagnostics: list[dict[str, Any]]) -> str:
    return "\n".join(
        f"{file}:{each['line']}: {'warning: ' if each['severity'] == 'warning' else ''}{printable(each['message'])}"
        for each in diagnostics
    )


def _stamp(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@dataclass
class _File:
    path: Path
    on_saved: Callable[[], Awaitable[None]]
    seen: Stamp | None = None
    handled: Stamp | None = None
    """None at first, so that a save while the lab was starting is not missed."""

    def was_saved(self) -> bool:
        """Only once it has stayed the same for two polls, as an editor may empty or remove it first."""
        previous, self.seen = self.seen, _stamp(self.path)
        if self.seen is None or self.seen != previous or self.seen == self.handled:
            return False
        self.handled = self.seen
        return True


def _without_sources(lab: "LabFile") -> object:
    keys = lab.document.data
    return {**keys, "devices": [(name, {**device, "source": None}) for name, device in keys["devices"].items()]}


class Watcher:
    """Follows the lab file and every program's file. A device keeps its program if the saved one has errors."""

    def __init__(self, service: "Service") -> None:
        self._service = service
        self._lab = lab = service.lab
        self._tried = {name: spec.program for name, spec in lab.devices.items()}
        self._lab_file_refused = False
        self._files = [_File(lab.path, self._on_lab_file)]
        for name, spec in lab.devices.items():
            if spec.program_path:
                self._files.append(_File(spec.program_path, partial(self._on_program, name, spec.program_path)))

    async def run(self) -> None:
        click.echo(f"watching {', '.join(dict.fromkeys(file.path.name for file in self._files))}")
        while True:
            for file in self._files:
                if file.was_saved():
                    await file.on_saved()
            await asyncio.sleep(POLL_SECONDS)

    async def _on_program(self, name: str, path: Path) -> None:
        from simulators.text.files import TextFileError, read_text

        try:
            source = read_text(path, getattr(self._lab.devices[name].config, "encoding", None))
        except TextFileError as error:
            click.echo(f"{printable_lines(error)}\n{name} keeps its program", err=True)
        else:
            await self._load(name, path, source)
            if self._lab_file_refused and self._tried[name] is not None:
                await self._on_lab_file()  # this program may have been the reason

    async def _load(self, name: str, origin: object, source: str) -> None:
        if source == self._tried[name]:
            return
        self._tried[name] = source
        try:
            warnings = await self._service.load(name, source)
        except LabError as error:
            findings = describe_findings(origin, error.diagnostics) if isinstance(error, ProgramError) else ""
            click.echo(f"{findings or f'{origin}: {printable_lines(error)}'}\n{name} keeps its program", err=True)
            # The cause may pass, such as a process that is down, so the same text may be tried again.
            self._tried[name] = None
            return
        if warnings:
            click.echo(describe_findings(origin, warnings), err=True)
        click.echo(f"{name} has loaded {origin}")

    async def _on_lab_file(self) -> None:
        from fieldlab.labfile import load_lab

        path = self._lab.path
        self._lab_file_refused = False
        try:
            edited = await asyncio.to_thread(load_lab, path)
        except LabError as error:
            click.echo(f"{printable_lines(error)}\nthe lab runs on as it was", err=True)
            self._lab_file_refused = True
            return
        for name, spec in edited.devices.items():
            if name in self._tried and spec.program is not None and spec.program_path is None:
                await self._load(name, f"its source in {path}", spec.program)
        if _without_sources(edited) != _without_sources(self._lab):
            click.echo(
                f"{path} has changed, and only programs are reloaded. To apply the rest, press Ctrl-C and "
                "start the lab again: it keeps its state, unless you add --fresh.",
                err=True,
            )
