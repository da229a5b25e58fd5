"""Station IDs: A is 1, A1 is 2, B is 11, and Z4 is 255."""

from string import ascii_uppercase

LAST_ADDRESS = 255
_IDS = ["", *(letter + digit for letter in ascii_uppercase for digit in ("", *"123456789"))][: LAST_ADDRESS + 1]
_ADDRESSES = {name: address for address, name in enumerate(_IDS) if name}


def station_id(address: int) -> str:
    return _IDS[address]


def parse_id(text: str) -> int | None:
    return _ADDRESSES.get(text.upper())
