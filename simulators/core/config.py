"""The keys that every device has in the lab file, and the types that a kind builds its own keys from."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from simulators.core.labtime import parse_duration
from simulators.text.files import TextFileError, encoding_name


def _beside_lab_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    if "\0" in str(path):
        raise ValueError("a path cannot hold a NUL character")
    try:
        return folder / path.expanduser()
    except RuntimeError:  # `~name` is nobody's home, so it is the name of a file
        return folder / path


def _known_encoding(name: str) -> str:
    try:
        return encoding_name(name)
    except TextFileError as error:
        raise ValueError(error.reason) from None


Duration = Annotated[
    int,
    BeforeValidator(parse_duration),
    WithJsonSchema({"type": ["number", "string"], "description": "Seconds, or text such as 250ms, 15m, 1h30m, 30d"}),
]
"""The type of a key such as `15m`, as lab time. Give its default as lab time too: `poll: Duration = SECOND`."""

ClockDrift = Annotated[
    float,
    Field(ge=-3600, le=3600, allow_inf_nan=False, description="Seconds a day that its clock gains; negative loses."),
]
"""The type of the key `clock_drift`, for `DeviceClock.set_drift`."""

LabPath = Annotated[Path, AfterValidator(_beside_lab_file)]
"""The type of a key that names a file or folder. A relative path starts from the lab file's folder."""
Encoding = Annotated[str, AfterValidator(_known_encoding)]
"""The type of a key that names a text encoding."""
PortNumber = Annotated[int, Field(ge=0, le=65535)]


class Model(BaseModel):
    """A mapping in the lab file. An unknown key is a mistake."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, coerce_numbers_to_str=True, defer_build=True
    )


class ProblemError(Exception):
    """A mistake in a device's keys. `path` leads to it from the device, such as `("setup", 2)`."""

    def __init__(self, path: tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.path = path
        self.message = message


class FileProblemError(ProblemError):
    """A mistake in the file that the key at `path` names. It is reported with that file's own line."""

    def __init__(self, path: tuple[str | int, ...], error: TextFileError) -> None:
        super().__init__(path, str(error))
        self.error = error


def _longer_than_zero(duration: int) -> int:
    if duration == 0:
        raise ValueError("should be longer than 0")
    return duration


PositiveDuration = Annotated[Duration, AfterValidator(_longer_than_zero)]


class Endpoints(Model):
    """Where a port can be reached from outside the lab. Port number 0 takes a free one."""

    tcp: PortNumber | None = None
    """Raw bytes over TCP."""
    telnet: PortNumber | None = None
    """Telnet with RFC 2217."""
    browsers: bool = False
    """Let in a connection that opens with a browser's request, which any web page can cause."""
    max_clients: Annotated[int, Field(ge=1, le=256)] | None = None
    """A further client of a TCP or telnet endpoint is closed at once."""
    idle_timeout: PositiveDuration | None = None
    """A connection is closed when its client has sent nothing for this much lab time."""
    on_power_loss: Literal["keep", "reset"] = "keep"
    """With reset, a power failure ends the connections, and new ones are refused while it lasts."""
    pty: LabPath | None = None
    """A symlink to a pseudo-terminal."""
    device: str | None = None
    """A real serial port, or a pyserial URL."""
    pace: bool = False
    """Send at the line's baud rate."""
    strict: bool = False
    """A client at another speed or parity is not understood."""
    udp: PortNumber | None = None
    """Datagrams."""
    address: str | None = None
    """An IPv4 address of this machine that a UDP port has to itself, so that several can have one port number."""
    broadcast: str | None = None
    """A broadcast address that a UDP port also listens and sends on."""

    @property
    def broadcast_address(self) -> str | None:
        """An `address` on loopback brings that network's with it."""
        return self.broadcast or ("127.255.255.255" if self.address and self.address.startswith("127.") else None)


class DeviceConfig(Model):
    """The base of a kind's keys. `signals` is read by the lab, not by the device."""

    kind: str
    ports: dict[str, Endpoints] = Field(default_factory=dict)
    """The endpoints of each port."""


class ProgramConfig(DeviceConfig):
    """The base for a kind that runs a program."""

    program: LabPath | None = None
    """The program's file."""
    source: str | None = None
    """The program's text, in place of a file."""
    encoding: Encoding | None = None
    """The encoding of the program's file, such as cp850 or shift_jis, where it is not detected rightly."""

    @model_validator(mode="after")
    def _one_program(self) -> Self:
        if self.program is not None and self.source is not None:
            raise ValueError("give either program or source, not both")
        return self
