"""A part's side of the lab's clock: freezing, running with the baton, thawing, and mail."""

import asyncio
from time import monotonic

from fieldlab.runtime.link import Link
from fieldlab.runtime.messages import Baton, Hurry, Mail, Seat, Standing, Thaw
from fieldlab.runtime.relay import Layout, next_holder
from simulators.core.kernel import LAST_ROUND, Moment
from simulators.core.labtime import MILLISECOND, SECOND
from simulators.core.letters import Letter
from simulators.core.pacer import TURN
from simulators.core.rack import Rack

_STEP_WHILE_HELD = 50 * MILLISECOND


class Runner:
    def __init__(self, link: Link, rack: Rack) -> None:
        self.sent: dict[str, int] = {}
        """The number of the last Mail to each part since the thaw. With `seen` it shows what is under way."""
        self.seen: dict[str, int] = {}
        self.turns = 0
        self._link = link
        self._rack = rack
        self._layout = Layout(rack.setting, {})
        self._mails = 0
        self._cycle = -1
        self._hurried = -1
        self._holding: asyncio.Task[None] | None = None

    @property
    def has_baton(self) -> bool:
        return self._holding is not None and not self._holding.done()

    def standing(self) -> Standing:
        rack = self._rack
        upcoming = rack.kernel.next_moment()
        if rack.pacer.holds:
            held = (rack.kernel.now + _STEP_WHILE_HELD, 0)
            upcoming = min(held, upcoming or held)
        return Standing(rack.kernel.now, upcoming, rack.talks)

    def take_outbox(self) -> list[Letter]:
        rack = self._rack
        if rack.outbox and rack.promised and not rack.keep_promises():
            rack.outbox[:] = [letter for letter in rack.outbox if not letter.target]
        letters, rack.outbox = rack.outbox, []
        return letters

    async def freeze(self, cycle: int, roster: dict[str, Seat] | None) -> None:
        self._cycle = cycle
        if self._holding:
            await self._holding
        self._rack.pacer.freeze()
        if roster is not None:
            self._layout = Layout(self._rack.setting, roster)
            self.seen = {part: number for part, number in self.seen.items() if part in roster}
            self._rack.regroup(self._layout.homes)

    def on_thaw(self, thaw: Thaw) -> None:
        self._cycle = -1
        self.sent.clear()
        self._rack.pacer.thaw(thaw.time, thaw.speed)

    def send_mail(self) -> None:
        if self._rack.outbox:
            for part, letters in self._layout.sort(self.take_outbox()).items():
                self._mails += 1
                self.sent[part] = self._mails
                self._link.send(part, Mail(self._link.name, self._mails, letters))

    def on_mail(self, mail: Mail) -> None:
        if mail.number <= self.seen.get(mail.part, 0) or mail.part not in self._layout.parts:
            return
        self.seen[mail.part] = mail.number
        rack = self._rack
        if rack.pacer.speed and not rack.pacer.frozen:
            # Free clocks differ by a hop's delay, which is not worth waiting for.
            rack.pacer.catch_up()
            for letter in mail.letters:
                letter.time = rack.kernel.now
        for letter in mail.letters:
            rack.accept(letter)
        rack.pacer.proceed()

    def on_hurry(self, hurry: Hurry) -> None:
        self._hurried = hurry.cycle

    def on_baton(self, baton: Baton) -> None:
        if self._link.name in baton.standings and not self.has_baton:
            self._holding = asyncio.create_task(self._hold(baton))

    async def _hold(self, baton: Baton) -> None:
        rack, me = self._rack, self._link.name
        self.turns += 1
        for letter in baton.mail.pop(me, []):
            rack.accept(letter)
        deadline = monotonic() + TURN
        while baton.cycle == self._cycle:
            self._layout.load(baton, self.take_outbox())
            if self._hurried == baton.cycle:
                baton.target = max(baton.start, rack.kernel.now, *(other.now for other in baton.standings.values()))
            horizon = self._layout.horizon(baton, me)
            finished = await self._run_held(horizon) if rack.pacer.holds else rack.kernel.run(horizon, deadline)
            if finished and not rack.outbox:
                baton.standings[me] = self.standing()
                self._link.send(next_holder(baton), baton)
                return
            if monotonic() > deadline:
                await asyncio.sleep(0)
                deadline = monotonic() + TURN
        # The conductor has given this cycle up. The letters go with the next.
        rack.outbox += [letter for letters in baton.mail.values() for letter in letters if letter.target]
        self._rack.pacer.proceed()

    async def _run_held(self, horizon: Moment) -> bool:
        """Take one step no faster than real time, as a device waits for something outside the lab."""
        kernel, pacer = self._rack.kernel, self._rack.pacer
        if not kernel.run(min(horizon, (kernel.now, LAST_ROUND)), monotonic() + TURN) or not pacer.holds:
            return False
        until = min(horizon[0], kernel.now + _STEP_WHILE_HELD)
        if until <= kernel.now:
            return True
        silent = not await pacer.admit((until - kernel.now) / SECOND)
        if silent and kernel.run(min(horizon, (until, LAST_ROUND)), monotonic() + TURN):
            kernel.now = max(kernel.now, until)
        return False
