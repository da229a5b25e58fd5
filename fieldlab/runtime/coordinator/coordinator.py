"""The lab's clock.

Up to real speed, each part follows real time by itself and letters go straight to their part, which is quick and
costs nothing while idle. All else happens in frozen cycles, which are exact: `advance`, a clock faster than real
time, and every control call, which first lets all that is under way arrive.
"""

import asyncio
import logging
import math
import secrets
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from datetime import datetime
from time import monotonic
from typing import Any

from fieldlab.errors import LabError, UnavailableError
from fieldlab.labfile import LabFile
from fieldlab.runtime.coordinator.cycle import LONGEST_RUN, Cycle, result_of
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.placement import topology_of
from simulators.core.context import Reason
from simulators.core.labtime import MINUTE, SECOND, from_datetime
from simulators.engine.state.store import ClockMark

LAST_TIME = from_datetime(datetime(4000, 1, 1))
REJOIN_PATIENCE = 10.0
RIVAL_PATIENCE = 0.3
_MARK_EVERY = 1.0
log = logging.getLogger("fieldlab")


class Coordinator:
    def __init__(self, lab: LabFile, link: Link, speed: float) -> None:
        self.roster = Roster(link, lab.names, self._roster_changed)
        self.speed = speed
        self.origin = 0
        self.resumed = False
        self.started = False
        self.advancing_to: int | None = None
        self.on_regroup: Callable[[], None] = lambda: None
        self.mark: ClockMark | None = None
        self._lab = lab
        self._link = link
        self._cycle = Cycle(link, self.roster, topology_of(lab))
        self._anchor = (0, monotonic())
        self._one_cycle = asyncio.Lock()
        self._one_jump = asyncio.Lock()
        self._stop_advance = False
        self._problems: list[str] = []
        self._news = asyncio.Event()
        self._joined = asyncio.Event()
        self._id = secrets.token_hex(4)
        self._rival = asyncio.Event()
        self._keeper: asyncio.Task[None] | None = None
        self._marker: asyncio.TimerHandle | None = None

    async def open(self, more_handlers: dict[type[m.Message], Callable[[Any], None]]) -> None:
        roster = self.roster
        handlers: dict[type[m.Message], Callable[[Any], None]]
        handlers = {m.Reply: roster.on_reply, m.Hello: roster.on_hello, m.Gone: roster.on_gone}
        handlers |= {m.RunGrant: self._cycle.on_baton, m.Claim: self._on_claim}
        await self._link.open(handlers | more_handlers, self._on_connect)

    def _on_connect(self) -> None:
        if self.started:
            self.roster.call_the_roll()

    async def has_rival(self) -> bool:
        """Whether another control service answers under this lab's name. Two would fight over the clock."""
        self._link.send(m.CONTROL, m.Claim(self._id, held=False))
        with suppress(TimeoutError):
            await asyncio.wait_for(self._rival.wait(), RIVAL_PATIENCE)
        return self._rival.is_set()

    def _on_claim(self, claim: m.Claim) -> None:
        if claim.by != self._id:
            if claim.held:
                self._rival.set()
            else:
                self._link.send(m.CONTROL, m.Claim(self._id, held=True))

    def retire(self) -> None:
        """Stop driving the clock, as the devices are about to end."""
        self._stop_advance = True
        if self._keeper:
            self._keeper.cancel()
        if self._marker:
            self._marker.cancel()
        if self.mark and self.started:
            self.mark.move(self.now)
        self.mark = None

    async def close(self) -> None:
        self.retire()
        await self._link.close()

    async def all_joined(self, patience: float | None) -> bool:
        try:
            async with asyncio.timeout(patience):
                while self.roster.absences:
                    self._joined.clear()
                    await self._joined.wait()
        except TimeoutError:
            return False
        return True

    async def start(self) -> list[str]:
        """Set the clock going with the parts that are there. Returns what kept devices from starting."""
        hellos = self.roster.parts.values()
        first = self._lab.start
        if first is None:
            first = from_datetime(datetime.now().replace(microsecond=0))
        known = [hello.time for hello in hellos if hello.time is not None]
        self.resumed = bool(known)
        self.origin = min((hello.origin for hello in hellos if hello.origin is not None), default=first)
        if known and self.mark and self.mark.time is not None:
            known.append(self.mark.time)
        self._set_anchor(max(known if any(hello.started for hello in hellos) else [first, *known]))
        self.started = True
        async with self.frozen(changes=True):
            problems, self._problems = self._problems, []
        self._keeper = asyncio.create_task(self._keep_time())
        self._keep_marking()
        self.roster.least_patience = math.inf if self._link.is_in_memory else 0
        return problems

    @property
    def now(self) -> int:
        return self._due() if self._runs_free else self._cycle.time

    @property
    def _runs_free(self) -> bool:
        return 0 < self.speed <= 1 and self.advancing_to is None

    def _due(self) -> int:
        """Where the clock should be by now."""
        time, since = self._anchor
        return min(time + int((monotonic() - since) * self.speed * SECOND), LAST_TIME)

    def _set_anchor(self, time: int) -> None:
        self._cycle.time = time
        self._anchor = (time, monotonic())
        self._move_mark()

    def _move_mark(self) -> None:
        """A free clock is read by the devices too, so its mark stays ahead of it."""
        if self.mark:
            ahead = round(2 * _MARK_EVERY * self.speed * SECOND) if self._runs_free else 0
            self.mark.move(self.now + ahead)

    def _keep_marking(self) -> None:
        self._move_mark()
        self._marker = asyncio.get_running_loop().call_later(_MARK_EVERY, self._keep_marking)

    @asynccontextmanager
    async def frozen(self, changes: bool = False, target: int | None = None) -> AsyncIterator[Cycle]:
        """The lab at rest. With `changes`, their effects have crossed the wires and are stored before we go on."""
        if not self.started:
            raise UnavailableError(f"the lab waits for its devices: {', '.join(self.roster.absences)}")
        cycle = self._cycle
        async with self._one_cycle:
            try:
                await self._freeze()
                await self._run(self.now if target is None else target)
                try:
                    yield cycle
                finally:
                    if changes:
                        await self._run(cycle.time)
                        await self._save()
            finally:
                free = self._runs_free
                self._link.send(m.EVERYONE, m.Thaw(self.now, self.speed if free else 0))

    async def _freeze(self) -> None:
        cycle = self._cycle
        regrouping = cycle.regroup
        await cycle.freeze()
        if newcomers := [hello for part, hello in self.roster.parts.items() if not hello.started]:
            await self._start_newcomers(newcomers)
        if regrouping:
            self.on_regroup()

    async def _start_newcomers(self, newcomers: list[m.Hello]) -> None:
        now = self._cycle.time if self._keeper is None else self.now
        latest = max([now, *(hello.time for hello in newcomers if hello.time is not None)])
        if latest > now:
            self._set_anchor(latest)
        arguments = {"now": latest, "origin": self.origin, "reason": "resume", "records": {}}
        replies = await self._cycle.call([hello.part for hello in newcomers], "start", **arguments)
        for hello in newcomers:
            if hello.part in replies:
                hello.started = True
                self._problems += result_of(replies[hello.part])

    async def _run(self, target: int) -> None:
        cycle = self._cycle
        await self._require_devices()
        while not await cycle.run(target):
            await self._freeze()
            await self._require_devices()
        self._move_mark()
        if cycle.time < target and self.advancing_to is None:
            # The devices cannot keep up, so the clock falls behind rather than pile up a debt.
            self._set_anchor(cycle.time)

    async def _require_devices(self) -> None:
        """An advance goes on without some devices, but not without all."""
        while self.advancing_to is not None and self._lab.names and not self._cycle.standings:
            await self.all_joined(REJOIN_PATIENCE)
            if not self.roster.parts:
                raise UnavailableError("no device answers: the broker or all their processes are down")
            await self._freeze()

    async def _save(self) -> None:
        durable = [part for part, hello in self.roster.parts.items() if hello.durable]
        for reply in (await self._cycle.call(durable, "save")).values():
            result_of(reply)

    async def set_speed(self, speed: float) -> None:
        async with self.frozen() as cycle:
            self.speed = speed
            self._set_anchor(cycle.time)
        self._news.set()

    async def advance(self, duration: int) -> None:
        async with self._one_jump:
            self._stop_advance = False
            try:
                async with self.frozen() as cycle:
                    if cycle.time + duration > LAST_TIME:
                        raise LabError("the clock cannot pass the year 4000")
                    target = self.advancing_to = cycle.time + duration
                await self._advance_in_slices(target)
            finally:
                if self.advancing_to is not None:
                    self.advancing_to = None
                    self._set_anchor(self._cycle.time)
            async with self.frozen(changes=True):
                if self.speed > 1:
                    self._news.set()

    async def _advance_in_slices(self, target: int) -> None:
        # A part that runs ahead makes all others follow to the end of the slice, so slices grow with care.
        span = LAST_TIME if len(self.roster.parts) == 1 else MINUTE
        while self._cycle.time < target and not self._stop_advance:
            began = monotonic()
            async with self.frozen(target=min(target, self._cycle.time + span)):
                pass
            growth = min(8.0, max(0.25, 0.8 * LONGEST_RUN / (monotonic() - began + 1e-6)))
            span = min(max(SECOND, int(span * growth)), LAST_TIME)

    async def stop_advance(self) -> None:
        """End a running advance at the next moment at which all devices stand together."""
        self._stop_advance = True
        async with self._one_jump:
            pass

    async def restart(self, time: int, origin: int, reason: Reason, records: dict[str, str]) -> None:
        """Start all devices anew at that time: from these records, or fresh."""
        await self.stop_advance()
        if not await self.all_joined(REJOIN_PATIENCE):
            self.roster.home_of(next(iter(self.roster.absences)))
        async with self._one_jump, self.frozen(changes=True) as cycle:
            shares = {
                part: {name: records[name] for name in hello.seat.devices if name in records}
                for part, hello in self.roster.parts.items()
            }
            if records:
                for share in shares.values():
                    # As text within JSON, each quotation mark takes a backslash.
                    self._link.require_room(sum(len(text) + text.count('"') for text in share.values()))
                await self._call_each("verify", shares)
            cycle.forget_mail()
            self.origin = origin
            self._set_anchor(time)
            results = await self._call_each("start", shares, now=time, origin=origin, reason=reason)
        if problems := [problem for result in results for problem in result]:
            raise LabError("\n".join(problems))

    async def _call_each(self, method: str, shares: dict[str, dict[str, str]], **arguments: Any) -> list[Any]:
        calls = (self._cycle.call([part], method, records=share, **arguments) for part, share in shares.items())
        firsts = {part: hello.seat.devices[:1] for part, hello in self.roster.parts.items()}
        replies = {part: reply for each in await asyncio.gather(*calls) for part, reply in each.items()}
        for part in shares.keys() - replies.keys():
            for device in firsts.get(part) or self.roster.absences:
                raise self.roster.silence_of(device)
        return [result_of(reply) for reply in replies.values()]

    def _roster_changed(self, part: str) -> None:
        self._cycle.roster_changed(part)
        self._news.set()
        self._joined.set()

    async def _keep_time(self) -> None:
        """Drive a clock that is faster than real time, and take parts in and out as they come and go."""
        while True:
            if self.speed > 1 and self.advancing_to is None:
                await asyncio.sleep(0.015 + 0.005 * len(self.roster.parts))
            else:
                await self._news.wait()
                self._news.clear()
            try:
                async with self._one_jump, self.frozen(target=self._due() if self.speed > 1 else None):
                    problems, self._problems = self._problems, []
            except LabError as error:
                problems = [str(error)]
            for problem in problems:
                log.error("%s", problem)
