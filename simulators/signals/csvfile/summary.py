"""Says how a file has been read."""

from dataclasses import dataclass, field

from simulators.core.labtime import DAY, HOUR, MINUTE, SECOND, to_datetime
from simulators.signals.csvfile.times import Basis


@dataclass
class Summary:
    """Each item is text for the user, and is empty where it does not apply."""

    column: str
    unit: str = "not stated"
    meaning: str = "values that are played as they are"
    interval: str = ""
    first: str = ""
    last: str = ""
    holes: list[tuple[str, int]] = field(default_factory=list)
    """The start and the length of each."""
    total: str = ""

    def _holes(self) -> str:
        if not self.holes:
            return "none"
        return f"{len(self.holes)}, {show_span(sum(span for _, span in self.holes))} in all, from {self.holes[0][0]}"

    def lines(self) -> list[str]:
        items = {
            "column": self.column.removeprefix("columns ").removeprefix("column "),
            "unit": self.unit,
            "meaning": self.meaning,
            "interval": self.interval,
            "first time": self.first,
            "last time": self.last,
            "holes": self._holes(),
            "total energy": self.total,
        }
        return [f"  {name + ':':14}{text}" for name, text in items.items() if text]

    def __str__(self) -> str:
        items = [
            self.column,
            f"unit {self.unit}",
            self.meaning,
            self.interval and f"interval {self.interval}",
            f"{self.first} to {self.last}",
            f"holes: {self._holes()}",
            self.total and f"total {self.total}",
        ]
        return "; ".join(filter(None, items))


def show_span(span: int) -> str:
    """As a lab file writes a duration."""
    text, rest = "-" * (span < 0), abs(span)
    for unit, size in (("d", DAY), ("h", HOUR), ("m", MINUTE)):
        count, rest = divmod(rest, size)
        text += f"{count}{unit}" if count else ""
    return text + (f"{rest / SECOND:g}s" if rest or not text else "")


def show_time(time: int, basis: Basis) -> str:
    if basis == "offset":
        return show_span(time)
    try:
        text = to_datetime(time).isoformat(" ", "seconds").removesuffix(":00")
    except OverflowError:
        return "the end of the calendar"
    if basis == "daily":
        return "24:00" if time == DAY else text[11:]
    return text[5:] if basis == "yearless" else text


def show_amount(amount: float, unit: str) -> str:
    digits = f"{amount:,.3f}".rstrip("0").rstrip(".") if abs(amount) >= 1 else f"{amount:.3g}"
    return f"{digits} {unit}".strip()
