"""Finds the header of a register table, and what each column holds."""

import re
import unicodedata
from collections.abc import Mapping

from simulators.modbus.config import Role
from simulators.text.files import TextFileError
from simulators.text.tables import find_column

# The first pattern that is found in a heading decides. Those with None are columns that only look like ours.
_PATTERNS: list[tuple[Role | None, str]] = [
    (None, r"^(parameter|item|serial|row|index|lfd|s) ?(no|nr|number)?$(?<!parameter)(?<!item)|^(no|nr)$"),
    (None, r"\b(unit|slave|device|server) (id|address)|^end\b|\bend (address|register|offset)"),
    ("formula", r"^formula$"),
    ("integrates", r"^integrates$"),
    ("order", r"\b(byte|word) ?order|endian|reihenfolge"),
    ("access", r"access|^r ?w\b|^ro rw|read ?write|read only|writ(e)?able|^mode$|zugriff|^acces|permission|属性"),
    (
        "table",
        r"function|funktion|fonction|^fc\b|^f code|^(table|area|bank)$|(reg(ister)?|object|modbus) ?(type|typ|table)",
    ),
    ("length", r"length|\blen\b|size|^count$|^(words?|bytes|registers|regs|qty)$|\bcnt\b|anzahl|lange|longueur|taille"),
    ("length", r"\b(no|nr|num|number|quantity|count) (of )?(reg|word|byte)|(register|word|byte) (count|quantity)|长度"),
    ("type", r"type\b|typ\b|format|\btipo\b|类型|тип"),
    ("scale", r"scal|skal|factor|faktor|facteur|multipl|\bgain\b|divis|divider|resolution|auflosung|^sf$|^ratio$|倍率"),
    ("units", r"\bunits?\b|\buom\b|einheit|\bunite\b|unidad|\bunita\b|单位|単位|единиц"),
    ("bit", r"^bit( (no|nr|number|position|index))?$"),
    ("min", r"^min(imum)?\b"),
    ("max", r"^max(imum)?\b"),
    ("value", r"default|initial|^value$|standardwert|werkseinstellung|^wert$|defaut"),
    ("name", r"name|^(parameter|item|tag|label|signal|variable|point|quantity|nom|nombre|nome)$|bezeichnung|名称|имя"),
    ("description", r"descri|beschreibung|meaning|bedeutung|content|inhalt|measure|messgro|designation|描述|описание"),
    (
        "address",
        r"ad+res|\bad+r\b|regist|^reg\b|offset|^(hex|dec|decimal|number)\b|direccion|indirizzo|地址|アドレス|адрес",
    ),
    ("address", r"^(hi|high|lo|low) byte$|регистр"),
    ("name", r"parameter"),
]

Columns = dict[Role, list[int]]
"""The columns that may hold each thing, from the left."""


def plain(text: str) -> str:
    """In lower case, without accents, and with one space for all that lies between words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    letters = "".join(each for each in unicodedata.normalize("NFKD", spaced) if not "\u0300" <= each <= "\u036f")
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters).casefold()))


def role_of(heading: str) -> Role | None:
    """What stands in brackets counts only if the rest says nothing."""
    for text in (plain(re.sub(r"[(\[].*", "", heading[:100])), plain(heading[:100])):
        for role, pattern in _PATTERNS:
            if re.search(pattern, text):
                return role
    return None


def is_header(cells: list[str]) -> bool:
    roles = {role_of(cell) for cell in cells if len(cell) < 60} - {None}
    return "address" in roles and len(roles) > 1 and not any(re.fullmatch(r"\d+|0x\w+", cell) for cell in cells)


def columns_of(header: list[str], given: Mapping[Role, int | str | None], line: int) -> Columns:
    chosen = {role: [] if at is None else [find_column(at, [header], line=line)] for role, at in given.items()}
    found: Columns = {}
    for column, heading in enumerate(header):
        if (role := role_of(heading)) and [column] not in chosen.values():
            found.setdefault(role, []).append(column)
    # Beside an address, a bare "Offset" is one that is added to the value.
    addresses = found.get("address", [])
    found["address"] = [column for column in addresses if plain(header[column]) != "offset"] or addresses
    columns = {role: each for role, each in (found | chosen).items() if each}
    if "address" not in columns:
        raise TextFileError("no heading says which column has the addresses; name it in `columns`", line=line)
    return columns
