"""Writes out fleets: the entries whose name has `{n}`, and the wires and scheduled actions that name them.

The document's values are replaced by their copies, so the other readers know nothing of fleets. `Document.originals`
leads from each copy back to what the file says. That gives a mistake its line, and lets the report say it once.
"""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from fieldlab.labfile.document import KeyPath
from fieldlab.labfile.models import ACTIONS, MOST_DEVICES, NUMBER_MARK
from fieldlab.labfile.report import Report, show
from simulators.text.names import unknown

MOST_COPIED_TEXT = 128 << 20
_MARK = re.compile(NUMBER_MARK)
_UNQUOTED_MARK = {"n": None}
"""What YAML makes of `{n}` without quotes."""
_NUMBERED_ENDPOINTS = ("tcp", "telnet", "udp")
_NAMING_KEYS = {"wires": ("from", "to", "serial", "bacnet"), "schedule": tuple(ACTIONS)}

Template = Callable[[int], Any]


class Fleets:
    """Call `write_out_devices` first, since the other entries are repeated by the counts that it finds."""

    def __init__(self, report: Report) -> None:
        self.members: dict[str, list[str]] = {}
        """The devices of each fleet, by the entry's name. A fleet with a wrong count has none."""
        self._report = report
        self._document = report.document
        self._copied = 0

    def write_out_devices(self, given: dict[str, Any]) -> dict[str, Any]:
        if not any(map(_MARK.search, given)):
            return given
        devices: dict[str, Any] = {}
        room = MOST_DEVICES - sum(not _MARK.search(name) for name in given)
        for entry, keys in given.items():
            if not _MARK.search(entry):
                devices[entry] = keys
                continue
            path, members = ("devices", entry), self.members.setdefault(entry, [])
            count = self._count(path, keys, room)
            room -= count
            if not count:
                continue
            self._charge(path, keys, count)
            copy = _template(_with_counting_ports({key: value for key, value in keys.items() if key != "count"}))
            for number in range(1, count + 1):
                members.append(name := _fill(entry, number))
                if name in given or name in devices:
                    self._report.error(path, f"its device '{name}' has the name of another")
                    break
                devices[name] = copy(number)
                self._document.originals["devices", name] = path
        self._document.data["devices"] = devices
        return devices

    def _count(self, path: KeyPath, keys: object, room: int) -> int:
        if not isinstance(keys, dict):
            self._report.error(path, f"should be a mapping with a count and a kind, not {show(keys)}")
        elif (count := keys.get("count")) is None:
            self._report.error(path, "a name with {n} needs the key 'count', which says how many there are")
        elif type(count) is not int or count < 1:
            self._report.error((*path, "count"), f"should be a whole number from 1, not {show(count)}")
        elif count > room:
            self._report.error((*path, "count"), f"takes the lab past the limit of {MOST_DEVICES:,} devices")
        else:
            return count
        return 0

    def _charge(self, path: KeyPath, value: object, copies: int) -> None:
        self._copied += len(json.dumps(value, default=str)) * copies
        if self._copied > MOST_COPIED_TEXT:
            self._report.error(path, f"written out, the fleets pass the limit of {MOST_COPIED_TEXT >> 20} MiB of text")
            self._report.finish()

    def write_out(self, section: str) -> list[tuple[KeyPath, Any]]:
        """The entries of `wires` or `schedule`, each with its path."""
        given = self._document.data.get(section)
        if not isinstance(given, list):
            return []
        entries = [each for index, entry in enumerate(given) for each in self._copies((section, index), entry)]
        self._document.data[section] = [entry for _, entry in entries]
        return entries

    def _copies(self, path: KeyPath, entry: Any) -> Iterator[tuple[KeyPath, Any]]:
        keys = [key for key in _NAMING_KEYS[str(path[0])] if key in entry] if isinstance(entry, dict) else []
        ends = {(key, index): end for key in keys for index, end in enumerate(_listed(entry[key]))}
        ranges = {
            place: self._numbers((*path, *place), end)
            for place, end in ends.items()
            if isinstance(end, str) and _MARK.search(end.partition(".")[0])
        }
        if not ranges:
            yield path, entry
        elif not all(ranges.values()):
            return
        elif key := _key_to_lengthen(entry, keys):
            yield path, {**entry, key: self._lengthened((*path, key), _listed(entry[key]), ranges)}
        elif len({len(numbers) for numbers in ranges.values()}) > 1:
            counts = ", ".join(f"{ends[place]} has {len(numbers)}" for place, numbers in ranges.items())
            self._report.error(path, f"is repeated for each n, so its fleets need the same count, but {counts}")
        else:
            first, stop = max(each.start for each in ranges.values()), min(each.stop for each in ranges.values())
            if first >= stop:
                self._report.error(path, "there is no n for which all of its devices exist")
            self._charge(path, entry, max(stop - first, 0))
            copy = _template(entry)
            for number in range(first, stop):
                # The step is in no file, and tells the copies apart.
                self._document.originals[copy_path := (*path, f"copy {number}")] = path
                yield copy_path, copy(number)

    def _lengthened(self, path: KeyPath, ends: list[Any], ranges: dict[tuple[str, int], range]) -> list[Any]:
        lengthened: list[Any] = []
        for index, end in enumerate(ends):
            numbers = ranges.get((str(path[-1]), index))
            self._charge(path, end, len(numbers or ()))
            for each in [_fill(end, number) for number in numbers] if numbers else [end]:
                self._document.originals[(*path, len(lengthened))] = (*path, index)
                lengthened.append(each)
        return lengthened

    def _numbers(self, path: KeyPath, end: str) -> range:
        """The n for which the end's device exists. `m{n+1}` is the fleet `m{n}`, seen from the device before."""
        name = end.partition(".")[0]
        for fleet, members in self.members.items():
            if name == fleet:
                return range(1, len(members) + 1)
        for fleet, members in self.members.items():
            shifts = {ours - its for ours, its in zip(_offsets(name), _offsets(fleet), strict=False)}
            if _without_offsets(name) == _without_offsets(fleet) and len(shifts) == 1:
                shift = shifts.pop()
                return range(1 - shift, len(members) + 1 - shift)
        self._report.error(path, unknown("fleet", name, self.members))
        return range(0)


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _key_to_lengthen(entry: dict[str, Any], keys: list[str]) -> str | None:
    """The list that takes in a whole fleet, as a bus does. None if the entry is repeated instead."""
    marked = [key for key, value in entry.items() if _compile(value)]
    if len(marked) != 1 or marked[0] not in keys or marked[0] == "from":
        return None
    ends = _listed(entry[marked[0]])
    is_one_for_each = marked[0] in ("serial", "bacnet") and len(ends) > 1 and all(map(_compile, ends))
    return None if is_one_for_each else marked[0]


def _with_counting_ports(keys: dict[str, Any]) -> dict[str, Any]:
    def counting(endpoints: Any) -> Any:
        if not isinstance(endpoints, dict):
            return endpoints
        # Devices that have an address each share their UDP port's number.
        shared = ("udp",) if _compile(endpoints.get("address")) else ()
        return endpoints | {
            key: f"{{n+{number - 1}}}"
            for key in _NUMBERED_ENDPOINTS
            if key not in shared and type(number := endpoints.get(key)) is int and 0 < number <= 0xFFFF
        }

    ports = keys.get("ports")
    return keys | {"ports": {name: counting(ports[name]) for name in ports}} if isinstance(ports, dict) else keys


def _offsets(text: str) -> list[int]:
    return [int(mark[1] or 0) for mark in _MARK.finditer(text)]


def _without_offsets(text: str) -> str:
    return _MARK.sub(lambda mark: f"{{n:{mark[2]}}}", text)


def _fill(text: str, number: int) -> str:
    return _MARK.sub(lambda mark: str(number + int(mark[1] or 0)).zfill(int(mark[2] or 0)), text)


def _template(value: Any) -> Template:
    return _compile(value) or (lambda _: value)


def _compile(value: Any) -> Template | None:
    """None for a value without a mark, which all copies then share."""
    if value == _UNQUOTED_MARK:
        return lambda number: number
    if isinstance(value, str) and (mark := _MARK.search(value)):
        is_a_number = mark[0] == value and not mark[2]
        return lambda number: int(_fill(value, number)) if is_a_number else _fill(value, number)
    if isinstance(value, list) and any(items := [_compile(item) for item in value]):
        return lambda number: [copy(number) if copy else item for copy, item in zip(items, value, strict=True)]
    if isinstance(value, dict) and (pairs := _compile([[key, item] for key, item in value.items()])):
        return lambda number: {str(key): item for key, item in pairs(number)}
    return None
