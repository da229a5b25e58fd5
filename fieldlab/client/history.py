"""A point's changes and the lab's journal, as users get them."""

import warnings
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any, Self
from urllib.parse import urlencode

from fieldlab.client.http import Http
from fieldlab.errors import LabError
from fieldlab.printable import printable

Moment = date | str | timedelta | None
"""A lab time or its text, or a duration for so long before the lab's present."""


class HistoryWarning(UserWarning):
    """Some of the changes or entries that were asked for have been dropped, to make room for newer ones."""


@dataclass(frozen=True)
class Change:
    """A value that a point has taken, and why."""

    time: datetime
    value: Any
    cause: str
    origin: dict[str, Any] | None = field(default=None, compare=False)
    """The cause as data: a wire's source `point`, a `program` and its `line`, or a `port`."""


@dataclass(frozen=True)
class JournalEntry:
    """One thing that has happened to a device. As text it is safe to print."""

    time: datetime
    device: str
    kind: str
    text: str

    @classmethod
    def from_json(cls, entry: dict[str, Any]) -> Self:
        return cls(datetime.fromisoformat(entry["time"]), entry["device"], entry["kind"], entry["text"])

    def __str__(self) -> str:
        kind = f"{self.kind}: " if self.kind in ("program error", "warning") else ""
        return printable(f"{self.time.isoformat(' ', 'milliseconds')}  {self.device}  {kind}{self.text}")


def with_query(path: str, **keys: object) -> str:
    query = urlencode({key: value for key, value in keys.items() if value is not None}, doseq=True, errors="replace")
    return f"{path}?{query}" if query else path


def _text(moment: Moment) -> str | None:
    if isinstance(moment, timedelta):
        return f"{moment.total_seconds():f}s"
    if not isinstance(moment, date | str | None):
        raise LabError(f"since and until take a datetime, a timedelta or their text, not {moment!r}")
    if getattr(moment, "tzinfo", None):
        raise LabError(f"lab time has no zone, but {moment} has one")
    return None if moment is None else str(moment)


def describe_loss(what: str, kept_since: str) -> str:
    return f"{what} is whole only from {kept_since.replace('T', ' ')} on: what is older has passed its limit"


def read_history(http: Http, device: str, point: str, since: Moment, until: Moment) -> list[Change]:
    if "*" in str(point):
        raise LabError(f"history takes one point, not the pattern '{point}'; lab.recorded lists them")
    path = with_query("/api/history", point=f"{device}.{point}", since=_text(since), until=_text(until))
    (series,) = http.call("GET", path)["series"]
    if series["kept_since"]:
        warnings.warn(describe_loss(f"the history of {device}.{point}", series["kept_since"]), HistoryWarning, 3)
    return [
        Change(datetime.fromisoformat(each["time"]), each["value"], each["cause"], each["origin"])
        for each in series["changes"]
    ]


def read_journal(http: Http, since: Moment, until: Moment, device: str | None) -> list[JournalEntry]:
    journal = http.call("GET", with_query("/api/journal", since=_text(since), until=_text(until), device=device))
    if journal["kept_since"]:
        warnings.warn(describe_loss("the journal", journal["kept_since"]), HistoryWarning, 3)
    return [JournalEntry.from_json(entry) for entry in journal["entries"]]
