"""A column of numbers. Its cells together tell the decimal sign from the one that groups thousands."""

import math
import re
from collections.abc import Sequence

from simulators.text.tables import CellError
from simulators.text.units import Unit, parse_unit

_NUMBER = re.compile(
    r"([+-]?)\s?([0-9][0-9.,' ’_]{0,40}?|[.,][0-9]{1,40})([eE][+-]?[0-9]{1,3})?(-?)\s?((?:[^\W\d_]|[%°€$]).{0,11})?"
)
_GROUPED = {
    sign: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{other}' ’_]\d{{2,3}})*[{other}' ’_]\d{{3}})(?:[{sign}](\d*))?")
    for sign, other in (".,", ",.")
}
_OPEN = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def _match(cell: str) -> re.Match[str] | None:
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    return _NUMBER.fullmatch(cell.replace("−", "-").replace("–", "-"))


def is_number(cell: str) -> bool:
    match = _match(cell)
    return match is not None and any(pattern.fullmatch(match[2]) for pattern in _GROUPED.values())


def read_numbers(cells: Sequence[str], decimal: str | None, likely: str) -> dict[str, int | float]:
    """The number in each cell that holds one. `likely` is the decimal sign if the cells allow both."""
    return read_quantities(cells, decimal, likely, converts=False)[0]


def read_quantities(
    cells: Sequence[str], decimal: str | None, likely: str, converts: bool
) -> tuple[dict[str, int | float], Unit | None]:
    """Also the unit that follows the numbers. With `converts`, those in W and in kW are all given in the first's."""
    decimal = decimal or _decimal_sign(cells, likely)
    plain = re.compile(rf"-?[0-9]{{1,40}}([{decimal}][0-9]{{1,40}})?")
    numbers: dict[str, int | float] = {}
    units: dict[str, str] = {}
    first_unit: Unit | None = None
    for cell in dict.fromkeys(cells):
        if match := plain.fullmatch(cell):
            numbers[cell] = float(cell.replace(",", ".")) if match[1] else int(cell)
            if numbers[cell]:
                units.setdefault("", cell)
            continue
        if (match := _match(cell)) is None:
            continue
        sign, digits, exponent, late_sign, unit = match.groups("")
        parts = _GROUPED[decimal].fullmatch(digits)
        if parts is None:
            raise CellError(cells.index(cell), f"'{cell}' is not a number with the decimal sign '{decimal}'")
        whole = (late_sign or sign) + (parts[1] if parts[1].isdigit() else re.sub(r"\D", "", parts[1]) or "0")
        number = int(whole) if parts[2] is None and not exponent else float(f"{whole}.{parts[2] or 0}{exponent}")
        if not math.isfinite(number):
            raise CellError(cells.index(cell), f"'{cell}' is too large")
        known = parse_unit(unit) if unit and converts else None
        if known and first_unit and known.fits(first_unit):
            number = number if known == first_unit else number * known.size / first_unit.size
        else:
            units.setdefault(unit, cell)
            first_unit = first_unit or known
        numbers[cell] = number
    if len(units) > 1:
        first, other, *_ = units.values()
        raise CellError(cells.index(other), f"'{other}' has another unit than '{first}' above it")
    return numbers, first_unit


def _decimal_sign(cells: Sequence[str], likely: str) -> str:
    open_cell = None
    for cell in cells:
        if cell.isdigit() or (match := _match(cell)) is None:
            continue
        signs = [sign for sign, pattern in _GROUPED.items() if pattern.fullmatch(match[2])]
        if len(signs) == 1:
            return signs[0]
        if _OPEN.fullmatch(match[2]):
            if match[3]:
                return match[2][-4]
            if match[2][-4] != likely:
                open_cell = open_cell or cell
    if open_cell:
        raise CellError(
            cells.index(open_cell),
            f"the number '{open_cell}' is ambiguous: its sign may mark decimals or thousands; "
            "settle it with `decimal: point` or `decimal: comma`",
        )
    return likely
