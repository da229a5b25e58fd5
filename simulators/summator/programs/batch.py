"""Runs the lines of `setup` and `program`: at once and with all rights."""

from interpreters.ecl.environment import ALL_RIGHTS, LocalStation
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import STEP_BUDGET, Machine
from interpreters.ecl.values.strings import LONGEST_LINE
from interpreters.ecl.waits import Ask, Sleep

MOST_STEPS = 1_000_000


class _FileSession:
    rights = ALL_RIGHTS
    background = None

    def __init__(self, address: int) -> None:
        self.prompt = address

    def write(self, text: str) -> None:
        """Nobody is connected yet."""


def run_line(local: LocalStation, line: str) -> None:
    """Raises EclError."""
    if len(line) > LONGEST_LINE and not line.startswith("#"):
        raise EclError(Code.TOO_LONG)
    machine = Machine(local, _FileSession(local.address))
    try:
        for turn, wait in enumerate(machine.run(line), 1):
            if isinstance(wait, Ask | Sleep):
                raise EclError(Code.UNAVAILABLE, "a line that sets a station up cannot pause")
            if turn * STEP_BUDGET >= MOST_STEPS:
                raise EclError(Code.GENERAL, f"the line has not ended after {MOST_STEPS:,} commands")
    except EclError as error:
        if error.code == Code.UNKNOWN_STATION:
            raise EclError(error.code, "a line that sets a station up cannot address another") from None
        raise
