"""What has been read from one file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from simulators.modbus.config import Make
from simulators.text.files import TextFileError
from simulators.text.names import unknown


@dataclass(eq=False)
class Source:
    """The registers that are right, and the mistakes that kept out the others."""

    path: Path
    make: Make
    line_of: Callable[[str], int]
    """Takes the name of a register or quantity."""
    mistakes: list[TextFileError] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def describe_mistake(detail: ErrorDetails, model: type[BaseModel]) -> str:
    """`model` is that of the mapping in which the mistake lies."""
    if detail["type"] == "extra_forbidden":
        return unknown("key", str(detail["loc"][-1]), model.model_fields)
    message = detail["msg"].removeprefix("Value error, ").removeprefix("Input ")
    keys = ".".join(str(key) for key in detail["loc"][:1])
    return f"{keys}{': ' * bool(keys)}{message[:1].lower()}{message[1:]}"


def first_mistake(error: ValidationError, model: type[BaseModel]) -> str:
    return describe_mistake(error.errors(include_url=False)[0], model)
