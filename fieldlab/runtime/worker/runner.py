"""A part's side of the lab's clock: freezing, running with the baton, thawing, and mail."""

import asyncio
from time import monotonic

from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import Hurry, Mail, RunGrant, Thaw, WorkerInfo, WorkerProgress
from fieldlab.runtime.protocol.placement import Placement, next_holder
from simulators.core.labtime import MILLISECOND, SECOND
from simulators.engine.events import LAST_ROUND, Moment
from simulators.engine.group import DeviceGroup
from simulators.engine.pacer import TURN

_STEP_WHILE_HELD = 50 * MILLISECOND


class Runner:
    def __init__(self, link: Link, group: DeviceGroup) -> None:
        self.sent: dict[str, int] = {}
        """The number of the last Mail to each part since the thaw. With `seen` it shows what is under way."""
        self.seen: dict[str, int] = {}
        self.turns = 0
        self._link = link
        self._group = group
        self._placement = Placement(group.topology, {})
        self._mails = 0
        self._cycle = -1
        self._hurried = -1
        self._holding: asyncio.Task[None] | None = None

    @property
    def has_baton(self) -> bool:
        return self._holding is not None and not self._holding.done()

    def standing(self) -> WorkerProgress:
        group = self._group
        upcoming = group.events.next_moment()
        if group.pacer.holds:
            held = (group.events.now + _STEP_WHILE_HELD, 0)
            upcoming = min(held, upcoming or held)
        return WorkerProgress(group.events.now, upcoming, group.router.talks)

    async def freeze(self, cycle: int, roster: dict[str, WorkerInfo] | None) -> None:
        self._cycle = cycle
        if self._holding:
            await self._holding
        self._group.pacer.freeze()
        if roster is not None:
            self._placement = Placement(self._group.topology, roster)
            self.seen = {part: number for part, number in self.seen.items() if part in roster}
            self._group.regroup(self._placement.homes)

    def on_thaw(self, thaw: Thaw) -> None:
        self._cycle = -1
        self.sent.clear()
        self._group.pacer.thaw(thaw.time, thaw.speed)

    def send_mail(self) -> None:
        if self._group.router.outbox:
            for part, letters in self._placement.sort(self._group.take_outbox()).items():
                self._mails += 1
                self.sent[part] = self._mails
                self._link.send(part, Mail(self._link.name, self._mails, letters))

    def on_mail(self, mail: Mail) -> None:
        if mail.number <= self.seen.get(mail.part, 0) or mail.part not in self._placement.parts:
            return
        self.seen[mail.part] = mail.number
        group = self._group
        if group.pacer.speed and not group.pacer.frozen:
            # Free clocks differ by a hop's delay, which is not worth waiting for.
            group.pacer.catch_up()
            for letter in mail.letters:
                letter.time = group.events.now
        for letter in mail.letters:
            group.router.accept(letter)
        group.pacer.proceed()

    def on_hurry(self, hurry: Hurry) -> None:
        self._hurried = hurry.cycle

    def on_baton(self, baton: RunGrant) -> None:
        if self._link.name in baton.standings and not self.has_baton:
            self._holding = asyncio.create_task(self._hold(baton))

    async def _hold(self, baton: RunGrant) -> None:
        group, me = self._group, self._link.name
        self.turns += 1
        for letter in baton.mail.pop(me, []):
            group.router.accept(letter)
        deadline = monotonic() + TURN
        while baton.cycle == self._cycle:
            self._placement.load(baton, self._group.take_outbox())
            if self._hurried == baton.cycle:
                baton.target = max(baton.start, group.events.now, *(other.now for other in baton.standings.values()))
            horizon = self._placement.horizon(baton, me)
            finished = await self._run_held(horizon) if group.pacer.holds else group.events.run(horizon, deadline)
            if finished and not group.router.outbox:
                baton.standings[me] = self.standing()
                self._link.send(next_holder(baton), baton)
                return
            if monotonic() > deadline:
                await asyncio.sleep(0)
                deadline = monotonic() + TURN
        # The coordinator has given this cycle up. The letters go with the next.
        group.router.outbox += [letter for letters in baton.mail.values() for letter in letters if letter.target]
        self._group.pacer.proceed()

    async def _run_held(self, horizon: Moment) -> bool:
        """Take one step no faster than real time, as a device waits for something outside the lab."""
        events, pacer = self._group.events, self._group.pacer
        if not events.run(min(horizon, (events.now, LAST_ROUND)), monotonic() + TURN) or not pacer.holds:
            return False
        until = min(horizon[0], events.now + _STEP_WHILE_HELD)
        if until <= events.now:
            return True
        silent = not await pacer.admit((until - events.now) / SECOND)
        if silent and events.run(min(horizon, (until, LAST_ROUND)), monotonic() + TURN):
            events.stand_at(until)
        return False
