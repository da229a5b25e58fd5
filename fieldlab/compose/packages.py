"""The packages that a lab's own kinds of device need in the image.

They are taken as they are installed here, since the source of a private package may be nowhere that a build can
reach. Only a package with compiled code is left to pip, because the image's platform may differ from ours.
"""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from importlib.metadata import Distribution, PackageNotFoundError, distribution, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from fieldlab._packages import NAMES
from fieldlab.errors import LabError
from fieldlab.labfile import LabFile
from simulators.engine.registry import GROUP

_COMPILED = (".so", ".pyd", ".dylib", ".dll")


@dataclass
class OwnPackages:
    """What the image needs beside fieldlab. It is empty for a lab of built-in kinds."""

    kinds: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)
    """By their paths below site-packages."""
    requirements: list[str] = field(default_factory=list)


def own_packages(lab: LabFile) -> OwnPackages:
    used = {device.config.kind for device in lab.devices.values()}
    entries = [entry for entry in entry_points(group=GROUP) if entry.name in used and entry.dist]
    foreign = {entry.name: entry.dist for entry in entries if entry.dist and _key(entry.dist.name) != "fieldlab"}
    own = OwnPackages(sorted(foreign))
    if not foreign:
        return own
    in_image = {_key(each.name) for each in _with_dependencies([distribution("fieldlab")], set())}
    for package in _with_dependencies(foreign.values(), in_image):
        files = dict(_files(package))
        if not any(name.endswith(_COMPILED) for name in files):
            own.files |= {name: _read(path) for name, path in files.items()} | _metadata(package)
        elif origin := _origin(package).get("url"):
            raise LabError(
                f"the package '{package.name}' has compiled code and was installed from {origin}, so it cannot be "
                "brought into the image; install it from a package index that the image's build can reach"
            )
        else:
            own.requirements.append(f"{package.name}=={package.version}")
    return own


def _key(name: str) -> str:
    return re.sub(r"[-_.]+", "_", name).lower()


def _with_dependencies(packages: Iterable[Distribution], known: set[str]) -> list[Distribution]:
    """One that is not installed is not needed: its marker names another platform or version."""
    found: dict[str, Distribution] = {}
    seen: set[tuple[str, str]] = set()
    waiting = [(package, "") for package in packages]
    while waiting:
        package, extra = waiting.pop()
        if (key := _key(package.name)) in known or (key, extra) in seen:
            continue
        seen.add((key, extra))
        found[key] = package
        for requirement in package.requires or ():
            needed_by = [_key(name) for name in re.findall(r"extra\s*==\s*['\"](.*?)['\"]", requirement)]
            named = re.match(r"([\w.-]+)\s*(?:\[(.*?)\])?", requirement)
            if named and (not needed_by or extra in needed_by):
                try:
                    needed = distribution(named[1])
                except PackageNotFoundError:
                    continue
                waiting += [(needed, _key(name.strip())) for name in ["", *(named[2] or "").split(",")]]
    return list(found.values())


def _origin(package: Distribution) -> dict[str, Any]:
    """Where it was installed from. It is empty for one from an index."""
    return dict(json.loads(package.read_text("direct_url.json") or "{}"))


def _files(package: Distribution) -> Iterator[tuple[str, Path]]:
    origin = _origin(package)
    if origin.get("dir_info", {}).get("editable"):
        yield from _imported_files(package, Path(unquote(urlsplit(origin["url"]).path)))
    elif package.read_text("RECORD") is None:
        yield from _imported_files(package, Path(str(package.locate_file(""))))
    else:
        for file in package.files or ():
            if file.parts[0] != ".." and not file.parts[0].endswith(".dist-info") and file.suffix != ".pyc":
                yield file.as_posix(), Path(str(file.locate()))


def _imported_files(package: Distribution, project: Path) -> Iterator[tuple[str, Path]]:
    """For a package that lists no files: the modules that it names, and those that came from its project's folder."""
    names = {entry.module for entry in package.entry_points.select(group=GROUP)} | {_key(package.name)}
    names |= set((package.read_text("top_level.txt") or "").split())
    for name, module in list(sys.modules.items()):
        file = Path(getattr(module, "__file__", None) or "/")
        if file.is_relative_to(project) and not {"site-packages", "dist-packages", "lib-dynload"} & set(file.parts):
            names.add(name)
    tops = {name.partition(".")[0] for name in names} - {
        "__main__",
        "__mp_main__",
        "fieldlab",
        *NAMES,
        *sys.stdlib_module_names,
    }
    for spec in filter(None, map(find_spec, sorted(tops))):
        if spec.origin is None and spec.name not in sys.modules:
            continue  # any folder of that name would pass for a namespace package
        for folder in map(Path, spec.submodule_search_locations or ()):
            for file in sorted(folder.rglob("*")):
                inner = file.relative_to(folder)
                if file.is_file() and not any(part.startswith((".", "__pycache__")) for part in inner.parts):
                    yield f"{spec.name}/{inner.as_posix()}", file
        if spec.submodule_search_locations is None and spec.origin:
            yield Path(spec.origin).name, Path(spec.origin)


def _metadata(package: Distribution) -> dict[str, bytes]:
    folder = f"{_key(package.name)}-{package.version}.dist-info"
    texts = {
        "METADATA": package.read_text("METADATA") or package.read_text("PKG-INFO"),
        "entry_points.txt": package.read_text("entry_points.txt"),
    }
    return {f"{folder}/{name}": text.encode() for name, text in texts.items() if text}


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise LabError(f"cannot bring {path} into the image: {error.strerror}") from None
