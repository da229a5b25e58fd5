"""The difference between two JSON values, which fieldlab/dashboard/feed.js applies.

A patch is `["set", value]`, `["edit", [[key or index, patch], ...]]`, or `["slide", n, items]`: drop a list's first n
items and append these, as a log or a chart grows.
"""

from typing import Any

Patch = list[Any]
_MOST_TRIES = 16


def difference(old: Any, new: Any) -> Patch:
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        return _edit([(key, old[key], new[key]) for key in new])
    if isinstance(old, list) and isinstance(new, list) and old and new:
        if (dropped := _dropped(old, new)) is not None:
            return ["slide", dropped, new[len(old) - dropped :]]
        if len(old) == len(new):
            return _edit(list(zip(range(len(new)), old, new, strict=True)))
    return ["set", new]


def _edit(pairs: list[tuple[Any, Any, Any]]) -> Patch:
    return ["edit", [[key, difference(old, new)] for key, old, new in pairs if old != new]]


def _dropped(old: list[Any], new: list[Any]) -> int | None:
    """How many items `old` must lose to be the start of `new`, if that leaves half of it."""
    starts = [index for index, item in enumerate(old[: len(old) // 2 + 1]) if item == new[0]]
    return next((start for start in starts[:_MOST_TRIES] if old[start:] == new[: len(old) - start]), None)
