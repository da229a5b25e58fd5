"""`--watch` of `up` and `control`: loads each program again when its file is saved.

Files are polled by name, which works alike for editors that save by renaming, network drives and container mounts.
"""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache, partial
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


def _some(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"each of {len(names):,} devices from {names[0]} to {names[-1]}"


class Watcher:
    """Follows the lab file and every program's file. A device keeps its program if the saved one has errors."""

    def __init__(self, service: "Service", restart_advice: str) -> None:
        self._restart_advice = restart_advice
        self._service = service
        self._lab = lab = service.lab
        self._tried = {name: spec.program for name, spec in lab.devices.items()}
        self._lab_file_refused = False
        self._files = [_File(lab.path, self._on_lab_file)]
        users: dict[Path, list[str]] = {}
        for name, spec in lab.devices.items():
            if spec.program_path:
                users.setdefault(spec.program_path, []).append(name)
        self._files += [_File(path, partial(self._on_program, names, path)) for path, names in users.items()]

    async def run(self) -> None:
        names = list(dict.fromkeys(file.path.name for file in self._files))
        click.echo(f"watching {', '.join(names[:12])}{', ...' if names[12:] else ''}")
        while True:
            for file in self._files:
                if file.was_saved():
                    await file.on_saved()
            await asyncio.sleep(POLL_SECONDS)

    async def _on_program(self, names: list[str], path: Path) -> None:
        from simulators.text.files import TextFileError, read_text

        try:
            read = cache(partial(read_text, path))
            sources = {name: read(getattr(self._lab.devices[name].config, "encoding", None)) for name in names}
        except TextFileError as error:
            click.echo(f"{printable_lines(error)}\n{_some(names)} keeps its program", err=True)
        else:
            await self._load_all(sources, path)
            if self._lab_file_refused and all(self._tried[name] is not None for name in names):
                await self._on_lab_file()  # this program may have been the reason

    async def _load_all(self, sources: dict[str, str], origin: object) -> None:
        """What is the same for several devices, as in a fleet, is said once."""
        outcomes: dict[tuple[bool, str], list[str]] = {}
        for name, source in sources.items():
            if source != self._tried[name]:
                outcomes.setdefault(await self._load(name, origin, source), []).append(name)
        for (loaded, findings), names in outcomes.items():
            if findings:
                click.echo(findings, err=True)
            outcome = f"has loaded {origin}" if loaded else "keeps its program"
            click.echo(f"{_some(names)} {outcome}", err=not loaded)

    async def _load(self, name: str, origin: object, source: str) -> tuple[bool, str]:
        """Whether the device has taken it, and what was found."""
        self._tried[name] = source
        try:
            return True, describe_findings(origin, await self._service.load(name, source))
        except LabError as error:
            # The cause may pass, such as a process that is down, so the same text may be tried again.
            self._tried[name] = None
            findings = describe_findings(origin, error.diagnostics) if isinstance(error, ProgramError) else ""
            return False, findings or f"{origin}: {printable_lines(error)}"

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
        sources = {
            name: spec.program
            for name, spec in edited.devices.items()
            if name in self._tried and spec.program is not None and spec.program_path is None
        }
        await self._load_all(sources, f"its source in {path}")
        if _without_sources(edited) != _without_sources(self._lab):
            click.echo(
                f"{path} has changed, and only programs are reloaded. To apply the rest, {self._restart_advice}.",
                err=True,
            )
