"""`fieldlab exec`: an unchanged program on the lab's clock."""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

import click

from fieldlab.cli.options import url_option
from fieldlab.client.http import Http
from fieldlab.errors import LabError, StoppedError
from fieldlab.following import executables
from fieldlab.following.handover import GRACE, Handover, name_awake
from simulators.core.labtime import parse_duration

_LOOK_EVERY = 0.02
_PREFIX = "fieldlab-exec-"
_BRAKE_SECONDS = 0.5
_START_PATIENCE = 30.0
_ENDED_AS_TOLD = (-signal.SIGTERM, 128 + signal.SIGTERM, -signal.SIGKILL, 128 + signal.SIGKILL)


@click.command("exec", context_settings={"allow_interspersed_args": False})
@click.option("--for", "duration", metavar="DURATION", help="Let this much lab time pass, then end the program.")
@click.option("--python", "starts_python", is_flag=True, help="COMMAND starts a Python, as `uv run` or a script may.")
@click.option(
    "--real-thread",
    "real_threads",
    metavar="PATTERN",
    multiple=True,
    help="Leave Python threads so named in real time.",
)
@url_option
@click.argument("command", nargs=-1, required=True)
def execute(
    duration: str | None, starts_python: bool, real_threads: tuple[str, ...], url: str, command: tuple[str, ...]
) -> None:
    """Run an unchanged program on the lab's clock.

    A Python program is a follower, and exact. Any other gets the lab's time and speed through libfaketime. Without
    --for, the program follows the clock as others move it. The exit status is the program's.
    """
    if os.name != "posix":
        raise LabError("exec needs Linux, macOS or another POSIX system")
    try:
        span = None if duration is None else timedelta(microseconds=parse_duration(duration))
    except ValueError as error:
        raise LabError(f"--for: {error}") from None
    resolved = executables.resolve(list(command))
    if executables.is_python(resolved):
        executables.check_python(resolved)
    elif not starts_python:
        if real_threads:
            raise LabError("--real-thread is for Python programs; add --python if the command starts one")
        executables.check_for_preloading(resolved[0])
        _exit_as(_run_with_faketime(Http(url), command, span))
    _exit_as(_run_python(Http(url), command, span, real_threads))


def _exit_as(status: int) -> None:
    if status < 0:
        with suppress(OSError):
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    sys.exit(status if status >= 0 else 128 - status)


class _Program(subprocess.Popen[bytes]):
    """It stays in our process group, so that it can use the terminal."""

    was_told_to_end = False
    before_signal: Callable[[], None] | None = None

    def pass_on(self, number: int, _: object) -> None:
        self.was_told_to_end |= number in (signal.SIGINT, signal.SIGTERM, signal.SIGQUIT)
        if self.before_signal:
            self.before_signal()
        if not (number in (signal.SIGINT, signal.SIGQUIT) and _has_terminal()):
            self.send_signal(number)

    def has_ended(self, within: float = _LOOK_EVERY) -> bool:
        with suppress(subprocess.TimeoutExpired):
            self.wait(within)
        return self.returncode is not None

    def await_end(self, within: float) -> int:
        """After we have told it to end. Dying of that is no failure."""
        if not self.has_ended(within):
            self.kill()
        if self.wait() == -signal.SIGKILL:
            click.echo(f"the program was killed, as it had not ended {GRACE:g} s after SIGTERM", err=True)
        return 0 if self.returncode in _ENDED_AS_TOLD else self.returncode


def _has_terminal() -> bool:
    """Then Ctrl-C has reached the program already."""
    try:
        with Path("/dev/tty").open("rb", buffering=0) as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False


@contextmanager
def _running(command: tuple[str, ...], environment: dict[str, str]) -> Iterator[_Program]:
    try:
        program = _Program(command, env={**os.environ, **environment}, close_fds=False)
    except OSError as error:
        raise LabError(f"cannot run {command[0]}: {error.strerror}") from None
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGUSR1, signal.SIGUSR2):
        signal.signal(number, program.pass_on)
    try:
        yield program
    finally:
        if program.poll() is None:
            program.terminate()
            program.await_end(GRACE)


def _in_front(variable: str, entry: str) -> dict[str, str]:
    """The folder of an outer `exec` is left out, as a Python can follow only once."""
    others = [each for each in os.environ.get(variable, "").split(os.pathsep) if each and _PREFIX not in each]
    return {variable: os.pathsep.join([entry, *others])}


def _run_python(http: Http, command: tuple[str, ...], span: timedelta | None, real_threads: tuple[str, ...]) -> int:
    name = " ".join(Path(word).name for word in " ".join(command).split()[:3])[:100] or "program"
    if span is None and not http.call("GET", "/api/clock")["speed"]:
        click.echo(
            "the lab's clock stands still: the program's sleeps wait for `fieldlab advance` or `speed`", err=True
        )
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as folder:
        handover = Handover(folder)
        handover.prepare()
        handover.write("settings", {"url": http.url, "name": name, "real_threads": real_threads})
        # This one holds the lab until the program has made its own.
        handover.write("follower", http.call("POST", "/api/clock/followers", {"name": name})["id"])
        try:
            with _running(command, {**_in_front("PYTHONPATH", folder), "FIELDLAB_URL": http.url}) as program:
                _await_follower(program, handover)
                if span is None or not handover.read("process"):
                    return program.wait()
                return _advance_beside(program, http, handover, span)
        finally:
            _drop_follower(http, handover)


def _drop_follower(http: Http, handover: Handover) -> None:
    with suppress(LabError):
        http.call("DELETE", f"/api/clock/followers/{handover.read('follower')}")


def _await_follower(program: _Program, handover: Handover) -> None:
    deadline = time.monotonic() + _START_PATIENCE
    while not program.has_ended() and not handover.read("process") and time.monotonic() < deadline:
        pass
    if not handover.read("process") and not program.returncode:
        raise LabError("the program has run in real time: it has started no Python that heeds PYTHONPATH")


class _Brake:
    """Holds the lab while a signal takes effect. It would race on from the program's death until we notice that."""

    def __init__(self, http: Http) -> None:
        self._http = http
        self._followers: list[tuple[float, str]] = []

    def apply(self) -> None:
        with suppress(LabError):
            id = self._http.call("POST", "/api/clock/followers", {"name": "fieldlab exec"})["id"]
            self._followers.append((time.monotonic(), id))

    def release(self, older_than: float) -> None:
        while self._followers and time.monotonic() - self._followers[0][0] >= older_than:
            with suppress(LabError):
                self._http.call("DELETE", f"/api/clock/followers/{self._followers.pop(0)[1]}")

    def close(self) -> None:
        self.release(0)


def _advance_beside(program: _Program, http: Http, handover: Handover, span: timedelta) -> int:
    """A program that ends well before its time leaves the lab to go on. One that fails stops it there."""
    id = {"id": secrets.token_hex(8)}
    with ThreadPoolExecutor(1) as pool, closing(_Brake(http)) as brake:
        program.before_signal = brake.apply
        advance = pool.submit(http.call, "POST", "/api/clock/advance", {"seconds": span.total_seconds(), **id})
        while wait([advance], _LOOK_EVERY).not_done:
            if program.poll() == 0 and not program.was_told_to_end:
                _drop_follower(http, handover)
            elif program.returncode is not None:
                http.call("POST", "/api/clock/stop", id)
            brake.release(older_than=_BRAKE_SECONDS)
        program.before_signal = None
    error = advance.exception()
    if program.poll() is not None and (error is None or isinstance(error, StoppedError)):
        return program.returncode
    awake = handover.read("awake")
    handover.write("end", True)
    status = program.await_end(GRACE + 2)
    if error:
        raise LabError(f"{error}; {name_awake(awake)}. --real-thread leaves a thread out" if awake else str(error))
    return status


def _run_with_faketime(http: Http, command: tuple[str, ...], span: timedelta | None) -> int:
    library, clock = _libfaketime(command[0]), http.call("GET", "/api/clock")
    began, start, speed = time.monotonic(), datetime.fromisoformat(clock["now"]), clock["speed"]
    if not speed:
        advice = f"{command[0]} is not Python, so it runs at the lab's speed, and the lab stands still"
        if span is not None:
            raise LabError(f"{advice}. Set one, as with `fieldlab speed 600`, or add --python if it starts a Python")
        click.echo(f"{advice}: its clock stands too, and its sleeps take real time", err=True)
    setting = f"@{start} x{speed:f}" if speed else str(start)
    environment = {"FAKETIME": setting, "FAKETIME_DONT_RESET": "1", "TZ": "UTC", "FIELDLAB_URL": http.url}
    # A monotonic clock that stood would keep every timeout from ending.
    environment |= {} if speed else {"FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    with _running(command, environment | _in_front("LD_PRELOAD", library)) as program:
        try:
            end = None if span is None else began + span.total_seconds() / speed
            if end is None or program.has_ended(max(0, end - time.monotonic())):
                status = program.wait()
            else:
                program.terminate()
                status = program.await_end(GRACE)
        finally:
            _remove_shared_memory(program.pid)
    _warn_of_drift(http, start + timedelta(seconds=(time.monotonic() - began) * speed), speed)
    return status


def _libfaketime(program: str) -> str:
    """Its own wrapper knows where it lies. That cannot run the program for us, as it does not pass signals on."""
    if sys.platform != "linux":
        raise LabError(f"{program} is not Python, and other programs can get the lab's time only on Linux")
    if wrapper := shutil.which("faketime"):
        question = [wrapper, "-m", "-f", "+0", "/bin/sh", "-c", 'echo "${LD_PRELOAD##*:}"']
        answer = subprocess.run(question, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if answer.stdout.strip() and not answer.stderr:
            return answer.stdout.strip()
    raise LabError(f"{program} is not Python, so it needs libfaketime: install the package faketime")


def _remove_shared_memory(pid: int) -> None:
    """libfaketime leaves it behind unless the program ends through the C library's `exit`."""
    for name in (f"faketime_shm_{pid}", f"sem.faketime_sem_{pid}"):
        with suppress(OSError):
            Path("/dev/shm", name).unlink()


def _warn_of_drift(http: Http, expected: datetime, speed: float) -> None:
    now = datetime.fromisoformat(http.call("GET", "/api/clock")["now"])
    if abs((now - expected).total_seconds()) > max(1, speed):
        click.echo(
            f"warning: the program's clock has come to {expected:%Y-%m-%d %H:%M:%S}, and the lab's to "
            f"{now:%Y-%m-%d %H:%M:%S}: the lab was too slow for its speed, or its clock was changed",
            err=True,
        )
