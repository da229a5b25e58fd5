"""Replies that need not be worked out again.

Drivers poll. Like an idle H program, a request that changed nothing gives the same reply until its horizon or the
station's next change. Both COM ports share the replies.
"""

from simulators.summator.changes import ChangeTracker

_MOST_ANSWERS, _LONGEST_ANSWER = 256, 2048


class AnswerCache:
    """Replies by the bytes of their requests. Every change of the station empties it, and so does being full."""

    def __init__(self, changes: ChangeTracker) -> None:
        self._changes = changes
        self._answers: dict[bytes, tuple[bytes, int]] = {}

    def find(self, request: bytes, now: int) -> bytes | None:
        known = self._answers.get(request)
        return known[0] if known is not None and now < known[1] else None

    def keep(self, request: bytes, answer: bytes, horizon: int) -> None:
        if len(answer) <= _LONGEST_ANSWER:
            if len(self._answers) >= _MOST_ANSWERS:
                self._answers.clear()
            self._answers[request] = (answer, horizon)
            self._changes.add_dependent(self._answers.clear)

    def clear(self) -> None:
        self._answers.clear()
