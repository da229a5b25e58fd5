"""The settings of a serial Modbus line in the lab file."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from lan.endpoints.base import LineSettings


class Line(BaseModel):
    """All ends of a cable, and each client that has a speed, should have the same."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    baud: Annotated[int, Field(ge=300, le=4_000_000)] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Annotated[int, Field(ge=1, le=2)] = 1
    framing: Literal["rtu", "ascii"] = "rtu"
    data_bits: Annotated[int, Field(ge=7, le=8)] = 8

    @model_validator(mode="after")
    def _bytes_fit(self) -> Self:
        if self.data_bits == 7 and self.framing == "rtu":
            raise ValueError("RTU needs 8 data bits; 7 go with `framing: ascii`")
        return self

    @property
    def title(self) -> str:
        return f"Modbus {self.framing.upper()}"

    @property
    def protocol(self) -> Literal["modbus-rtu", "modbus-ascii"]:
        return "modbus-rtu" if self.framing == "rtu" else "modbus-ascii"

    @property
    def settings(self) -> LineSettings:
        return LineSettings(self.baud, self.data_bits, self.parity[0].upper(), self.stop_bits)
