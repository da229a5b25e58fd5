"""A running lab."""

import difflib
import math
import os
from collections.abc import Coroutine, Iterator, Mapping
from contextlib import AbstractContextManager
from datetime import date, datetime, timedelta
from typing import Any, Literal, Self, TypeVar

from fieldlab.client.debugging import Stop
from fieldlab.client.device import Device
from fieldlab.client.history import JournalEntry, Moment, read_journal, with_query
from fieldlab.client.http import DEFAULT_URL, Http, seconds
from fieldlab.client.process import Config, LabProcess
from fieldlab.client.snapshot import Snapshot
from fieldlab.errors import LabError, NotFoundError

T = TypeVar("T")


def _checked_speed(speed: float) -> float:
    if isinstance(speed, bool) or not isinstance(speed, int | float) or not 0 <= speed <= 1e9 or math.isnan(speed):
        raise LabError(f"speed must be a number from 0 to 1e9, not {speed!r}")
    return speed


class Lab:
    """A running lab, from `Lab.start` or `Lab.connect`. `lab[name]` gives a device, and `with` closes the lab.

    It has the attributes `name`, `url` (that of the control API) and `devices` (by name). Every failure is a `LabError`
    that names the cause.
    """

    def __init__(self, http: Http, process: LabProcess | None = None) -> None:
        self.url = http.url
        self._http = http
        self._process = process
        layout = http.call("GET", "/api/lab")
        self.name: str = layout["name"]
        self.devices: Mapping[str, Device] = {
            name: Device(http, name, kind) for name, kind in layout["devices"].items()
        }

    @classmethod
    def start(
        cls,
        config: Config,
        *,
        processes: int | Literal["each"] = 1,
        speed: float = 0,
        state: str | os.PathLike[str] | None = None,
        broker: str | None = None,
        patience: float | str | timedelta | None = None,
    ) -> Self:
        """Run a lab from a file or a mapping, on free ports, until `close` or the end of this process.

        A mapping's paths are relative to the current folder. The devices share so many `processes`, and the clock
        stands still unless it is given a `speed`. State is temporary unless `state` names a folder. `broker` is an MQTT
        URL in place of the embedded broker, and `patience` says how long a slow process is waited for.
        """
        if not isinstance(config, str | os.PathLike | Mapping):
            raise LabError(f"a lab is started from a path or a dict, not a {type(config).__name__}")
        if processes != "each" and not (str(processes).isdecimal() and int(processes) > 0):
            raise LabError(f"processes must be 'each' or a number from 1, not {processes!r}")
        options = ["--free-ports", f"--processes={processes}", f"--speed={_checked_speed(speed)}"]
        options += [] if patience is None else [f"--patience={seconds(patience)}"]
        process = LabProcess(config, options + ([f"--state={os.fspath(state)}"] if state else []), broker)
        try:
            return cls(Http(process.url), process)
        except BaseException:
            process.close()
            raise

    @classmethod
    def connect(cls, url: str | None = None, *, token: str | None = None) -> Self:
        """Use a lab that is already running. The defaults come from FIELDLAB_URL and FIELDLAB_TOKEN."""
        return cls(Http(url or os.environ.get("FIELDLAB_URL") or DEFAULT_URL, token))

    def close(self) -> None:
        """End a lab that `start` began. One that was connected to runs on."""
        self._http.close()
        if self._process:
            self._process.close()
            self._process = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Lab '{self.name}' at {self.url}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self.devices)

    def __getitem__(self, name: str) -> Device:
        if name not in self.devices:
            nearest = difflib.get_close_matches(str(name), self.devices, n=1, cutoff=0.5)
            hint = f"did you mean '{nearest[0]}'?" if nearest else f"there are: {', '.join(list(self.devices)[:12])}"
            raise NotFoundError(f"unknown device '{name}'; {hint}")
        return self.devices[name]

    @property
    def now(self) -> datetime:
        """The lab's time, which has no zone."""
        return datetime.fromisoformat(self._http.call("GET", "/api/clock")["now"])

    @property
    def followers(self) -> list[str]:
        """The names of those who follow the clock at present."""
        return [follower["name"] for follower in self._http.call("GET", "/api/clock")["followers"]]

    @property
    def speed(self) -> float:
        """Lab seconds for each real second. It can be set, and 0 stands still."""
        return float(self._http.call("GET", "/api/clock")["speed"])

    @speed.setter
    def speed(self, speed: float) -> None:
        self._http.call("PUT", "/api/clock", {"speed": _checked_speed(speed)})

    def advance(self, duration: float | str | timedelta) -> None:
        """Move the clock on by seconds, text such as `90m` or a `timedelta`, or raise a LabError.

        The error says how far the clock has come. If the wait is interrupted, this advance is stopped at a moment that
        all devices have reached.
        """
        if isinstance(duration, date):
            raise LabError(f"advance takes a duration; to go to {duration}, use advance_to")
        self._advance(seconds=seconds(duration))

    def advance_to(self, time: date | str) -> None:
        """Move the clock on to a `datetime` or its text. A time that has passed is an error."""
        if not isinstance(time, date | str):
            raise LabError(f"advance_to takes a datetime or its text, not {time!r}; for a duration, use advance")
        if getattr(time, "tzinfo", None):
            raise LabError(f"lab time has no zone, but {time} has one")
        self._advance(to=str(time))

    def advance_until(self, condition: str, within: float | str | timedelta = "1d") -> datetime:
        """Move the clock on to the event that makes a condition such as `a.relay.1 == 1` true, and return its time.

        If it does not come true `within` that duration, the lab stands there and the error gives the last value.
        """
        return self._advance(seconds=seconds(within), until=condition)

    def _advance(self, **goal: object) -> datetime:
        return datetime.fromisoformat(self._http.advance("/api/clock/advance", goal)["reached"])

    def shared_clock(self) -> AbstractContextManager[None]:
        """Within this block the process tells lab time, and the waits of this thread advance the lab.

        Threads that it starts inside the block follow: their waits pass in lab time, and an advance stops for them.
        """
        if os.name != "posix":
            raise LabError("a shared clock needs Linux, macOS or another POSIX system")
        from fieldlab.following.sharing import shared_clock

        return shared_clock(self._http)

    def run(self, coroutine: Coroutine[Any, Any, T]) -> T:
        """As `asyncio.run`, on the shared clock: whenever nothing is ready, the lab advances until something is."""
        import asyncio

        if not asyncio.iscoroutine(coroutine):
            raise LabError(f"run takes a coroutine, such as main(), not {coroutine!r}")
        try:
            if asyncio._get_running_loop():
                raise LabError("an event loop runs already; await the coroutine inside `with lab.shared_clock():`")
            with self.shared_clock(), asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                return runner.run(coroutine)
        finally:
            coroutine.close()

    def snapshot(self) -> Snapshot:
        """The clock and every device's stored state, as they are now."""
        return Snapshot(self._http.exchange("GET", "/api/snapshot"))

    def restore(self, snapshot: Snapshot | str | os.PathLike[str]) -> None:
        """Go back to a snapshot, or to the one in a file."""
        if isinstance(snapshot, str | os.PathLike):
            snapshot = Snapshot.load(snapshot)
        if not isinstance(snapshot, Snapshot):
            raise LabError(f"restore takes a snapshot or its file, not a {type(snapshot).__name__}")
        self._http.exchange("PUT", "/api/snapshot", snapshot.data)

    def reset(self) -> None:
        """Go back to the first start, with every device as delivered. The endpoints keep their addresses."""
        self._http.call("POST", "/api/reset")

    def clear_faults(self) -> None:
        """End every fault on every port."""
        self._http.call("DELETE", "/api/faults")

    def record(self, *points: str, every: float | str | timedelta | None = None, keep: int | None = None) -> None:
        """Keep the history of points such as `a.relay.*`, from now until a reset. One that drifts is sampled."""
        body = {"points": points, "every": None if every is None else seconds(every), "keep": keep}
        self._http.call("POST", "/api/recording", body)

    def stop_recording(self, *points: str) -> None:
        """Stop recording these points, or all, and discard their history."""
        self._http.call("DELETE", with_query("/api/recording", point=points))

    @property
    def recorded(self) -> list[str]:
        """The points whose history is kept, each as `DEVICE.POINT`."""
        return [each["point"] for each in self._http.call("GET", "/api/recording")["points"]]

    def journal(self, since: Moment = None, until: Moment = None, device: str | None = None) -> list[JournalEntry]:
        """Power, faults, loads, errors, warnings and lost processes, the oldest first."""
        return read_journal(self._http, since, until, device)

    @property
    def stopped_at(self) -> Stop | None:
        """The pass at whose breakpoint the clock stands, or None."""
        stop = self._http.call("GET", "/api/clock/stop")
        return Stop.from_json(stop) if stop else None

    def clear_breakpoints(self) -> None:
        """Clear those of every device."""
        self._http.call("DELETE", "/api/breakpoints")
