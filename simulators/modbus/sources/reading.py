"""Reads the files that a slave's keys name, each only once for a fleet of slaves."""

from functools import lru_cache
from pathlib import Path

from simulators.core.config import FileProblemError
from simulators.modbus.config import ModbusConfig, RegisterTable
from simulators.modbus.sources.profile import read_profile
from simulators.modbus.sources.source import Source
from simulators.modbus.sources.table import read_table
from simulators.text.files import Decoded, TextFileError, find_file, read_file
from simulators.text.names import unknown

SHIPPED = Path(__file__).parent.parent / "profiles"
LARGEST_PROFILE = 1 << 20


def read_sources(config: ModbusConfig) -> dict[str, Source]:
    """By their keys. Raises FileProblemError."""
    sources, key = {}, "profile"
    try:
        if config.profile:
            path = _find_profile(config.profile)
            sources[key] = _profile(path, read_file(path, limit=LARGEST_PROFILE))
        if options := config.register_table:
            key, path = "register_table", options.file
            path = find_file(path)
            sources[key] = _table(path, read_file(path, options.encoding), options.model_dump_json(exclude_unset=True))
    except TextFileError as error:
        located = error if error.path or not error.line else TextFileError(error.reason, path, error.line)
        raise FileProblemError((key,), located) from None
    return sources


def _find_profile(profile: str | Path) -> Path:
    if isinstance(profile, str):
        return SHIPPED / f"{profile}.yaml"
    if not profile.suffix and not profile.exists():
        raise TextFileError(unknown("profile", profile.name, sorted(each.stem for each in SHIPPED.glob("*.yaml"))))
    return find_file(profile)


@lru_cache(maxsize=64)
def _profile(path: Path, decoded: Decoded) -> Source:
    source = read_profile(decoded.text, path)
    source.doubts += decoded.doubt(path)
    return source


@lru_cache(maxsize=64)
def _table(path: Path, decoded: Decoded, options: str) -> Source:
    source = read_table(decoded.text, path, RegisterTable.model_validate_json(options))
    source.doubts += decoded.doubt(path)
    return source
