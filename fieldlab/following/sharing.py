"""Puts this process on a lab's clock, and takes it off again."""

import math
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fieldlab.errors import LabError
from fieldlab.following import clocks, loops
from fieldlab.following.link import Control, Link
from fieldlab.following.patches import Patches
from fieldlab.following.scheduler import Scheduler, real_monotonic
from fieldlab.following.waits import Waits

_active: list[Scheduler] = []
"""One at most."""


def _detach() -> None:
    for scheduler in _active:
        scheduler.detach()


os.register_at_fork(after_in_child=_detach)


def install(patches: Patches, scheduler: Scheduler, monotonic_start: int, real_threads: Sequence[str] = ()) -> None:
    _active.append(scheduler)
    patches.callback(_active.clear)
    clocks.install(patches, scheduler, monotonic_start)
    Waits(scheduler, real_threads).install(patches)
    loops.install(patches, scheduler)


@contextmanager
def shared_clock(control: Control) -> Iterator[None]:
    """The calling thread's waits drive the lab. A block may lie inside another one for the same lab."""
    if _active:
        with _driving(_active[0], control):
            yield
        return
    if getattr(time.sleep, "__self__", time) is not time:
        raise LabError("this process is on a lab's clock already, through fieldlab exec")
    link = Link(control, f"{Path(sys.argv[0]).name or 'python'} (process {os.getpid()})")
    with Patches() as patches:
        try:
            link.join()
            scheduler = Scheduler(link)
            # Timers that were set before must not find the clock turned back.
            install(patches, scheduler, math.ceil(real_monotonic()))
        except BaseException:
            link.leave()
            raise
        patches.callback(scheduler.stop)
        patches.assign(type(control), "around_clock_call", lambda _, advances: _clock_call(scheduler, advances))
        scheduler.start(drives=True)
        yield


@contextmanager
def _driving(scheduler: Scheduler, control: Control) -> Iterator[None]:
    if control.url != scheduler.link.control.url:
        raise LabError(f"a process can follow one lab at a time, and this one follows {scheduler.link.control.url}")
    if not (member := scheduler.member()):
        raise LabError("another thread has this process on the lab's clock; start this thread inside its block")
    before, member.drives = member.drives, True
    try:
        yield
    finally:
        member.drives = before


@contextmanager
def _clock_call(scheduler: Scheduler, advances: bool) -> Iterator[None]:
    """An advance waits for the process to sleep, so the thread that has asked for it must not keep it awake."""
    if advances and (member := scheduler.member()):
        with scheduler.aside(member, advances=True):
            yield
    else:
        yield
        if not advances and scheduler.is_running:
            scheduler.read_clock()
