"""Text from a lab file, a device or a client must not be able to drive the user's terminal."""


def printable(text: object) -> str:
    """One line, with each control character spelled out."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text))


def printable_lines(text: object) -> str:
    return "\n".join(map(printable, str(text).split("\n")))
