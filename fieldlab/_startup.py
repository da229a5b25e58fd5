"""What fieldlab's own processes do before their imports. A user's process is left as it is."""

import gc
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

_SIBLINGS = ("simulators", "interpreters", "lan")
_ALLOCATIONS_PER_COLLECTION = 20_000


class _SiblingFinder:
    """Makes these names mean our packages, even where a user has packages of the same names."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(Path(__file__).parent.parent)]) if name in _SIBLINGS else None


def prepare_process() -> None:
    sys.meta_path.insert(0, _SiblingFinder())
    # At Python's default, a tenth of the start goes into looking for garbage among modules.
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
