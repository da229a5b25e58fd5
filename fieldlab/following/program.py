"""The part of `fieldlab exec` that runs inside the program. The clock stays in place until the process ends."""

import _thread
import gc
import io
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

from fieldlab.following.handover import GRACE, Handover
from fieldlab.following.link import Control, Link
from fieldlab.following.patches import Patches
from fieldlab.following.scheduler import Scheduler, real_sleep
from fieldlab.following.sharing import install

_MONOTONIC_START = 1000
"""The same in each run, so that even the rounding of a difference repeats."""
_LOOK_EVERY = 0.05


def follow(folder: str, connect: Callable[[str], Control]) -> None:
    handover, patches = Handover(folder), Patches()
    settings = handover.read("settings")
    link = Link(connect(settings["url"]), settings["name"], lambda id: handover.write("follower", id))
    scheduler = Scheduler(link)
    install(patches, scheduler, _MONOTONIC_START, settings["real_threads"])
    # A process that replaces itself with another Python keeps its id, and follows on.
    if handover.read("process") not in (None, os.getpid()):
        scheduler.detach()
        return
    link.join(in_place_of=handover.read("follower"))
    handover.write("process", os.getpid())
    scheduler.start(drives=False)
    _outlive_main(patches, scheduler)
    _thread.start_new_thread(_watch, (handover, scheduler))


def _outlive_main(patches: Patches, scheduler: Scheduler) -> None:
    """When the main thread has ended, Python waits for the others in a way of its own."""
    original = vars(threading)["_shutdown"]

    def others_have_ended() -> bool:
        return all(thread.daemon or thread is threading.main_thread() for thread in scheduler.threads())

    def shut_down() -> None:
        member = scheduler.member()
        if member:
            # These tell idle pools to end. They are ordinary code, which must have its turn.
            hooks = vars(threading)["_threading_atexits"]
            while hooks:
                hooks.pop()()
            member.has_ended = True
            with scheduler.aside(member, others_have_ended):
                original()
        else:
            original()

    patches.assign(threading, "_shutdown", shut_down)


def _watch(handover: Handover, scheduler: Scheduler) -> None:
    told: list[str] = []
    while not handover.read("end"):
        real_sleep(_LOOK_EVERY)
        if (awake := scheduler.overdue()) != told:
            with suppress(OSError):
                handover.write("awake", told := awake)
    for number in (signal.SIGTERM, signal.SIGKILL):
        _flush_files()
        os.kill(os.getpid(), number)
        real_sleep(GRACE)


def _flush_files() -> None:
    """A signal that the program does not handle would lose what it has written last."""
    for each in gc.get_objects():
        if issubclass(type(each), (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)):
            with suppress(Exception):
                each.flush()
