"""The commands that work on files and need no running lab. Each imports what it needs, so that --help is quick."""

import io
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from fieldlab.errors import LabError
from fieldlab.printable import printable

if TYPE_CHECKING:
    from simulators.core.device import Device, Language
    from simulators.text.files import Decoded

_LAB_NAMES = ("lab", "yaml", "yml", "json")
_CSV_NAMES = ("csv", "tsv")
_PATH = click.Path(path_type=Path, readable=False, allow_dash=True)
_language_option = click.option("--language", metavar="NAME", help="The language, where the suffix does not tell it.")
_encoding_option = click.option(
    "--encoding", metavar="NAME", help="Such as cp850 or shift_jis, where it is not detected rightly."
)


class _Findings(NamedTuple):
    lines: list[str]
    failed: bool


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=_PATH)
@_language_option
@click.option("--model", help="The device model that the programs are for.")
@_encoding_option
def check(files: tuple[Path, ...], language: str | None, model: str | None, encoding: str | None) -> None:
    """Check lab files, programs and CSV files.

    Prints every fault as FILE:LINE: MESSAGE, and how each CSV file is read.
    The exit status is 1 after an error; warnings do not change it.
    """
    failures = 0
    for path in files:
        name = (language or path.suffix).lower().removeprefix(".")
        try:
            if name in _LAB_NAMES:
                findings = _check_lab(path, encoding)
            elif name in _CSV_NAMES:
                findings = _check_csv(path, encoding)
            else:
                findings = _check_program(path, language, model, encoding)
        except LabError as error:
            findings = _Findings([str(error)], True)
        for line in findings.lines:
            click.echo(printable(line))
        failures += findings.failed
    if failures:
        sys.exit(1)
    click.echo(f"ok: {len(files)} file{'s' * (len(files) > 1)} checked", err=True)


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path), default=".")
def init(folder: Path) -> None:
    """Write the demo lab and its programs into DIR, to edit. Overwrites nothing."""
    import shlex

    from fieldlab.labfile import demo_path
    from fieldlab.labfile.starter import starter_files

    files = {folder / name: content for name, content in starter_files(demo_path()).items()}
    try:
        if taken := [str(path) for path in files if path.exists() or path.is_symlink()]:
            raise LabError(f"nothing was written, because init would overwrite {', '.join(taken)}")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
            click.echo(f"wrote {path}")
    except OSError as error:
        raise LabError(f"cannot write to {error.filename or folder}: {error.strerror}") from None
    click.echo(f"Run it with: fieldlab up {shlex.quote(str(folder / demo_path().name))}")


@click.command()
def schema() -> None:
    """Print the lab file's JSON Schema, for editors. It covers every installed kind of device."""
    from fieldlab.labfile.schema import lab_schema

    failures: list[str] = []
    click.echo(json.dumps(lab_schema(failures), indent=2))
    for failure in failures:
        click.echo(f"warning: {failure}", err=True)


@click.command()
@click.argument("file", type=_PATH)
@click.option("--trace", is_flag=True, help="Show each line on standard error as it runs.")
@_language_option
@_encoding_option
def run(file: Path, trace: bool, language: str | None, encoding: str | None) -> None:
    """Run a program without a lab, flat out, printing to standard output.

    The exit status is 1 after an error in the program.
    """
    from simulators.engine.bench import run_program

    text = _read(file, encoding).text
    kind, found = _language(file, language)
    if not (found.run or found.watch):
        raise LabError(f"{file}: a program in {found.name} runs only on a device; name it in a lab file")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace", line_buffering=True)

    def write(output: str) -> None:
        sys.stdout.write(output)

    def write_trace(line: str) -> None:
        click.echo(line.removesuffix("\n"), err=True)

    if not run_program(kind, text, write, write_trace if trace else None):
        sys.exit(1)


def _check_lab(path: Path, encoding: str | None) -> _Findings:
    from fieldlab.labfile import LabFileError, load_lab

    try:
        lab = load_lab(path, encoding=encoding)
    except LabFileError as error:
        return _Findings([*str(error).split("\n"), *error.warnings], True)
    for summary in lab.summaries:
        click.echo(printable(summary), err=True)
    return _Findings(lab.warnings, False)


def _check_csv(path: Path, encoding: str | None) -> _Findings:
    from simulators.signals.csvfile import Target
    from simulators.signals.csvfile.options import CsvOptions
    from simulators.signals.csvfile.series import parse_series
    from simulators.text.files import TextFileError

    try:
        series = parse_series(_read(path, encoding, csv=True).text, path, CsvOptions(), Target(unit=None))
    except TextFileError as error:
        raise LabError(str(TextFileError(error.reason, path, error.line))) from None
    return _Findings([*series.warnings, f"{path}: is read as", *series.summary.lines()], False)


def _check_program(path: Path, language: str | None, model: str | None, encoding: str | None) -> _Findings:
    from fieldlab.labfile.report import describe

    decoded = _read(path, encoding)
    try:
        _, found = _language(path, language)
        if found.check_encoded:
            diagnostics = found.check_encoded(decoded.text, model, decoded.byte_encoding)
        else:
            diagnostics = found.check(decoded.text, model)
    except ValueError as error:
        raise LabError(f"{path}: {error}") from None
    lines = [describe(f"{path}:{each.line}", each) for each in sorted(diagnostics, key=lambda each: each.line)]
    return _Findings(decoded.doubt(path) + lines, any(each.severity == "error" for each in diagnostics))


def _read(path: Path, encoding: str | None, csv: bool = False) -> "Decoded":
    from simulators.text import files

    limit = files.LARGEST_CSV if csv else files.LARGEST_FILE
    try:
        if path == Path("-"):
            return files.decode(sys.stdin.buffer.read(limit + 1), encoding, limit)
        return files.read_file(path, encoding, limit)
    except files.TextFileError as error:
        raise LabError(str(error)) from None


def _language(path: Path, name: str | None) -> tuple[type["Device[Any, Any]"], "Language"]:
    from simulators.engine.registry import KindError, kind_for_language

    if not (name or path.suffix):
        raise LabError(f"{path}: has no suffix that tells its language; give --language")
    try:
        kind = kind_for_language(name or path.suffix)
    except KindError as error:
        raise LabError(f"{path}: {error}{'' if name else '; give --language'}") from None
    assert kind.language
    return kind, kind.language
