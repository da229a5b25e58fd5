"""The keys that settle what a CSV file leaves open."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, FiniteFloat, WithJsonSchema

from simulators.core.config import Encoding, Model
from simulators.text.dates import DateOrder
from simulators.text.units import parse_unit

Meaning = Literal["power", "energy", "readings"]
Stamps = Literal["start", "end"]
MEANING_KEYS = ("values", "unit", "stamps", "where", "channel", "gaps")

_SIGN_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": ".", "dot": "."}
_BY_NAME = BeforeValidator(lambda sign: _SIGN_NAMES.get(sign, sign) if isinstance(sign, str) else sign)


def _known_unit(name: str) -> str:
    if parse_unit(name) is None:
        raise ValueError(f"unknown unit '{name:.60}'; try W, kW, MW, Wh, kWh, MWh, J, MJ, kvarh or m3")
    return name


def _as_list(given: object) -> object:
    return [str(each) if isinstance(each, bool) else each for each in (given if isinstance(given, list) else [given])]


_Choices = Annotated[
    list[str],
    Field(min_length=1),
    BeforeValidator(_as_list),
    WithJsonSchema({"type": ["string", "number", "boolean", "array"]}),
]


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
    """A factor for the values. Without any of the keys below, nothing else is done to them."""
    values: Meaning | None = None
    """What the numbers are: a power that holds until the next row, each interval's energy, or a meter's readings."""
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    """The column's unit, such as W or kWh. It is converted to the point's."""
    stamps: Stamps | None = None
    """Whether a row's time is the start or the end of its interval."""
    where: dict[str, _Choices] | None = None
    """The rows to take: for each heading, a value or a list of values."""
    channel: str | None = None
    """The block to take, of a file that has several, such as E1 in NEM12."""
    gaps: Literal["hold", "zero"] | None = None
    """What the point gets where rows are missing."""

    @property
    def is_scaled_by_hand(self) -> bool:
        """Whoever gives only `scale` has done the conversion, and none may be added to it."""
        return "scale" in self.model_fields_set and all(getattr(self, key) is None for key in MEANING_KEYS)
