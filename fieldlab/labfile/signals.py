"""Reads signals: those that the lab file holds, and those that are given to a running lab."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fieldlab.labfile.document import Document, KeyPath
from fieldlab.labfile.report import Report, explain
from simulators.core.config import ProblemError
from simulators.core.points import Point, PointError
from simulators.signals.specs import SIGNALS, Csv, SignalSpec, signal_keys
from simulators.text.files import TextFileError


def read_signal(report: Report, path: KeyPath, written: object) -> SignalSpec | None:
    try:
        name, keys = signal_keys(written)
    except ProblemError as problem:
        report.error((*path, *problem.path), problem.message)
        return None
    return report.validate(SIGNALS[name], keys, (*path, name))


def check_signal(report: Report, path: KeyPath, signal: SignalSpec, point: Point, name: str) -> SignalSpec:
    """Returns the signal as it drives the point, whose full name is `name`."""
    signal = signal.for_point(point)
    try:
        for mismatch in signal.mismatches(point):
            report.error(path, mismatch)
        report.warnings += signal.warnings(report.start)
        if summary := signal.summary():
            report.summaries.setdefault(summary, []).append(name)
    except TextFileError as error:
        report.file_error(path, error)
    return signal


class GivenSignals:
    """Reads what the API or a snapshot brings. Neither may reach the disk, so a CSV file must be the lab file's own."""

    def __init__(self, document: Document, folder: Path) -> None:
        self._document = document
        self._folder = folder

    def read(self, written: object, point: Point, since: int, warn: Callable[[str], None]) -> SignalSpec:
        """`since` is the lab time from which it plays. Raises PointError."""
        try:
            name, keys = signal_keys(written)
        except ProblemError as problem:
            raise PointError(problem.message) from None
        if SIGNALS[name] is Csv and "file" in keys:
            keys["file"] = self._own_file(keys["file"])
        try:
            signal = SIGNALS[name].model_validate(keys, context={"folder": self._folder}).for_point(point)
            for mismatch in signal.mismatches(point):
                raise PointError(mismatch)
        except ValidationError as error:
            raise PointError(explain(error, SIGNALS[name], name)) from None
        except TextFileError as error:
            raise PointError(str(error)) from None
        for warning in signal.warnings(since):
            warn(warning)
        return signal

    def _own_file(self, name: object) -> str:
        if isinstance(name, str) and (file := self._files.get(os.path.normpath(name))):
            return file
        raise PointError(
            f"a running lab reads only the CSV files that signals in its lab file name, which are: "
            f"{', '.join(self._files.values()) or 'none'}. Give other rows as steps"
        )

    @cached_property
    def _files(self) -> dict[str, str]:
        files = {}
        for written in self._written_signals():
            with suppress(ProblemError):
                name, keys = signal_keys(written)
                if SIGNALS[name] is Csv and isinstance(keys.get("file"), str):
                    files[os.path.normpath(keys["file"])] = keys["file"]
        return files

    def _written_signals(self) -> Iterator[Any]:
        """A process checks only its own devices, so the others' keys may be anything."""
        for device in self._document.data["devices"].values():
            if isinstance(device, dict) and isinstance(device.get("signals"), dict):
                yield from device["signals"].values()
        yield from (entry["value"] for entry in self._document.data.get("schedule") or () if "value" in entry)
