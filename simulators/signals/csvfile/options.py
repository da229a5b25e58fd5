"""The keys that settle what a CSV file leaves open."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, FiniteFloat

from simulators.core.config import Encoding, Model
from simulators.text.dates import DateOrder

_SIGN_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": ".", "dot": "."}
_BY_NAME = BeforeValidator(lambda sign: _SIGN_NAMES.get(sign, sign) if isinstance(sign, str) else sign)


class CsvOptions(Model):
    """How to read a CSV file. What is left out is detected from the file."""

    column: int | str | None = None
    """The column of the values: its heading, or its number from 1."""
    time_column: int | str | None = None
    """The column of the times: its heading, or its number from 1."""
    delimiter: Annotated[str, Field(pattern=r'^([^"\r\n]|tab|space|comma|semicolon)$'), _BY_NAME] | None = None
    """The character between cells."""
    decimal: Annotated[Literal[".", ",", "point", "comma"], _BY_NAME] | None = None
    """The decimal sign."""
    date_order: DateOrder | None = None
    """The order of day, month and year."""
    time_format: str | None = None
    """seconds, minutes, hours, days, elapsed, unix, excel, or a strptime pattern such as %Y/%j %H%M."""
    encoding: Encoding | None = None
    """The file's encoding, such as cp850 or shift_jis."""
    scale: FiniteFloat = 1
    """A factor for the values."""


class CellError(Exception):
    """A mistake in one cell of a column. `row` counts the column's cells from 0."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row
