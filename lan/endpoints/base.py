"""What ports and their endpoints know of each other."""

from dataclasses import dataclass
from typing import Protocol

Address = tuple[str, int]
_PARITIES = {"N": "no", "E": "even", "O": "odd", "M": "mark", "S": "space"}


class EndpointError(Exception):
    """An endpoint cannot be opened. The message names the address and the cause."""


@dataclass(frozen=True)
class LineSettings:
    """The speed and character format of a serial line. `parity` is pyserial's letter, such as N, E or O."""

    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1

    @property
    def byte_time(self) -> float:
        """In microseconds."""
        return (1 + self.data_bits + (self.parity != "N") + self.stop_bits) * 1e6 / self.baud

    @property
    def frame_gap(self) -> int:
        """The microseconds of silence that part two Modbus RTU frames: 3.5 characters, and fixed above 19,200 baud."""
        return round(3.5 * self.byte_time) if self.baud <= 19_200 else 1750

    def __str__(self) -> str:
        return f"{self.baud} baud {self.data_bits}{self.parity}{self.stop_bits}"


def describe_misfit(theirs: LineSettings, ours: LineSettings) -> str:
    """What they have that keeps the two from understanding each other. A receiver looks at one stop bit only."""
    differences = {
        f"{theirs.baud} baud": theirs.baud != ours.baud,
        f"{theirs.data_bits} data bits": theirs.data_bits != ours.data_bits,
        f"{_PARITIES.get(theirs.parity, 'an unknown')} parity": theirs.parity != ours.parity,
    }
    return " and ".join(text for text, differs in differences.items() if differs)


class Client(Protocol):
    """One party outside the lab: a connection, a pseudo-terminal or a real port."""

    @property
    def is_connection(self) -> bool:
        """Whether it has come through a TCP or telnet endpoint."""
        return False

    @property
    def is_present(self) -> bool:
        """False for a pseudo-terminal that no program has open."""
        return True

    @property
    def is_real_port(self) -> bool:
        """Whether its bytes take their time on a wire."""
        return False

    @property
    def misfit(self) -> str:
        """What it has set that does not go with the device's settings, such as `115200 baud`. Mostly nothing."""
        return ""

    @property
    def can_be_dropped(self) -> bool:
        """Whether `hang_up` would end a live connection."""

    def write(self, data: bytes) -> None:
        """Never blocks. A client whose bounded buffer is full is dropped."""

    def hang_up(self) -> None:
        """End the connection once what was written has gone. A PTY or a real port stays usable."""

    def set_reading(self, reading: bool) -> None:
        """Stop or resume taking bytes, so that a fast sender waits and loses nothing."""

    def line_changed(self, settings: LineSettings, rts: bool) -> None:
        """The device's settings, and its RTS, which is the client's CTS. Also called on attaching."""


class Line(Protocol):
    """A port, as its stream endpoints see it."""

    def attach(self, client: Client) -> None: ...

    def detach(self, client: Client) -> None: ...

    def receive(self, client: Client, data: bytes) -> None: ...

    def note_arrival(self) -> None:
        """A client that was attached but not present has become so."""

    def client_rts(self, level: bool | None) -> None:
        """A client has set its RTS, which is the device's CTS. None when that client has left."""


class SerialLine(Line, Protocol):
    """A serial port, as a real one sees it. Receiving no bytes tells it of a pause."""

    protocol: str
    writer: object


class Endpoint(Protocol):
    """An open way into a port from outside the lab, such as a listening socket or a pseudo-terminal."""

    @property
    def address(self) -> Address | str:
        """The bound host and port, or a path or URL."""

    def close(self) -> None:
        """Stop listening, and drop every client."""


class StreamEndpoint(Endpoint, Protocol):
    """An endpoint that can go away for a while."""

    def set_plugged(self, plugged: bool) -> None:
        """Unplugged, it has no clients and takes none. Raises EndpointError if its address was taken meanwhile."""


class DatagramEndpoint(Endpoint, Protocol):
    """An endpoint without connections, so each datagram that is sent names its receiver."""

    def send(self, data: bytes, address: Address) -> None: ...
