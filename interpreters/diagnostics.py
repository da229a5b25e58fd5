"""What a language says about a program's text."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Diagnostic:
    line: int
    """Counted from 1."""
    message: str
    severity: Literal["error", "warning"] = "error"
