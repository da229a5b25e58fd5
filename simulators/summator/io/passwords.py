"""The lock against guessing passwords."""

from interpreters.ecl.calls import Argument, whole
from interpreters.ecl.errors import Code, EclError
from simulators.core.labtime import MINUTE
from simulators.summator.flags import TimedFlags

LARGEST_PASSWORD = 999_999_999
_TRIES, _LOCKED_FOR = 5, MINUTE


class PasswordGuard:
    """Counts wrong passwords from all ports together, and after five in a row refuses every one for a minute."""

    def __init__(self, flags: TimedFlags) -> None:
        self._flags = flags
        self._wrong = 0

    def verify(self, given: Argument, *accepted: int) -> int:
        """Returns the password, or raises EclError."""
        password = whole(given, 0, LARGEST_PASSWORD)
        if self._flags.is_set("passwords locked"):
            raise EclError(Code.DENIED, "too many wrong passwords")
        self._wrong = 0 if password in accepted else self._wrong + 1
        if self._wrong >= _TRIES:
            self._wrong = 0
            self._flags.set("passwords locked", _LOCKED_FOR)
        if password not in accepted:
            raise EclError(Code.DENIED, "wrong password")
        return password
