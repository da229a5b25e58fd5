"""A profile: a YAML file with the keys that describe a make of device."""

import warnings
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode

from lan.modbus.identity import Identity
from simulators.modbus.config import Make, Quantity, Register
from simulators.modbus.sources.source import Source, describe_mistake
from simulators.text.files import TextFileError

_ModelT = TypeVar("_ModelT", bound=BaseModel)
_MOST_MERGED = 100_000


def read_profile(text: str, path: Path) -> Source:
    """Raises TextFileError."""
    root, keys = _parse(text)
    if not isinstance(keys, dict):
        raise TextFileError(f"should be a mapping with keys from: {', '.join(Make.model_fields)}", line=1)
    mistakes: list[TextFileError] = []

    def validate(model: type[_ModelT], given: object, *place: str) -> _ModelT | None:
        try:
            return model.model_validate(given)
        except ValidationError as error:
            detail = error.errors(include_url=False, include_input=False)[0]
            message = f"{''.join(f'{name}: ' for name in place[-1:])}{describe_mistake(detail, model)}"
            mistakes.append(TextFileError(message, path, _line(root, *place, *map(str, detail["loc"]))))
            return None

    for key, model in (("quantities", Quantity), ("registers", Register)):
        if isinstance(keys.get(key), dict):
            entries = {str(name): validate(model, given, key, str(name)) for name, given in keys[key].items()}
            keys[key] = {name: entry for name, entry in entries.items() if entry is not None}
    if keys.get("identity") is not None:
        keys["identity"] = validate(Identity, keys["identity"], "identity")
    make = validate(Make, keys)
    if make is None:
        raise mistakes[-1]
    return Source(
        path, make, lambda name: _line(root, "registers" if name in make.registers else "quantities", name), mistakes
    )


def _parse(text: str) -> tuple[Any, Any]:
    """The nodes, which know their lines, and the values."""
    yaml = YAML(typ="safe", pure=True)
    try:
        with warnings.catch_warnings(action="ignore"):
            root = yaml.compose(text)
            _count_merged(root, [_MOST_MERGED])
            return root, root and yaml.constructor.construct_document(root)
    except YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        raise TextFileError(f"is not YAML: {problem or error}", line=mark.line + 1 if mark else 1) from None
    except (RecursionError, ValueError, TypeError, LookupError, AttributeError, AssertionError) as error:
        raise TextFileError(f"is not YAML that a profile can hold: {error!s:.100}", line=1) from None


def _count_merged(node: Any, left: list[int]) -> None:
    """Aliases can make a short file stand for a huge one."""
    left[0] -= 1
    if left[0] < 0:
        raise TextFileError(f"with its aliases written out, it passes the limit of {_MOST_MERGED:,} values", line=1)
    for child in node.value if node is not None and isinstance(node.value, list) else ():
        for each in child if isinstance(child, tuple) else (child,):
            _count_merged(each, left)


def _line(node: Any, *keys: str) -> int:
    """Of the last of these keys that the file has."""
    line = 1
    for name in keys:
        pairs = node.value if isinstance(node, MappingNode) else []
        if found := [pair for pair in pairs if pair[0].value == name]:
            line, node = found[-1][0].start_mark.line + 1, found[-1][1]
    return line
