"""Python's ways to tell the time, on the lab's clock."""

import gc
import os
import time
from datetime import date, datetime, timezone, tzinfo
from types import BuiltinFunctionType, MethodType
from typing import Any

from fieldlab.following.exempt import caller_is_exempt
from fieldlab.following.link import EPOCH, MICROSECOND
from fieldlab.following.patches import Function, Patches, real
from fieldlab.following.scheduler import SECOND, Scheduler


def install(patches: Patches, scheduler: Scheduler, monotonic_start: int) -> None:
    """`monotonic_start` is what `time.monotonic` gives at first, in seconds."""
    _use_utc(patches)
    _install_counters(patches, scheduler, monotonic_start * SECOND)
    _install_calendar(patches)
    _install_datetime(patches, scheduler)


def _use_utc(patches: Patches) -> None:
    """Lab time has no zone and no summer time. Only in UTC do all conversions agree with it."""
    before = os.environ.get("TZ")
    patches.callback(time.tzset)
    patches.callback(lambda: os.environ.pop("TZ", None) if before is None else os.environ.update(TZ=before))
    os.environ["TZ"] = "UTC"
    time.tzset()


def _install_counters(patches: Patches, scheduler: Scheduler, monotonic_start: int) -> None:
    def wall() -> int | None:
        return scheduler.now

    def monotonic() -> int | None:
        # A thread whose waits are real must measure them in real time.
        return monotonic_start + scheduler.elapsed if scheduler.member() else None

    def redirect(function: Function, read: Function, convert: Function) -> None:
        original = real(function)

        def tell() -> Any:
            micros = read()
            return original() if micros is None or caller_is_exempt() else convert(micros)

        patches.redirect(function, tell)

    for in_seconds, in_nanoseconds, read in (
        (time.time, time.time_ns, wall),
        (time.monotonic, time.monotonic_ns, monotonic),
    ):
        redirect(in_seconds, read, lambda micros: micros / SECOND)
        redirect(in_nanoseconds, read, lambda micros: micros * 1000)


def _install_calendar(patches: Patches) -> None:
    """These ask the system when they are given no time."""

    def of_seconds(original: Function) -> Function:
        return lambda seconds=None, /: original(time.time() if seconds is None else seconds)

    for function in (time.gmtime, time.localtime, time.ctime):
        patches.redirect(function, of_seconds(real(function)))
    asctime, strftime = real(time.asctime), real(time.strftime)
    patches.redirect(time.asctime, lambda *moment: asctime(*moment or [time.localtime()]))
    patches.redirect(time.strftime, lambda format, *moment: strftime(format, *moment or [time.localtime()]))


def _install_datetime(patches: Patches, scheduler: Scheduler) -> None:
    def now(cls: type[datetime], tz: tzinfo | None = None) -> datetime:
        if caller_is_exempt():
            return cls.fromtimestamp(time.time(), tz)
        moment = EPOCH + scheduler.now * MICROSECOND
        if tz is not None:
            moment = moment.replace(tzinfo=timezone.utc).astimezone(tz)  # noqa: UP017
        return cls.combine(moment.date(), moment.timetz())

    def utcnow(cls: type[datetime]) -> datetime:
        return now(cls)

    def today(cls: type[date]) -> date:
        return cls.fromtimestamp(time.time())

    methods: dict[str, Function] = {"now": now, "utcnow": utcnow, "today": today}
    # Each `datetime.now` that was looked up before, as for a `default_factory`, is an object of its own.
    for each in gc.get_referrers(date, datetime, *datetime.__subclasses__()):
        if type(each) is BuiltinFunctionType and each.__name__ in methods and isinstance(each.__self__, type):
            patches.redirect(each, MethodType(methods[each.__name__], each.__self__))
    for name, method in methods.items():
        patches.replace(date if name == "today" else datetime, name, classmethod(_until_closed(patches, name, method)))


def _until_closed(patches: Patches, name: str, method: Function) -> Function:
    """A module that is imported meanwhile may keep the method, which must then tell real time again."""
    closed: list[bool] = []
    patches.callback(closed.append, True)
    return lambda cls, *args, **keys: getattr(cls, name)(*args, **keys) if closed else method(cls, *args, **keys)
