"""The HCS-Voice board. A phrase is noted when it is sent, and spoken after those before it."""

import re

from interpreters.xpress.environment import Waiting
from simulators.core.labtime import MILLISECOND, MINUTE
from simulators.core.points import append_line
from simulators.hcs.hardware.board import Board
from simulators.hcs.hardware.lcd import unescape

_PER_CHARACTER = 70 * MILLISECOND
_LONGEST_QUEUE = 5 * MINUTE
_COMMAND = re.compile(r"~[+-]?\d*[A-Za-z@?]")
_INTERRUPT = "|"


class Voice:
    """Knows only when it will fall silent, which it estimates from the length of the phrases."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._silent_from = 0

    @property
    def is_speaking(self) -> bool:
        return self._board.clock.now < self._silent_from

    def say(self, text: str) -> None:
        now = self._board.clock.now
        self._board.effects += 1
        for place, part in enumerate(text.split(_INTERRUPT)):
            phrase = re.sub(r"[\x00-\x1f]", " ", _COMMAND.sub("", unescape(part))).strip()
            start = now if place else max(now, self._silent_from)
            self._silent_from = min(start + len(phrase) * _PER_CHARACTER, now + _LONGEST_QUEUE)
            if phrase:
                append_line(self._board.state.speech, phrase)

    def finish(self) -> Waiting:
        while self.is_speaking:
            yield self._silent_from
        return None
