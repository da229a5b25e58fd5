"""A summator's keys in the lab file."""

from typing import Annotated

from pydantic import AfterValidator

from interpreters.ecl.check import source_lines
from interpreters.ecl.values.addresses import parse_id
from simulators.core.config import ClockDrift, ProgramConfig


def _valid_id(text: str) -> str:
    if parse_id(text) is None:
        raise ValueError(f"'{text}' is no ECS LAN ID: they run A, A1 to A9, B, B1 and so on up to Z4")
    return text.upper()


class SummatorConfig(ProgramConfig):
    """A station's place on the ECS LAN, and the ECL lines that set it up."""

    id: Annotated[str, AfterValidator(_valid_id)] = "A"
    """The station's ID on the ECS LAN, from A to Z4."""
    setup: list[str] = []  # noqa: RUF012
    """ECL lines that run on the state as delivered, and again when they have been edited."""
    clock_drift: ClockDrift = 0


def setup_lines(config: SummatorConfig) -> list[tuple[int, str]]:
    """Each line with the index of its entry, which may hold several."""
    return [(index, line) for index, entry in enumerate(config.setup) for line in source_lines(entry)]
