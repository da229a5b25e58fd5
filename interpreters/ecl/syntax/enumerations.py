"""Enumerations such as `2..16-5+V1`. They are sets: members always come in rising order."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from interpreters.ecl.calls import Argument, whole
from interpreters.ecl.errors import Code, EclError

FIRST_VIRTUAL = 25
_MEMBER = r"[0-9]{1,9}|V[1-8]"
_TERM = re.compile(rf"([-+]?)(?:({_MEMBER})(?:\.\.({_MEMBER}))?|(\*{{1,2}}[A-Z]*|#{{1,2}}))(\^?)")
_BITS = re.compile(r"@([0-9a-f]{1,16})")

NamedSets = Callable[[str], Iterable[int]]
"""Gives the members of `*`, `#`, `*ERR` and the like."""


class _Term(NamedTuple):
    remove: bool
    members: range | str
    complement: bool


def channel_code(channel: int) -> str:
    virtual = channel - FIRST_VIRTUAL
    return f"V{virtual + 1}" if 0 <= virtual < 8 else f"{channel:02d}"


def from_bits(mask: int) -> str:
    """The argument that stands for `..`. Bit 0 is the lowest member that the command takes."""
    return f"@{mask:x}"


def _member(text: str) -> int:
    return int(text[1]) + FIRST_VIRTUAL - 1 if text[0] == "V" else int(text)


@lru_cache(maxsize=1024)
def _terms(text: str) -> tuple[_Term, ...] | None:
    text = text.upper()
    terms: list[_Term] = []
    position = 0
    while position < len(text):
        match = _TERM.match(text, position)
        if match is None or bool(match[1]) != bool(terms):
            return None
        sign, first, last, name, complement = match.groups()
        ends = [] if name else sorted((_member(first), _member(last or first)))
        terms.append(_Term(sign == "-", name or range(ends[0], ends[1] + 1), bool(complement)))
        position = match.end()
    return tuple(terms) or None


def is_search_term(argument: Argument) -> bool:
    """Whether a name stands where an enumeration could."""
    return isinstance(argument, str) and (argument[:1].isalpha() or argument[:1] == "$") and _terms(argument) is None


@lru_cache(maxsize=1024)
def literal_members(text: str, low: int, high: int) -> tuple[int, ...] | None:
    """None if the members depend on the station."""
    if bits := _BITS.fullmatch(text):
        found = tuple(low + bit for bit in range(64) if int(bits[1], 16) >> bit & 1)
        if found and found[-1] > high:
            raise EclError(Code.RANGE)
        return found
    terms = _terms(text)
    if terms is None:
        raise EclError(Code.RANGE if re.fullmatch(r"-?[0-9]+|[vV][0-9]+", text) else Code.SYNTAX, f"'{text}'")
    return None if any(isinstance(term.members, str) for term in terms) else _evaluate(terms, low, high, None)


def members(argument: Argument, low: int, high: int, named: NamedSets | None = None) -> tuple[int, ...]:
    """Without `named`, `*` is everything from `low` to `high`."""
    if not isinstance(argument, str):
        return (whole(argument, low, high),)
    found = literal_members(argument, low, high)
    return _evaluate(_terms(argument) or (), low, high, named) if found is None else found


def _evaluate(terms: Iterable[_Term], low: int, high: int, named: NamedSets | None) -> tuple[int, ...]:
    everything = range(low, high + 1)
    chosen: set[int] = set()
    for remove, part, complement in terms:
        found: Iterable[int]
        if isinstance(part, range):
            if part[0] < low or part[-1] > high:
                raise EclError(Code.RANGE, f"takes {low} to {high}")
            found = part
        elif part == "**" or (part == "*" and named is None):
            found = everything
        elif named is None:
            raise EclError(Code.RANGE, f"'{part}'")
        else:
            found = (member for member in named(part) if member in everything)
        chosen = chosen.difference(found) if remove else chosen.union(found)
        if complement:
            chosen = set(everything) - chosen
    return tuple(sorted(chosen))
