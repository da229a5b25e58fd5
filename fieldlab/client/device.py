"""One device of a running lab."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal, Self

from fieldlab.client.debugging import Place, Program, Stop, plain_place
from fieldlab.client.history import Change, Moment, read_history
from fieldlab.client.http import Http, path_of, seconds
from fieldlab.errors import LabError


class PointDescription(str):
    """What a point is, as text. The other facts about it are attributes."""

    type: str
    unit: str
    description: str
    writable: bool
    minimum: float | None
    maximum: float | None
    choices: list[str]
    driven_by: str | None
    """`signal`, `wire from a.relay.1`, `set by hand`, `signal set by hand`, `schedule`, or None."""


@dataclass(frozen=True)
class Frame:
    """Bytes that passed a port in one piece, at a lab time. `Device.traffic` returns them."""

    time: datetime
    direction: Literal["rx", "tx"]
    """`rx` is into the device."""
    data: bytes
    peer: str = ""
    """The other end, where the medium tells it: a connection's number, `host:port`, or a station's address."""
    text: str = field(default="", compare=False)
    """What `fieldlab tap` makes of it: a Modbus or BACnet frame's meaning, or else the bytes as text."""

    @classmethod
    def from_json(cls, frame: dict[str, Any]) -> Self:
        time, data = datetime.fromisoformat(frame["time"]), bytes.fromhex(frame["data"])
        return cls(time, frame["direction"], data, frame["peer"], frame.get("text", ""))


@dataclass(frozen=True)
class Fault:
    """A fault that was injected. As a context manager it is cleared on leaving."""

    id: int
    _http: Http = field(repr=False)

    def clear(self) -> None:
        """End the fault, and send what it holds back."""
        self._http.call("DELETE", path_of("faults", self.id))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()


class Device:
    """What `lab[name]` gives: a device's points, ports, power and program. It has a `name` and a `kind`."""

    def __init__(self, http: Http, name: str, kind: str) -> None:
        self.name = name
        self.kind = kind
        self._http = http

    def __repr__(self) -> str:
        return f"<{self.kind} '{self.name}'>"

    def _call(self, method: str, *path: object, body: object = None) -> Any:
        return self._http.call(method, path_of("devices", self.name, *path), body)

    def get(self, point: str) -> Any:
        """The point's present value: a number, a text, or a list of lines for a screen or a stream."""
        return self._call("GET", "points", point)["value"]

    def set(self, point: str, value: object) -> None:
        """Set the point to a value, or to a signal as the lab file writes it, whose offsets count from now."""
        is_nan = isinstance(value, float) and math.isnan(value)  # JSON has no word for it
        self._call("PUT", "points", point, body={"value": "nan" if is_nan else value})

    def release(self, point: str) -> None:
        """Give the point back to the lab file's signal or wire. Without either, it keeps its value."""
        self._call("POST", "points", point, "release")

    def points(self) -> dict[str, PointDescription]:
        """Each point by its name. The description is text, with the other facts as attributes."""
        points = {}
        for name, facts in self._call("GET", "points").items():
            points[name] = PointDescription(facts["description"])
            vars(points[name]).update(facts)
        return points

    def values(self) -> dict[str, Any]:
        """Every point's value at one moment."""
        return dict(self._call("GET", "values"))

    def history(self, point: str, since: Moment = None, until: Moment = None) -> list[Change]:
        """The value that held at `since`, or the first, and each change up to `until`. The point must be recorded."""
        return read_history(self._http, self.name, point, since, until)

    def status(self) -> dict[str, Any]:
        """A mapping with `state`, `error`, `program_error`, `warnings`, `faults`, `pid` and `ports`.

        The state is `running`, `off`, `failed` (stopped on an error; `power_on` revives it), `stalled` (its process
        does not answer) or `down` (its process has died).
        """
        return dict(self._call("GET"))

    @property
    def pid(self) -> int | None:
        """The ID of its process, or None while that is down."""
        pid: int | None = self.status()["pid"]
        return pid

    def address(self, port: str, via: str | None = None) -> tuple[str, int]:
        """The host and port number at which a port is reached, `via` `tcp` or `telnet` if it is serial.

        An endpoint that the lab file lacks is opened.
        """
        endpoint = self._call("POST", "ports", port, "endpoints", body={"via": via})
        host = self._http.host if endpoint["host"] in ("0.0.0.0", "::") else endpoint["host"]
        return host, endpoint["port"]

    def url(self, port: str, via: str | None = None) -> str:
        """The port's address for pyserial's `serial_for_url`. Via `telnet` it is an RFC 2217 URL, with modem lines."""
        host, number = self.address(port, via or "tcp")
        return f"{'rfc2217' if via == 'telnet' else 'socket'}://{f'[{host}]' if ':' in host else host}:{number}"

    def power_off(self) -> None:
        """Cut the power. Clients stay connected and hear nothing, unless the port has `on_power_loss: reset`."""
        self._call("PUT", "power", body={"on": False})

    def power_on(self) -> None:
        """Bring the power back. This also revives a device that has failed."""
        self._call("PUT", "power", body={"on": True})

    @property
    def program(self) -> str | None:
        """The text that was last loaded, or else the lab file's."""
        source: str | None = self._call("GET", "program")["source"]
        return source

    def load(self, source: str) -> list[dict[str, Any]]:
        """Replace the program by this text. Returns the warnings, or raises ProgramError and keeps the old one."""
        if not isinstance(source, str):
            raise LabError(f"load takes the program's text, not a {type(source).__name__}")
        return list(self._call("PUT", "program", body={"source": source})["diagnostics"])

    def programs(self) -> list[Program]:
        """The programs that are in the device now."""
        return [Program.from_json(program) for program in self._call("GET", "programs")]

    def control_program(self, action: Literal["run", "halt", "restart"], name: str = "") -> None:
        """Run, halt or restart the program. `name` is for a device with several, such as a summator's `H 1`."""
        self._call("POST", "programs", "control", body={"name": name, "action": action})

    def edit_program(self, name: str, text: str) -> None:
        """Set one named program, and leave the others alone. An empty text deletes it."""
        self._call("POST", "programs", "edit", body={"name": name, "text": text})

    @property
    def breakpoints(self) -> list[Place]:
        """The lines of this device at which the lab's clock stops."""
        return [Place(**place) for place in self._call("GET", "breakpoints")]

    def set_breakpoints(self, *places: int | str | Place) -> None:
        """Stop the lab's clock whenever one of these lines has run, and at no other. In ECL, name programs."""
        self._call("PUT", "breakpoints", body=[plain_place(place) for place in places])

    def run_to(self, place: int | str | Place, within: float | str | timedelta = "1h") -> Stop:
        """Advance until that line has run, or in ECL that program. Otherwise the lab stands at the limit."""
        goal = {"place": plain_place(place), "within": seconds(within)}
        return Stop.from_json(self._http.advance(path_of("devices", self.name, "run-to"), goal))

    def fault(self, port: str, kind: str, count: int | None = None, **options: float | str | timedelta) -> Fault:
        """Disturb the port's replies: all of them until the fault is cleared, or the next `count`."""
        plain = {name: each.total_seconds() if isinstance(each, timedelta) else each for name, each in options.items()}
        body = {"kind": kind, "count": count, "options": plain}
        return Fault(self._call("POST", "ports", port, "faults", body=body)["id"], self._http)

    def traffic(self, port: str) -> list[Frame]:
        """The port's last 1,000 frames, or its last MiB, the oldest first."""
        path = path_of("devices", self.name, "ports", port, "traffic")
        return [Frame.from_json(frame) for frame in self._http.call("GET", f"{path}?text=true")]

    def files(self) -> dict[str, int]:
        """The size of each file that the device has written, by name."""
        return {file["name"]: file["size"] for file in self._call("GET", "files")}

    def read_file(self, name: str) -> bytes:
        """The bytes of one of its `files`."""
        return self._http.exchange("GET", path_of("devices", self.name, "files", name))
