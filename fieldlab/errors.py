"""The one exception that users of fieldlab meet."""


class LabError(Exception):
    """Something that was asked of a lab has failed. The message names the cause."""


class NotFoundError(LabError):
    """The lab has no device, port, point or file of that name."""


class UnavailableError(LabError):
    """The lab, or the device's process, does not answer."""


class StoppedError(LabError):
    """An advance was stopped before its target."""


class ProgramError(LabError):
    """A program was refused. `diagnostics` has a mapping of `line`, `message` and `severity` for each finding."""

    def __init__(self, message: str, diagnostics: list[dict[str, object]] | None = None) -> None:
        super().__init__(message)
        self.diagnostics = diagnostics or []


HTTP_STATUS: dict[type[LabError], int] = {
    NotFoundError: 404,
    StoppedError: 409,
    ProgramError: 422,
    UnavailableError: 503,
}


def error_for(status: int, message: str) -> LabError:
    return next((kind for kind, code in HTTP_STATUS.items() if code == status), LabError)(message)
