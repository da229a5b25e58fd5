"""Our three packages beside `fieldlab` have names that a user's package may have too. This tells the two apart.

A package of the same name can be in two places:

- Earlier on `sys.path`. In fieldlab's own processes `OwnPackageFinder` passes over it. A user's process is left as it
  is, so there `check_search_path` can only report it.
- In the same folder as ours, since pip installs one distribution over another without a word. If our files are whole,
  the lab runs with a warning. If one is overwritten or gone, it does not run.

Only the standard library is imported here, as the client uses this module.
"""

import csv
import os
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from fieldlab.errors import LabError

NAMES = ("simulators", "interpreters", "lan")
_ROOT = Path(__file__).parent.parent


class PackageClashError(LabError, ImportError):
    """Another package has the name of one of ours, and only one of the two can be imported."""


class OwnPackageFinder:
    """An entry of `sys.meta_path` that makes the three names mean our packages."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in NAMES:
            return PathFinder.find_spec(name, [str(_ROOT)])
        package = name.rpartition(".")[0]
        if package in NAMES and not PathFinder.find_spec(name, path):
            for folder in (Path(entry, package) for entry in sys.path):
                if PathFinder.find_spec(name, [str(folder)]):
                    raise ModuleNotFoundError(
                        f"in a lab, '{package}' is a package of fieldlab's, which hides {folder}; rename yours"
                    )
        return None


def check_search_path() -> None:
    """Raises PackageClashError if one of the names would import, or has imported, something that is not ours."""
    for name in NAMES:
        spec = sys.modules[name].__spec__ if name in sys.modules else find_spec(name)
        if spec is None:
            continue
        place = Path(next(iter(spec.submodule_search_locations or ()), spec.origin or ""))
        if place.resolve() != (_ROOT / name).resolve():
            raise PackageClashError(
                f"'{name}' is imported from {place}, which hides fieldlab's package of that name; "
                "rename yours, or keep its folder off sys.path"
            )


@cache
def check_installation() -> str | None:
    """Raises PackageClashError if our files are not whole. Returns a warning if they share a folder with others.

    A sound installation costs one `stat` for each of our modules. A checkout has no record, and is not checked.
    """
    distributions = {each.name: each.path for each in os.scandir(_ROOT) if each.name.endswith(".dist-info")}
    own = [distributions.pop(name) for name in list(distributions) if name.startswith("fieldlab-")]
    if len(own) != 1:
        return None
    recorded, present = _recorded_modules(own[0]), _present_modules()
    if not recorded or recorded == present:
        return None
    unexpected = {file for file, size in present.items() if recorded.get(file) != size}
    warning = None
    for name, metadata in sorted(distributions.items()):
        theirs = unexpected & _recorded_modules(metadata).keys()
        if not theirs:
            continue
        overwritten = theirs & recorded.keys()
        file = min(overwritten or theirs)
        clash = (
            f"fieldlab and {name.removesuffix('.dist-info')} both install a package "
            f"'{file.partition('/')[0]}' into {_ROOT}"
        )
        advice = "rename that package or give each an environment of its own, and install both again"
        if overwritten:
            raise PackageClashError(f"{clash}, and fieldlab's {file} is overwritten; {advice}")
        warning = f"warning: {clash}, so their files are mixed; {advice}"
    if missing := recorded.keys() - present.keys():
        raise PackageClashError(
            f"fieldlab's {_ROOT / min(missing)} is gone, as happens when another package of that name is "
            "uninstalled; install fieldlab again with `pip install --force-reinstall`"
        )
    return warning


def _recorded_modules(metadata: str) -> dict[str, int]:
    """The size of each module that a distribution has installed under one of the names."""
    try:
        lines = Path(metadata, "RECORD").read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return {}
    folders = tuple(f"{name}/" for name in NAMES)
    rows = csv.reader(line for line in lines if line.startswith(folders))
    return {row[0]: int(row[-1]) for row in rows if row[0].endswith(".py") and row[-1].isdecimal()}


def _present_modules() -> dict[str, int]:
    sizes = {}
    folders = [name for name in NAMES if (_ROOT / name).is_dir()]
    while folders:
        folder = folders.pop()
        for entry in os.scandir(f"{_ROOT}/{folder}"):
            if entry.name.endswith(".py") and entry.is_file():
                sizes[f"{folder}/{entry.name}"] = entry.stat().st_size
            elif entry.name != "__pycache__" and entry.is_dir(follow_symlinks=False):
                folders.append(f"{folder}/{entry.name}")
    return sizes
