"""What a program can ask of the gateway."""

from typing import Any, Protocol

CALLS = {
    "sleep": "n",
    "datetime": "n",
    "mb_regread": "nnn",
    "mb_regwrite": "nnnn",
    "bac_objread": "nnn",
    "bac_objwrite": "nnnnn",
    "bac_locwrite": "s",
    "readretain": "n",
    "writeretain": "nn",
    "checkretain": "",
}
"""Each CALL function's parameters: n for a number, s for a string."""

PROCESS_VARIABLES = {"l_err": "l_err", "d_err": "d_err", "b_err": "d_err"}
"""By each of their spellings."""


def call_name(written: str) -> str:
    """The manual spells some names in two ways."""
    return written.lower().replace("bacn_", "bac_").replace("bac_logwrite", "bac_locwrite")


class GatewayAccess(Protocol):
    """PRINT, CALL, VPEEK and VPOKE, which are all that a program can do beyond its own memory."""

    def write(self, text: str) -> None: ...

    def call(self, name: str, arguments: list[Any]) -> int | None:
        """Run one of CALLS. None if the result comes later, through `Machine.answer`.

        The machine does the waiting for `sleep` itself.
        """

    def peek(self, name: str) -> int: ...

    def poke(self, name: str, value: int) -> None: ...
