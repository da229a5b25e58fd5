"""The one exception that users of fieldlab meet."""


class LabError(Exception):
    """Something that was asked of a lab failed. The message names the cause."""
