"""Patterns that name points, such as `a.relay.*` or `meter{n}.power`, for the lab file and the API alike."""

import fnmatch
import re
from collections.abc import Callable, Collection, Mapping, Sequence

from simulators.core.points import Point, PointError, PointTable
from simulators.text.names import unknown

MOST_RECORDED = 100_000
LEAST_KEPT, MOST_KEPT = 10, 1_000_000
LONGEST_PATTERN = 300


class PatternError(Exception):
    """A pattern that names nothing which has a history."""


def _matcher(pattern: str) -> Callable[[str], object]:
    """Only the star is special."""
    return re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", pattern))).match


def _has_one_value(point: Point) -> bool:
    return point.type not in ("lines", "stream")


class Patterns:
    """A device that is in `names` but has no `tables` is left to the process that holds it."""

    def __init__(
        self, names: Collection[str], fleets: Mapping[str, Sequence[str]], tables: Mapping[str, PointTable]
    ) -> None:
        self._names = names
        self._fleets = fleets
        self._tables = tables

    def match(self, pattern: str) -> list[tuple[str, str]]:
        """Each device and point, in the lab's order."""
        device, _, point = pattern.partition(".")
        if len(pattern) > LONGEST_PATTERN:
            raise PatternError(f"a pattern has {LONGEST_PATTERN} characters at most, not {len(pattern):,}")
        if not (device and point):
            raise PatternError(f"should be DEVICE.POINT, in which * stands for any text, not {pattern[:80]!r}")
        devices, found = self._devices(device), list[tuple[str, str]]()
        known: dict[tuple[object, ...], list[str]] = {}
        for number, name in enumerate(devices, 1):
            if table := self._tables.get(name):
                own = point.replace("{n}", str(number)) if device in self._fleets else point
                # The devices of a fleet share their points, and there may be thousands of both.
                key = (own, *map(id, table.families))
                if key not in known:
                    known[key] = self._points(name, table, own, is_one_of_any="*" in device)
                found += [(name, each) for each in known[key]]
                self.check_count(len(found))
        if not found and devices and all(name in self._tables for name in devices):
            raise PatternError(f"'{pattern}' matches no point that has a number or a text")
        return found

    @staticmethod
    def check_count(count: int) -> None:
        if count > MOST_RECORDED:
            raise PatternError(f"a lab records {MOST_RECORDED:,} points at most")

    def _devices(self, pattern: str) -> Sequence[str]:
        if pattern in self._fleets:
            return self._fleets[pattern]
        if "{" in pattern:
            raise PatternError(unknown("fleet", pattern, self._fleets))
        if "*" not in pattern and pattern not in self._names:
            raise PatternError(unknown("device", pattern, self._names))
        devices = list(filter(_matcher(pattern), self._names)) if "*" in pattern else [pattern]
        if not devices:
            raise PatternError(f"'{pattern}' matches no device")
        return devices

    @staticmethod
    def _points(device: str, table: PointTable, pattern: str, is_one_of_any: bool) -> list[str]:
        if "*" in pattern or is_one_of_any:
            matches = _matcher(pattern)
            return [name for name, point, _ in table if _has_one_value(point) and matches(name)]
        try:
            point, _ = table.find(pattern)
        except PointError as error:
            raise PatternError(f"{device}: {error}") from None
        if not _has_one_value(point):
            raise PatternError(f"{device}.{pattern} is a list of lines, which cannot be recorded")
        return [pattern]
