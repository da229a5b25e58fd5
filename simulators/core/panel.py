"""The parts that a device builds its dashboard panel from. The dashboard knows these, and no kind of device."""

from msgspec import Struct, field

Row = list[str | int | float | None]


class Widget(Struct, tag=str.lower, tag_field="widget"):
    """The base of all that a panel can show. In JSON, the key `widget` has the class's name in lower case."""

    title: str


class Screen(Widget):
    """A character display that shows a `lines` point."""

    point: str
    columns: int | None = None
    """Without it, the display is as wide as the longest line so far."""


class Log(Widget):
    """A `stream` point."""

    point: str


class Lamps(Widget):
    """Bit points by their labels. The writable ones are switches."""

    points: dict[str, str]


class Values(Widget):
    """Points of any type by their labels. The writable ones can be set."""

    points: dict[str, str]


class Keys(Widget):
    """Buttons, in rows of (label, value). Pressing one sets the point to its value."""

    point: str
    rows: list[list[tuple[str, str | int]]]


class Table(Widget):
    """Also printed by `fieldlab status DEVICE`."""

    columns: list[str]
    rows: list[Row]


class Chart(Widget):
    """Series by their labels, each with one value for each of `times` (lab time)."""

    unit: str
    times: list[int]
    series: dict[str, list[float | None]]
    coarser: list["Chart"] = field(default_factory=list)
    """The same over ever longer times, for the longer ranges. The title of each says what one of its steps is."""


class Files(Widget):
    """The folder that `Device.files` names, to view and download."""


class Listing(Widget):
    """The device's program, with the line at which it stands."""

    line: int | None = None
    """Counted from 1."""
