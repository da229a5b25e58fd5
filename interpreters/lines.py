"""Where the lines of a program's text end. It is the same in every language, and in an editor."""

import re

_LINE_END = re.compile(r"\r\n?|\n")


def split_lines(source: str) -> list[str]:
    """Unlike `str.splitlines`, it leaves form feeds and their like within a line."""
    return _LINE_END.split(source)
