"""What each of a lab's processes does alike: the event loop, signals, and not outliving its parent."""

import asyncio
import logging
import os
import resource
import select
import signal
import sys
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from typing import Any, TextIO

from fieldlab.errors import LabError
from fieldlab.printable import printable_lines
from lan.bus import Bus, BusError

LAST_GRACE = 8.0


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable_lines(super().format(record))


def run_until_stopped(main: Coroutine[Any, Any, object], lifeline: bool = False) -> None:
    """Run `main` until it ends, or cancel it at Ctrl-C, SIGTERM or, with `lifeline`, the end of standard input."""
    handler = logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter("fieldlab: %(message)s"))
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    allow_many_descriptors()
    with asyncio.Runner(loop_factory=_loop_factory()) as runner:
        runner.run(_stoppable(main, lifeline))


def _loop_factory() -> Callable[[], asyncio.AbstractEventLoop]:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop
    return uvloop.new_event_loop


def allow_many_descriptors() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 16384 if hard == resource.RLIM_INFINITY else min(hard, 16384)
    if soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


async def _stoppable(main: Coroutine[Any, Any, object], lifeline: bool) -> None:
    loop = asyncio.get_running_loop()
    task = asyncio.create_task(main)

    def stop() -> None:
        # A second cancellation would interrupt the clean-up.
        if not task.cancelling():
            task.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            loop.add_signal_handler(number, stop)
    if lifeline:
        threading.Thread(target=_watch_parent, args=(loop, stop), daemon=True).start()
    with suppress(asyncio.CancelledError):
        await task


def _watch_parent(loop: asyncio.AbstractEventLoop, stop: Callable[[], None]) -> None:
    """A thread, so that even a device stuck in an endless loop cannot keep the process."""
    parent = os.getppid()
    # A fork of the parent can keep the pipe open, so its death is looked for as well.
    while os.getppid() == parent:
        if select.select([0], [], [], 2)[0] and not os.read(0, 4096):
            break
    with suppress(RuntimeError):
        loop.call_soon_threadsafe(stop)
    time.sleep(LAST_GRACE)
    os._exit(1)


def take_stdout() -> TextIO:
    """Keep standard output for reporting to the parent. What anybody else prints goes to standard error."""
    sys.stdout.flush()
    report = os.fdopen(os.dup(1), "w", encoding="utf-8", errors="backslashreplace")
    os.dup2(2, 1)
    return report


def mqtt_bus(url: str, client_id: str) -> Bus:
    from lan.bus.mqtt import MqttBus

    try:
        return MqttBus(url, client_id)
    except BusError as error:
        raise LabError(str(error)) from None


async def first_of(*awaitables: Awaitable[object]) -> None:
    """Wait for one to end, and raise what it raised."""
    tasks = [asyncio.ensure_future(awaitable) for awaitable in awaitables]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in done:
            task.result()
    finally:
        for task in tasks:
            task.cancel()
