"""The settings of an RTU line in the lab file."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from lan.endpoints.base import LineSettings


class Line(BaseModel):
    """They matter on a real port and with `pace`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    baud: Annotated[int, Field(ge=300, le=4_000_000)] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Annotated[int, Field(ge=1, le=2)] = 1

    @property
    def settings(self) -> LineSettings:
        return LineSettings(self.baud, 8, self.parity[0].upper(), self.stop_bits)
