"""The characters that follow a command's name, counted once."""

from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True, slots=True)
class Extension:
    """What the characters after a command's name ask of its read-out. Repeating one changes its meaning."""

    text: str
    silent: bool
    to_clipboard: bool
    attach: bool
    form: str
    """`template`, `value`, `database`, `rewritable`, `short` or `labelled`."""
    joins: int
    """1: a line for each record. 2: a line for each row. 3: one line."""
    ids: int
    quotes: int
    times: int
    """0: none. 1: to. 2: from and to. 3: from. 4: set FROM and TO only."""
    time_layout: int | None
    """The number of `^` after `/`. None for time numbers."""
    date_format: int | None
    asks_output: bool


_FORMS = {"%": "template", "#": "value", ".": "database", "_": "rewritable", "|": "short"}


@lru_cache(maxsize=512)
def parse_extension(text: str) -> Extension:
    count = text.count
    return Extension(
        text=text,
        silent=count("-") == 1,
        to_clipboard=count("-") > 1,
        attach="+" in text,
        form=next((form for character, form in _FORMS.items() if character in text), "labelled"),
        joins=min(max(count("#"), count("."), count("%"), 1), 3),
        ids=count("&"),
        quotes=count("$"),
        times=min(count("/") or count("^"), 4),
        time_layout=count("^") if "/" in text else None,
        date_format=min(count("~"), 3) - 1 if "~" in text else None,
        asks_output=count("-") > 1 or any(character in text for character in "!#.%&$+"),
    )
