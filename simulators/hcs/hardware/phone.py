"""The telephone line, with the DTMF board and the modem on it."""

from interpreters.xpress.environment import Waiting
from interpreters.xpress.scope import NEW_CALLER
from interpreters.xpress.values import DTMF_KEYS, TENTH
from simulators.core.labtime import SECOND, to_datetime
from simulators.hcs.hardware.board import Board, Job

REPLIES = ("answer", "busy", "none")
_RING = 6 * SECOND
_UNTIL_CALLER_ID = 3 * SECOND
_BILLING_DELAY = _LISTENING = _COMMA = 2 * SECOND
_PER_KEY = TENTH
_WAIT_FOR_CARRIER = 30 * SECOND
_MOST_DIALED = 256
_NO_ANSWER = 0
_PROGRESS = {"busy": (1, 2 * SECOND), "answer": (2, 3 * SECOND)}
_WITHHELD = {"": "0" * 10, "private": "9" * 10}


class Phone:
    """Plays both ends of a call. The far end is stored state, while the hook and the modem start afresh at a reset."""

    def __init__(self, board: Board) -> None:
        self.rings = 0
        self.caller: dict[str, int] = {}
        self.caller_id = 0
        self.modem_init = "AT&FMV&D&K&Q5"
        self.modem_rings = 0
        self._board = board
        self._line = board.state.phone
        self._lifted = False
        self._answered = False
        self._has_dialed = False
        self._identified = False

    @property
    def is_off_hook(self) -> bool:
        return self._lifted or self._modem_gives_up in self._board.jobs

    def _after(self, delay: int, job: Job) -> None:
        self._board.jobs[job] = self._board.clock.now + delay

    def _pause(self, duration: int) -> Waiting:
        until = self._board.clock.now + duration
        while self._board.clock.now < until:
            yield until
        return None

    # The far end

    def start(self) -> None:
        if self._line.ringing:
            self._ring()

    def set_ringing(self, level: int) -> None:
        if level == self._line.ringing:
            return
        self._line.ringing = level
        if level:
            self._identified = False
            self._ring()
        else:
            self._board.jobs.pop(self._ring, None)
            self._board.jobs.pop(self._identify, None)

    def _ring(self) -> None:
        self._after(_RING, self._ring)
        if self.is_off_hook or not self._line.connected:
            return
        self.rings = min(self.rings + 1, 255)
        self._after(_RING + 1, self._forget_rings)
        if not self._identified:
            self._identified = True
            self._after(_UNTIL_CALLER_ID, self._identify)
        if 0 < self.modem_rings <= self.rings:
            self.set_ringing(0)
            self._after(_WAIT_FOR_CARRIER, self._modem_gives_up)

    def _forget_rings(self) -> None:
        self.rings = 0

    def _modem_gives_up(self) -> None:
        """No caller sends a carrier. The modem holds the line for as long as this job is due."""

    def _identify(self) -> None:
        if self.caller_id:
            now, digits = to_datetime(self._board.local_time), _WITHHELD.get(self._line.caller, self._line.caller)
            self.caller = {"CIDMONTH": now.month, "CIDDAY": now.day, "CIDHOUR": now.hour, "CIDMINUTE": now.minute}
            self.caller |= {"CIDAREA": int(digits[:3]), "CIDEXCH": int(digits[3:6]), "CIDNUMBER": int(digits[6:])}
            self._board.announce(NEW_CALLER)

    # The program

    def off_hook(self) -> Waiting:
        if not self._lifted:
            self._board.effects += 1
            self._lifted, self._has_dialed = True, False
            self._answered = bool(self._line.ringing and self._line.connected)
            self.set_ringing(0)
        return self._pause(_BILLING_DELAY)

    def on_hook(self) -> None:
        if self._lifted:
            self._board.effects += 1
            self._lifted = False
            self._line.keys = ""

    @property
    def _is_live(self) -> bool:
        return self._lifted and bool(self._line.connected)

    def dial_tone(self) -> Waiting:
        yield from self._pause(_LISTENING)
        return int(self._is_live and not self._answered and not self._has_dialed)

    def dial(self, keys: str) -> Waiting:
        for key in keys:
            if not self._lifted:
                self._board.context.warn("the program dials while the phone is on hook")
            elif key != ",":
                self._line.dialed = ((self._line.dialed if self._has_dialed else "") + key)[-_MOST_DIALED:]
                self._has_dialed = True
            yield from self._pause(_COMMA if key == "," else _PER_KEY)
        return None

    def call_progress(self, rings: int) -> Waiting:
        reply = self._line.reply if self._is_live and self._has_dialed else "none"
        result, delay = _PROGRESS.get(reply, (_NO_ANSWER, rings * _RING))
        yield from self._pause(delay)
        return result

    def read_key(self, tenths: int) -> Waiting:
        clock, line = self._board.clock, self._line
        until = clock.now + tenths * TENTH
        while not (line.keys and self._is_live):
            if clock.now >= until:
                return -1
            yield until
        key, line.keys = line.keys[0], line.keys[1:]
        self._board.effects += 1
        return DTMF_KEYS.index(key)

    def set_caller_id(self, on: int) -> None:
        self._board.effects += on != self.caller_id
        self.caller_id = on

    def set_modem_init(self, text: str) -> None:
        self._board.effects += text != self.modem_init
        self.modem_init = text

    def set_modem_rings(self, rings: int) -> None:
        self._board.effects += rings != self.modem_rings
        self.modem_rings = rings
