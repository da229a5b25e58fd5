"""`fieldlab advance`, with a progress bar on a terminal."""

import secrets
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import Any

import click

from fieldlab.cli.options import json_option, report, url_option
from fieldlab.cli.status import describe_busiest, describe_clock, describe_wait
from fieldlab.client.http import Http
from fieldlab.errors import StoppedError

QUIET_SECONDS = 0.4
"""An advance that is over by then shows no bar."""
REFRESH_SECONDS = 0.1
Clock = dict[str, Any]


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("duration", required=False)
@click.option("--to", metavar="TIME", help="Go to this time, in place of a duration.")
@click.option("--until", metavar="CONDITION", help="End as soon as this holds, such as 'a.relay.1 == 1'.")
@url_option
@json_option
def advance(duration: str | None, to: str | None, until: str | None, url: str, as_json: bool) -> None:
    """Move the clock on by seconds, or by a time such as 15m or 30d.

    Ctrl-C stops it at a moment that all devices have reached, and prints that moment. If it ends early for
    another reason, the exit status is 1. If it takes some seconds, it says which device is the cause.
    """
    if (duration is None) == (to is None):
        raise click.UsageError("give a DURATION or --to" + (", as the limit for --until" if until else ""))
    clock = watch_advance(Http(url), "/api/clock/advance", {"seconds": duration, "to": to, "until": until}, as_json)
    clock["now"] = clock["reached"]  # a clock that runs has moved on since
    report(as_json, clock, describe_clock(clock))


def watch_advance(http: Http, path: str, goal: dict[str, Any], as_json: bool) -> dict[str, Any]:
    """Gives the lab's answer. After a signal it says where the clock stands, and ends the command."""
    id, began = secrets.token_hex(8), datetime.fromisoformat(http.call("GET", "/api/clock")["now"])
    with _signals_noted() as signals, ExitStack() as stack:
        outcome = _in_background(lambda: http.call("POST", path, {**goal, "id": id}))
        show = None
        told = {describe_wait: "", describe_busiest: ""}
        pause = QUIET_SECONDS
        while wait([outcome], pause).not_done:
            pause = REFRESH_SECONDS
            clock = http.call("POST", "/api/clock/stop", {"id": id}) if signals else http.call("GET", "/api/clock")
            if sys.stderr.isatty():
                show = show or stack.enter_context(_progress_bar(began))
                show(clock)
            for describe, before in told.items():
                told[describe] = describe(clock)
                if told[describe] not in ("", before):
                    click.echo(told[describe], err=True)
    if not signals:
        return outcome.result()
    answer = {} if isinstance(outcome.exception(), StoppedError) else outcome.result()
    clock = answer | {"now": answer["reached"]} if "reached" in answer else http.call("GET", "/api/clock")
    report(as_json, clock, f"stopped at {describe_clock(clock)}")
    sys.exit(128 + signals[0])


def _in_background(call: Callable[[], Clock]) -> Future[Clock]:
    outcome: Future[Clock] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


@contextmanager
def _signals_noted() -> Iterator[list[int]]:
    """The first signal is only noted. A second one ends the command, in case the lab does not answer."""
    noted: list[int] = []

    def note(number: int, _: object) -> None:
        if noted:
            raise KeyboardInterrupt
        noted.append(number)

    previous = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield noted
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def _progress_bar(began: datetime) -> Iterator[Callable[[Clock], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        task = progress.add_task(f"{began:%Y-%m-%d %H:%M}", total=None)

        def show(clock: Clock) -> None:
            if clock["advancing_to"]:
                now, target = datetime.fromisoformat(clock["now"]), datetime.fromisoformat(clock["advancing_to"])
                done, total = (now - began).total_seconds(), (target - began).total_seconds()
                progress.update(task, description=f"{now:%Y-%m-%d %H:%M}", completed=done, total=total, refresh=True)

        yield show
