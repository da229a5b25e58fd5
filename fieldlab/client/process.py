"""The child process of `Lab.start`: `fieldlab up`, tied to us by its standard input."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, time, timedelta
from pathlib import Path

from fieldlab._packages import check_installation
from fieldlab.errors import LabError

GRACE = 15.0
Config = str | os.PathLike[str] | Mapping[str, object]
_NOT_FOR_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff\ud800-\udfff]")


def _plain(value: object) -> object:
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, date | time | os.PathLike):
        return str(value)
    if isinstance(value, str | int | float | None):
        return value
    raise LabError(f"a lab's configuration cannot hold a {type(value).__name__}: {value!r}")


def _scalar(value: object) -> str:
    text = json.dumps(_plain(value), ensure_ascii=False)
    return _NOT_FOR_YAML.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _lines(value: object, path: str, label: str = "") -> Iterator[tuple[str, str]]:
    """A value as flow-style YAML, each line with the path of keys that leads to it."""
    if isinstance(value, Mapping):
        yield path, label + "{"
        for key, item in value.items():
            yield from _lines(item, f"{path}[{key!r}]", f"{_scalar(key)}: ")
        yield path, "},"
    elif isinstance(value, list | tuple):
        yield path, label + "["
        for index, item in enumerate(value):
            yield from _lines(item, f"{path}[{index}]")
        yield path, "],"
    else:
        yield path, f"{label}{_scalar(value)},"


class LabProcess:
    """A lab that is ready at `url` once this is made. Its scratch folder is removed when it is closed."""

    def __init__(self, config: Config, options: list[str], broker: str | None) -> None:
        check_installation()  # the child would say it only on its stderr
        lines = list(_lines(config, "config")) if isinstance(config, Mapping) else []
        self._scratch = Path(tempfile.mkdtemp(prefix="fieldlab-"))
        if isinstance(config, Mapping):
            file = self._scratch / "lab.yaml"
            file.write_text("\n".join(text for _, text in lines).removesuffix(","), encoding="utf-8")
            options = [*options, "--folder", str(Path.cwd())]
        else:
            file = Path(config)
        # The broker's URL may hold a password, which a command line would show to every user.
        environment = {**os.environ, "FIELDLAB_BROKER": broker or ""}
        command = [
            sys.executable,
            "-P",
            "-m",
            "fieldlab",
            "up",
            "--attached",
            str(self._scratch),
            *options,
            "--",
            str(file),
        ]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
        )
        try:
            self.url = self._await_url()
        except BaseException as error:
            self.close()
            if isinstance(error, LabError) and lines:
                place = re.compile(re.escape(str(file)) + r"(?::(\d+))?")
                message = place.sub(lambda found: lines[min(int(found[1] or 1), len(lines)) - 1][0], str(error))
                raise LabError(message) from None
            raise

    def _await_url(self) -> str:
        assert self._process.stdout
        line = self._process.stdout.readline()
        if not line:
            raise LabError(f"the lab ended with status {self._process.wait()} before it was ready; see its stderr")
        report = json.loads(line)
        if "error" in report:
            raise LabError(report["error"])
        return str(report["url"])

    def close(self) -> None:
        process = self._process
        if process.poll() is None:
            process.terminate()
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()
        try:
            process.wait(GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)
