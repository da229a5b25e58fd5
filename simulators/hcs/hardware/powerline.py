"""X-10 and the watch on the AC power, through a PL-Link or a SpectraSense's own chip."""

from interpreters.xpress.environment import X10
from interpreters.xpress.values import HOUSECODES, MODULES
from simulators.core.labtime import MINUTE
from simulators.core.points import append_line
from simulators.hcs.hardware.board import Board


class Powerline:
    """Keeps the table of modules, and refreshes in turn those that have been switched on or off."""

    def __init__(self, board: Board) -> None:
        self.refresh_minutes = 0
        self._board = board
        self._state = board.state
        self._to_refresh = board.state.to_refresh
        self._turn = 0
        self._last_refresh = 0
        self._known_ac = board.state.ac_power
        self._failed = 0
        self._failed_since_poll = 0

    def module(self, address: int) -> int:
        return self._state.modules[address]

    def send(self, address: int, function: X10, steps: int = 0) -> None:
        self._board.effects += 1
        if function in (X10.ALL_UNITS_OFF, X10.ALL_LIGHTS_ON):
            house = address // 16
            self._state.modules[16 * house : 16 * house + 16] = bytes([function == X10.ALL_LIGHTS_ON]) * 16
            self._transmit(f"{HOUSECODES[house]} {function.name.replace('_', ' ')}")
            return
        self._state.modules[address] = function != X10.OFF
        if function in (X10.DIM, X10.BRIGHT):
            self._transmit(f"{MODULES[address]} {function.name} {steps}")
            return
        self._transmit(f"{MODULES[address]} {function.name}")
        if address not in self._to_refresh:
            if not self._to_refresh:
                self._last_refresh = self._board.clock.now
            self._to_refresh.append(address)
            self._plan_refresh()

    def _transmit(self, command: str) -> None:
        if self._board.hardware.is_spectrasense or self._board.has_link("PL", 0):
            append_line(self._state.powerline, command)

    def set_refresh(self, minutes: int) -> None:
        if minutes != self.refresh_minutes:
            self.refresh_minutes = minutes
            self._last_refresh = self._board.clock.now
            self._board.effects += 1
            self._plan_refresh()

    def _plan_refresh(self) -> None:
        if self.refresh_minutes and self._to_refresh and self._board.hardware.links["PL"]:
            gap = self.refresh_minutes * MINUTE // len(self._to_refresh)
            self._board.jobs[self._refresh] = self._last_refresh + gap
        else:
            self._board.jobs.pop(self._refresh, None)

    def _refresh(self) -> None:
        self._turn %= len(self._to_refresh)
        address = self._to_refresh[self._turn]
        self._transmit(f"{MODULES[address]} {'ON' if self.module(address) else 'OFF'}")
        self._turn += 1
        self._last_refresh = self._board.clock.now
        self._plan_refresh()

    def has_ac(self) -> int:
        return self._known_ac

    def take_ac_failure(self) -> int:
        failed, self._failed = self._failed, 0
        self._board.effects += failed
        return failed

    def set_ac(self, level: int) -> None:
        board = self._board
        self._failed_since_poll |= self._state.ac_power > level
        self._state.ac_power = level
        if board.hardware.links["PL"] and not board.hardware.is_spectrasense:
            board.jobs[self._poll] = (board.clock.now // MINUTE + 1) * MINUTE
        else:
            self._poll()

    def _poll(self) -> None:
        self._known_ac = self._state.ac_power
        self._failed |= self._failed_since_poll
        self._failed_since_poll = 0
