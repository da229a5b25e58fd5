"""Puts the poller and the script to sleep while their Modbus requests only repeat, and wakes them where they would be.

The poller offers a cycle that it would repeat without effect, and the script a loop that makes Modbus calls. One lull
of the line (`lan.ports.lull`) carries either or both. Whoever is left out runs for real, and ends the lull with its
next request. Where a call would meet a cycle, one has to wait for the other, so the lull ends just before.

A lull costs a few messages. After one that was too short to pay for them, ever more offers are passed over.
"""

from lan.modbus.master import Master
from lan.ports.bursts import Burst
from lan.ports.lull import Lull
from simulators.core.clock import Alarm, Clock
from simulators.gateway.polling.poller import Poller
from simulators.gateway.script.idle import IdleLoop
from simulators.gateway.script.runner import Script

_WORTHWHILE_BURSTS = 3
_MOST_PASSED_OVER = 64


class _Backoff:
    def __init__(self) -> None:
        self.length = 0
        self._left = 0

    def is_over(self) -> bool:
        self._left -= 1
        return self._left < 0

    def learn(self, has_paid: bool) -> None:
        self._left = self.length = 0 if has_paid else min(2 * self.length + 1, _MOST_PASSED_OVER)


class Repeats:
    """Takes the offers of one poller and the script, from one power-on to the next."""

    def __init__(self, lull: Lull, clock: Clock, master: Master, poller: Poller, script: Script) -> None:
        self._lull = lull
        self._clock = clock
        self._master = master
        self._poller = poller
        self._script = script
        self._cycles, self._loops = _Backoff(), _Backoff()
        self._offered_by = self._cycles
        self._bursts: list[Burst] = []
        self._meeting = Alarm(clock, lull.end)
        poller.on_repeat, script.on_repeat, script.end_lull = self._offer_cycle, self._offer_loop, lull.end

    def _offer_cycle(self) -> None:
        if not self._lull.is_on and self._lull.is_possible and self._master.is_idle and self._cycles.is_over():
            cycle = self._poller.cycle_ahead()
            if cycle and self._begin(cycle.bursts(), self._cycles):
                self._poller.sleep(cycle)

    def _offer_loop(self, loop: IdleLoop) -> bool:
        if not (self._lull.is_possible and self._loops.is_over()):
            return False
        self._lull.end()
        bursts, cycle = loop.bursts(), self._poller.cycle_ahead()
        if cycle:
            meetings = [each.first_within(cycle.start, cycle.period, cycle.length) for each in bursts]
            until = min((time for time in meetings if time is not None), default=None)
        else:
            until = self._poller.next_request
        if not self._master.is_idle or (until is not None and until - self._clock.now < 2 * loop.period):
            return False
        if not self._begin(bursts + (cycle.bursts() if cycle else []), self._loops):
            return False
        if cycle:
            self._poller.sleep(cycle)
            if until is not None:
                self._meeting.set(until - 1)
        return True

    def _begin(self, bursts: list[Burst], offered_by: _Backoff) -> bool:
        self._bursts, self._offered_by = bursts, offered_by
        return self._lull.begin(bursts, self._resume)

    def _resume(self, passed: int, by_slave: bool) -> None:
        self._meeting.clear()
        left_out = sum(len(each.times_before(self._clock.now)) for each in self._bursts)
        self._offered_by.learn(left_out >= _WORTHWHILE_BURSTS or not self._bursts)
        # A register that changes at every poll must not cost even the occasional lull.
        self._poller.expects_news = self._cycles.length > 0
        self._poller.wake(passed, is_outdated=by_slave)
        if call := self._script.wake(passed):
            self._master.take_up(call, self._clock.now)
        elif not passed and self._offered_by is self._loops:
            self._lull.cable.in_this_round(self._script.catch_up)
