"""The one path from records to text. Every extension that shapes a read-out takes effect here.

A line of output is preceded by the record delimiter, and nothing follows the last.
"""

from collections.abc import Callable, Iterable
from typing import Protocol

from interpreters.ecl.calls import Record, Result
from interpreters.ecl.environment import LocalStation, Session
from interpreters.ecl.syntax.enumerations import channel_code
from interpreters.ecl.syntax.extensions import Extension
from interpreters.ecl.values.addresses import station_id
from interpreters.ecl.values.numbers import LEGACY_STANDARD, STANDARD, fixed, floating
from interpreters.ecl.values.strings import LONGEST_LINE, quoted
from interpreters.ecl.values.times import show_date, show_time, to_moment

FIELD_DELIMITER = ";"
RECORD_DELIMITER = "\r\n"


class RecordFormat(Protocol):
    """The format that the extension `%` puts in place of a record's usual form."""

    def expand(self, record: Record, address: int) -> str: ...


class Readout:
    """The output settings and the clipboard, all of which last for one line."""

    notation = STANDARD
    field_delimiter = FIELD_DELIMITER
    record_delimiter = RECORD_DELIMITER
    omit_delimiter = False
    """Set by `DELI+`, for the next output only."""
    clipboard = ""
    clipboard_lead = ""
    """The delimiter that came before a read-out which went to the clipboard. TX1 and TX2 send it."""
    chained: int | None = None
    """The number of outputs since CHAIN."""
    gathered: str | None = None
    """What has gone to the clipboard since CHAIN."""
    span: tuple[int, int] | None = None
    """FROM and TO."""
    characters = 0
    """How many have been put out in the line's present turn, if only to the clipboard."""

    def __init__(self, local: LocalStation, session: Session) -> None:
        self.local = local
        self.session = session
        if local.legacy:
            self.notation = LEGACY_STANDARD

    def copy(self, text: str, lead: str = "") -> None:
        self.clipboard, self.clipboard_lead = text[:LONGEST_LINE], lead

    def line(self, text: str, ext: Extension, to_clipboard: bool) -> None:
        self.characters += len(text)
        lead = "" if ext.attach else self.record_delimiter
        if self.chained is not None:
            if self.chained:
                lead = self.field_delimiter if ext.joins > 1 else self.record_delimiter
            self.chained += 1
        if self.omit_delimiter and lead:
            lead, self.omit_delimiter = "", False
        if not to_clipboard:
            self.session.write(lead + text)
        elif self.gathered is None:
            self.copy(text, lead)
        elif self.gathered:
            self.gathered = (self.gathered + lead + text)[:LONGEST_LINE]
        else:
            self.gathered, self.clipboard_lead = text, lead

    def records(self, result: Result, ext: Extension, address: int, template: RecordFormat | None) -> None:
        rows: Iterable[list[Record]] = result.series or result.rows
        if ext.silent:
            if ext.times:
                for row in rows:
                    self.span = (row[-1].start, row[-1].end) if row else self.span
            return
        if len(result.rows) == 1 and len(result.rows[0]) == 1:
            # Most requests of a driver are for one value.
            self.line(self._block(result.rows[0][0], ext, address, template, True), ext, ext.to_clipboard)
            return
        lines: list[str] = []
        for row in rows:
            if ext.joins == 1:
                for record in row:
                    lines.append(self._block(record, ext, address, template, True))
            elif row:
                blocks = [self._block(record, ext, address, template, record is row[0]) for record in row]
                lines.append(self.field_delimiter.join(blocks))
        if lines:
            delimiter = self.field_delimiter if ext.joins == 3 else self.record_delimiter
            self.line(delimiter.join(lines), ext, ext.to_clipboard)

    def _block(self, record: Record, ext: Extension, address: int, template: RecordFormat | None, first: bool) -> str:
        if template is not None:
            self.span = (record.start, record.end) if record.end else self.span
            text = template.expand(record, address)
        else:
            text = _FORMS[ext.form](self, record, ext)
        if ext.times:
            self.span = (record.start, record.end)
            if first and ext.times < 4 and template is None:
                text = self._times(record, ext) + text
        if ext.ids and (first or ext.ids > 1):
            text = f"{address if ext.ids > 1 and ext.joins == 1 else station_id(address)}:{text}"
        return text

    def _times(self, record: Record, ext: Extension) -> str:
        moments = ((record.end,), (record.start, record.end), (record.start,))[ext.times - 1]
        if ext.form in ("value", "database"):
            stamps = (self.stamp(moment, ext, self.field_delimiter) for moment in moments)
            return self.field_delimiter.join(stamps) + self.field_delimiter
        return " -- ".join(self.stamp(moment, ext, " ") for moment in moments) + " : "

    def stamp(self, seconds: int, ext: Extension, between: str) -> str:
        """Date and time, in the order and layout that the `^` after `/` select."""
        layout = ext.time_layout
        if layout is None:
            return str(seconds)
        parts = [self.date(seconds, ext), show_time(seconds)][:: -1 if layout % 2 else 1]
        if layout > 3:
            parts = [" ".join(parts)]
        return between.join(f'"{part}"' if ext.quotes > 1 else part for part in parts)

    def date(self, seconds: float, ext: Extension) -> str:
        if ext.time_layout in (2, 3):
            return to_moment(seconds).strftime("%Y%m%d")
        return show_date(seconds, self.local.date_format if ext.date_format is None else ext.date_format)

    def label(self, record: Record) -> str:
        if not self.local.german:
            return record.label
        stem = record.label.rstrip("*")
        return self.local.vocabulary.german_labels.get(stem, stem) + record.label[len(stem) :]

    def _indexed_label(self, record: Record) -> str:
        return f"{self.label(record)}-{record.index}" if record.index else self.label(record)

    def _field(self, value: float | str, ext: Extension) -> str:
        if isinstance(value, str):
            return f'"{value}"' if ext.quotes else value
        return self.notation.show(value)

    def _value(self, record: Record, ext: Extension) -> str:
        return self._field(record.value, ext)

    def _database(self, record: Record, ext: Extension) -> str:
        if record.fields is not None:
            return self.field_delimiter.join(self._field(field, ext) for field in record.fields)
        fields = [self._field(self._indexed_label(record), ext)] if record.label else []
        if record.channel is not None:
            fields.append(str(record.channel))
        if record.name:
            fields.append(self._field(record.name, ext))
        fields.append(self._field(record.value, ext))
        if record.unit:
            fields.append(self._field(record.unit, ext))
        return self.field_delimiter.join(fields)

    def _short(self, record: Record, ext: Extension) -> str:
        if record.shown is not None:
            return record.shown
        value = record.value
        if not isinstance(value, str):
            value = floating(value) if record.decimals is None else fixed(value, record.decimals)
        return f"{value} {record.unit}" if record.unit else value

    def _short_form(self, record: Record, ext: Extension) -> str:
        return self._short(record, ext) if record.text is None else record.text

    def _labelled(self, record: Record, ext: Extension) -> str:
        if record.text is not None:
            return record.text
        where = ""
        if record.channel is not None:
            name = f":{record.name}" if record.name and not 0 < ext.times < 4 else ""
            where = f" ({channel_code(record.channel)}{name})"
        return f"{self._indexed_label(record)}{where} = {self._short(record, ext)}"

    def _rewritable(self, record: Record, ext: Extension) -> str:
        if record.text is not None:
            return record.text
        words = [self.label(record)]
        if record.channel is not None:
            words.append(channel_code(record.channel))
        if record.index:
            words.append(str(record.index))
        value = self._short(record, ext)
        return f"{' '.join(words)} = {quoted(value) if not value or ' ' in str(record.value) else value}"


_FORMS: dict[str, Callable[[Readout, Record, Extension], str]] = {
    "value": Readout._value,
    "database": Readout._database,
    "rewritable": Readout._rewritable,
    "short": Readout._short_form,
    "labelled": Readout._labelled,
}
