"""The message for a name that is not known."""

import difflib
from collections.abc import Iterable


def unknown(what: str, name: str, valid: Iterable[str]) -> str:
    """The message for a wrong name, with the nearest valid one."""
    by_folded = {candidate.lower(): candidate for candidate in valid}
    nearest = difflib.get_close_matches(name.lower()[:100], by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {what} '{name}'; did you mean '{by_folded[nearest[0]]}'?"
    names = list(by_folded.values())
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    return f"unknown {what} '{name}'; there {'are: ' + listed if names else 'is none'}"
