"""A process as one follower of a lab."""

import os
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, Protocol

from fieldlab.errors import LabError, StoppedError

EPOCH = datetime(1970, 1, 1)
MICROSECOND = timedelta(microseconds=1)
_FOLLOWERS = "/api/clock/followers"


class Control(Protocol):
    """What is needed of the client's connection to the control service."""

    url: str

    def call(self, method: str, path: str, body: object = None) -> Any: ...

    def hold(self, path: str) -> Callable[[], None]: ...


def _time_in(answer: dict[str, str]) -> int:
    return (datetime.fromisoformat(answer["now"]) - EPOCH) // MICROSECOND


class Link:
    """Times are lab time, in microseconds since 1970.

    The lab is to notice if the process dies. With a `guardian`, which is told each new id, that is left to another
    process. Otherwise the link holds a lifeline.
    """

    def __init__(self, control: Control, name: str, guardian: Callable[[str], None] | None = None) -> None:
        self.control = control
        self.follows_output = False
        self._name = name[:100]
        self._guardian = guardian
        self._path = ""
        self._advance = {"id": os.urandom(8).hex()}
        self._cut_lifeline: Callable[[], None] = lambda: None

    def now(self) -> int:
        return _time_in(self.control.call("GET", "/api/clock"))

    def device_ports(self) -> set[int]:
        """The TCP and UDP ports on which the devices listen."""
        ports = (port for device in self.control.call("GET", "/api/devices") for port in device["ports"])
        return {address[1] for port in ports for address in port["endpoints"].values() if isinstance(address, list)}

    def join(self, follows_output: bool = False, in_place_of: str | None = None) -> None:
        """The follower so far leaves only when the new one is there, so that the lab cannot move in between."""
        if in_place_of:
            self._path = f"{_FOLLOWERS}/{in_place_of}"
        id = self.control.call("POST", _FOLLOWERS, {"name": self._name, "output": follows_output})["id"]
        path, cut_lifeline = self._path, self._cut_lifeline
        self._path, self.follows_output = f"{_FOLLOWERS}/{id}", follows_output
        if self._guardian:
            self._guardian(id)
        else:
            self._cut_lifeline = self.control.hold(f"{self._path}/lifeline")
        try:
            if path:
                self.control.call("DELETE", path)
        finally:
            cut_lifeline()

    def sleep(self, until: int | None, drive: bool, turn: int) -> tuple[int, str]:
        """Returns the time, and what has ended the sleep."""
        end = {} if until is None else {"until": (EPOCH + until * MICROSECOND).isoformat()}
        answer = self.control.call("POST", f"{self._path}/sleep", {**end, "drive": drive, "turn": turn})
        return _time_in(answer), answer["woken_by"]

    def wake(self, turn: int) -> None:
        # If this fails, so does the sleep, which reports it.
        with suppress(LabError):
            self.control.call("POST", f"{self._path}/wake", {"turn": turn})

    def try_patience(self) -> None:
        """Have the lab wait for us to sleep, as in any advance. Raises once its patience is over."""
        with suppress(StoppedError):
            self.control.call("POST", "/api/clock/advance", {"seconds": 0, **self._advance})

    def stop_trying_patience(self) -> None:
        with suppress(LabError):
            self.control.call("POST", "/api/clock/stop", self._advance)

    def leave(self) -> None:
        if self._path:
            with suppress(LabError):
                self.control.call("DELETE", self._path)
        self._cut_lifeline()
