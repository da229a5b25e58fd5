"""A profile: a YAML file with the keys that describe a make of device."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from lan.modbus.identity import Identity
from simulators.modbus.config import Make, Quantity, Register
from simulators.modbus.sources.source import Source, describe_mistake
from simulators.text.files import TextFileError
from simulators.text.yaml.positions import Position
from simulators.text.yaml.reader import parse_yaml

_ModelT = TypeVar("_ModelT", bound=BaseModel)
_MOST_VALUES = 100_000


def read_profile(text: str, path: Path) -> Source:
    """Raises TextFileError."""
    keys, root, slips = parse_yaml(text, _MOST_VALUES)
    if not isinstance(keys, dict):
        raise TextFileError(f"should be a mapping with keys from: {', '.join(Make.model_fields)}", line=1)
    mistakes = [TextFileError(message, path, line) for line, message in slips]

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
            entries = {name: validate(model, given, key, name) for name, given in keys[key].items()}
            keys[key] = {name: entry for name, entry in entries.items() if entry is not None}
    if keys.get("identity") is not None:
        keys["identity"] = validate(Identity, keys["identity"], "identity")
    make = validate(Make, keys)
    if make is None:
        raise mistakes[-1]
    return Source(
        path, make, lambda name: _line(root, "registers" if name in make.registers else "quantities", name), mistakes
    )


def _line(place: Position, *keys: str) -> int:
    """Of the last of these keys that the file has."""
    for name in keys:
        place = place.children.get(name, place)
    return place.line
