"""Makes `simulators`, `interpreters` and `lan` mean ours, even where a user has packages of those names."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

_NAMES = ("simulators", "interpreters", "lan")


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(Path(__file__).parent.parent)]) if name in _NAMES else None


def prefer_our_packages() -> None:
    """Only for fieldlab's own processes: a user's process keeps its own meaning of these names."""
    sys.meta_path.insert(0, _Finder())
