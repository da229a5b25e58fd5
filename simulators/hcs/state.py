"""What outlives a power failure: the battery-backed memory, and the house around the controller."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from simulators.core.deviceclock import DeviceClock

LCD_ROWS, LCD_COLUMNS = 4, 20
LinkStatus = Literal["timeout", "active", "error"]
LINK_STATUSES: tuple[LinkStatus, ...] = ("timeout", "active", "error")
"""In the order of their numbers in the HOST protocol."""
_Bit = Annotated[int, Meta(ge=0, le=1)]


class Lcd(Struct):
    """A display's text and cursor."""

    lines: Annotated[list[str], Meta(min_length=LCD_ROWS, max_length=LCD_ROWS)] = field(
        default_factory=lambda: [" " * LCD_COLUMNS] * LCD_ROWS
    )
    row: Annotated[int, Meta(ge=0, lt=LCD_ROWS)] = 0
    column: Annotated[int, Meta(ge=0, le=LCD_COLUMNS)] = 0
    """One past the last column until the next character wraps the line."""
    saved: tuple[int, int] = (0, 0)


class Printer(Struct):
    """What has been printed. While a line is open, the next text continues it."""

    lines: list[str] = []
    line_is_open: bool = False


class PhoneLine(Struct):
    """The far end of the line as the lab's points have set it, and the digits last dialed."""

    connected: int = 1
    ringing: int = 0
    caller: str = ""
    keys: str = ""
    reply: str = "answer"
    dialed: str = ""


class HcsState(Struct):
    """All that a reset leaves alone. The outputs are not here, because a reset clears them."""

    variables: Annotated[list[int], Meta(min_length=128, max_length=128)] = field(default_factory=lambda: [0] * 128)
    timers: dict[int, int] = {}
    """The running ones, each with the second or minute of lab time in which it read 0."""
    off_since: int | None = None
    clock: DeviceClock = field(default_factory=DeviceClock)
    log: bytearray = field(default_factory=bytearray)
    inputs: Annotated[bytearray, Meta(min_length=208, max_length=208)] = field(default_factory=lambda: bytearray(208))
    adcs: Annotated[list[int], Meta(min_length=128, max_length=128)] = field(default_factory=lambda: [0] * 128)
    netbits: Annotated[bytearray, Meta(min_length=320, max_length=320)] = field(default_factory=lambda: bytearray(320))
    dio_written: dict[int, _Bit] = {}
    dio_driven: dict[int, _Bit] = {}
    """What the controller and the outside have last given each bit of a DIO-Link. `netbits` has the result."""
    dacs: Annotated[bytearray, Meta(min_length=32, max_length=32)] = field(default_factory=lambda: bytearray(32))
    modules: Annotated[bytearray, Meta(min_length=256, max_length=256)] = field(default_factory=lambda: bytearray(256))
    to_refresh: list[Annotated[int, Meta(ge=0, le=255)]] = []
    """The modules that the PL-Link has switched on or off, in the order in which it first did."""
    ac_power: int = 1
    link_faults: dict[str, LinkStatus] = {}
    ir_received: dict[int, int] = {}
    ir_sent: dict[int, list[str]] = {}
    lcds: dict[int, Lcd] = {}
    printers: dict[int, Printer] = {}
    phone: PhoneLine = field(default_factory=PhoneLine)
    console: list[str] = []
    speech: list[str] = []
    powerline: list[str] = []
