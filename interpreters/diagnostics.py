"""What a language says about a program's text."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One finding in a program, with its place. A warning does not keep the program from being loaded."""

    line: int
    """Counted from 1."""
    message: str
    severity: Literal["error", "warning"] = "error"
