"""What a slave says of itself, through the functions 17 and 43."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict

from lan.modbus.pdu import Refusal, RefusedError

LONGEST_TEXT = 64
"""Three of them fit one response."""
_READ_IDENTIFICATION = 14
_ONE_OBJECT = 4
_BASIC_AND_ONE_BY_ONE = 0x81


def _short(text: str) -> str:
    if not 1 <= len(text.encode()) <= LONGEST_TEXT:
        raise ValueError(f"should have 1 to {LONGEST_TEXT} bytes, not {len(text.encode())}")
    return text


_Text = Annotated[str, AfterValidator(_short)]


class Identity(BaseModel):
    """The three objects of the basic device identification."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)

    vendor: _Text = "fieldlab"
    product: _Text = "modbus"
    revision: _Text = "1"

    def report(self, unit: int) -> bytes:
        """The response to function 17. pymodbus's has no room for data behind the run indicator."""
        data = bytes((unit, 0xFF)) + f"{self.vendor} {self.product} {self.revision}".encode()
        return bytes((17, len(data))) + data

    def answer(self, request: bytes) -> bytes:
        """The response to function 43."""
        from pymodbus.pdu.mei_message import ReadDeviceInformationResponse  # checking a file does not wait for it

        if len(request) > 1 and request[1] != _READ_IDENTIFICATION:
            raise RefusedError(Refusal.ILLEGAL_FUNCTION)
        if len(request) != 4 or not 1 <= request[2] <= _ONE_OBJECT:
            raise RefusedError(Refusal.ILLEGAL_VALUE)
        code, first = request[2:]
        objects = list(enumerate((self.vendor, self.product, self.revision)))
        wanted = objects[first : first + 1] if code == _ONE_OBJECT else objects[first:] or objects
        if not wanted:
            raise RefusedError(Refusal.ILLEGAL_ADDRESS)
        response = ReadDeviceInformationResponse(code, dict(wanted))
        response.conformity = _BASIC_AND_ONE_BY_ONE
        return request[:1] + response.x_encode()
