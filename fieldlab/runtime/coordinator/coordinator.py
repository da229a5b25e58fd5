"""The lab's clock. It is in one of three modes:

- *Free*, up to real speed and standing still: each worker follows real time by itself, and answers its clients at once.
  `now` is computed from an anchor. This costs nothing while the lab is idle.
- *Fast*, above real speed: a task runs one cycle after another towards where the anchor says the clock should be.
- *Advancing*: the first of the queued advances runs one cycle for each slice of its way.

Cycles are exact, and only one is open at a time. Every control call opens one too, which first lets all that is under
way arrive. An advance ends at its target, or raises an error that says where it has ended and why.
"""

import asyncio
import itertools
import logging
import secrets
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from contextlib import asynccontextmanager, suppress
from datetime import datetime
from time import monotonic

from fieldlab.errors import LabError, StoppedError, UnavailableError
from fieldlab.labfile import LabFile
from fieldlab.runtime.coordinator import admission
from fieldlab.runtime.coordinator.advances import Advance, Advances
from fieldlab.runtime.coordinator.calls import name_some
from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.coordinator.slices import Slices
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol.link import COORDINATOR, TICK, Link, MessageHandlers
from fieldlab.runtime.protocol.placement import topology_of
from fieldlab.runtime.protocol.requests import Save, Start, Verify
from simulators.core.context import Reason
from simulators.core.labtime import SECOND, from_datetime, to_datetime
from simulators.engine.state.record import Record

LAST_TIME = from_datetime(datetime(4000, 1, 1))
RIVAL_PATIENCE = 0.3
_STARTING_PATIENCE = 30.0
"""At least, since processes that have just started are slow."""
_REJOIN_PATIENCE = 10.0
log = logging.getLogger("fieldlab")


def new_coordinator_id() -> str:
    return f"{COORDINATOR}.{secrets.token_hex(4)}"


class Coordinator:
    """Call `open`, wait for the workers, then `start`."""

    def __init__(self, lab: LabFile, link: Link, speed: float, patience: float) -> None:
        self.roster = Roster(link, lab.names, max(patience, _STARTING_PATIENCE), self._on_news)
        self.speed = speed
        self.origin = 0
        self.resumed = False
        self.started = False
        self.advancing_to: int | None = None
        self.on_regroup: Callable[[], None] = lambda: None
        self._lab = lab
        self.link = link
        self.patience = patience
        self._cycle = Cycle(link, self.roster, topology_of(lab))
        self._advances = Advances(self._on_turn_ended)
        self._anchor = (0, monotonic())
        self._running_since: int | None = None
        self._one_cycle = asyncio.Lock()
        self._problems: list[str] = []
        self._news = asyncio.Event()
        self._roster_news = asyncio.Event()
        self._rival = asyncio.Event()
        self._keeper: asyncio.Task[None] | None = None

    # Starting and ending

    async def open(self, more_handlers: MessageHandlers) -> None:
        roster, cycle = self.roster, self._cycle
        await self.link.open(
            {m.Hello: roster.on_hello, m.Gone: roster.on_gone, m.Claim: self._on_claim},
            {m.Reply: roster.calls.on_reply, m.RunGrant: cycle.on_grant, m.Thawed: cycle.on_thawed, **more_handlers},
            self._on_connect,
        )

    def _on_connect(self) -> None:
        # Workers that took us for dead have ended their streams.
        if self.started:
            self.on_regroup()

    async def has_rival(self) -> bool:
        """Whether another coordinator answers under this lab's name. Two would fight over the clock."""
        self.link.publish(COORDINATOR, m.Claim(self.link.id, held=False))
        with suppress(TimeoutError):
            await asyncio.wait_for(self._rival.wait(), RIVAL_PATIENCE)
        return self._rival.is_set()

    def _on_claim(self, claim: m.Claim) -> None:
        if claim.by != self.link.id:
            if claim.held:
                self._rival.set()
            else:
                self.link.publish(COORDINATOR, m.Claim(self.link.id, held=True))

    async def all_joined(self, patience: float | None) -> bool:
        return await self._roster_shows(lambda: not self.roster.absences, patience)

    async def _roster_shows(self, wanted: Callable[[], object], patience: float | None) -> bool:
        for tick in itertools.count():
            if wanted() or (patience is not None and tick * TICK >= patience):
                break
            with suppress(TimeoutError):
                async with asyncio.timeout(TICK):
                    while not wanted():
                        self._roster_news.clear()
                        await self._roster_news.wait()
        return bool(wanted())

    async def start(self) -> list[str]:
        """Set the clock going with the workers that are there. Returns what kept devices from starting."""
        workers = self.roster.workers
        time, self.origin, self.resumed = admission.find_beginning(workers.values(), self._lab.start, self.speed)
        self._set_anchor(time)
        self._cycle.admit({worker: info for worker, info in workers.items() if info.started})
        self.roster.takes_running_workers, self.started = False, True
        async with self.frozen(changes=True):
            problems, self._problems = self._problems, []
        self.roster.calls.patience = self.patience
        self._keeper = asyncio.create_task(self._keep_time())
        return problems

    def retire(self) -> None:
        """Stop driving the clock, as the devices are about to end."""
        self._advances.stop_all("as the lab is ending")
        if self._keeper:
            self._keeper.cancel()

    async def close(self) -> None:
        self.retire()
        self.roster.close()
        await self.link.close()

    # The time

    @property
    def now(self) -> int:
        return max(self._due(), self._cycle.time) if self._runs_free else self._cycle.time

    @property
    def lost_at(self) -> Mapping[str, int]:
        return self._cycle.lost_at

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

    async def set_speed(self, speed: float) -> None:
        async with self.frozen() as cycle:
            self.speed = speed
            self._set_anchor(cycle.time)
        self._news.set()

    # Cycles

    @asynccontextmanager
    async def frozen(self, changes: bool = False) -> AsyncIterator[Cycle]:
        """The lab at rest. With `changes`, their effects have crossed the wires and are stored before we go on."""
        if not self.started:
            raise UnavailableError(f"the lab waits for its devices: {', '.join(self.roster.absences)}")
        cycle = self._cycle
        async with self._one_cycle:
            try:
                cycle.advancing = self._advances.running is not None or self.speed > 1
                await cycle.freeze()
                await self._run(self.now)
                try:
                    yield cycle
                except UnavailableError:
                    raise
                except LabError:
                    # A call that was refused may have changed something all the same.
                    if changes:
                        await self._settle()
                    raise
                if changes:
                    await self._settle()
            finally:
                cycle.advancing = self.advancing_to is not None or self.speed > 1
                cycle.thaw(self.now, self.speed if self._runs_free else 0)

    async def _run(self, target: int) -> None:
        cycle = self._cycle
        await cycle.run(target)
        while cycle.must_regroup or self._running_since is None:
            self._problems += await admission.regroup(cycle, self.roster, self.origin, self._running_since)
            self._running_since = cycle.time if self._running_since is None else self._running_since
            self.on_regroup()
        if self.advancing_to is None and (cycle.time < target or cycle.time > self._due() + SECOND):
            # The devices cannot keep up, so the clock falls behind rather than pile up a debt; or one was far ahead.
            self._set_anchor(cycle.time)

    async def _settle(self) -> None:
        cycle, workers = self._cycle, self.roster.workers
        await self._run(cycle.time)
        durable = [worker for worker in cycle.members if worker in workers and workers[worker].durable]
        await cycle.call_each(dict.fromkeys(durable, Save()))

    def _on_news(self) -> None:
        self._cycle.roster_changed()
        self._news.set()
        self._roster_news.set()

    async def _keep_time(self) -> None:
        """Drive a fast clock, take workers in and out, and finish what was left when a wait was given up."""
        failed = False
        while True:
            if self.speed > 1 and not self._advances.running and not failed:
                await asyncio.sleep(0.015 + 0.005 * len(self.roster.workers))
            else:
                await self._news.wait()
                self._news.clear()
            try:
                async with self.frozen():
                    if self.speed > 1 and not self._advances.running:
                        await self._run(self._due())
                    problems, self._problems, failed = self._problems, [], False
            except LabError as error:
                problems, failed = [str(error)], isinstance(error, UnavailableError)
            for problem in problems:
                log.error("%s", problem)

    # Advances

    async def advance(self, duration: int, id: str | None = None) -> None:
        async with self._advances.turn(id) as advance:
            if advance.stopped_by:
                raise StoppedError(f"the advance was stopped {advance.stopped_by}, and has not moved the clock")
            try:
                reached = await self._advance(advance, duration)
            except UnavailableError as error:
                if not advance.stopped_by:
                    raise UnavailableError(f"the advance has failed at {to_datetime(self.now)}: {error}") from None
                reached = False
            finally:
                if self.advancing_to is not None:
                    self._end_advance()
                    self._news.set()
            if not reached:
                raise StoppedError(f"the advance was stopped {advance.stopped_by} at {to_datetime(self.now)}")

    async def _advance(self, advance: Advance, duration: int) -> bool:
        slices: Slices | None = None
        while True:
            await self._require_devices(advance)
            async with self.frozen() as cycle:
                if slices is None:
                    if cycle.time + duration > LAST_TIME:
                        raise LabError("the clock cannot pass the year 4000")
                    self.advancing_to = cycle.time + duration
                    slices = Slices(cycle, self.advancing_to, self.roster.workers.values())
                if not advance.stopped_by and (cycle.members or not self._lab.names):
                    with slices.next() as end:
                        await self._run(end)
                if cycle.time >= slices.target or advance.stopped_by:
                    self._end_advance()
                    await self._settle()
                    return cycle.time >= slices.target

    def _end_advance(self) -> None:
        self.advancing_to = None
        self._set_anchor(self._cycle.time)

    def _on_turn_ended(self) -> None:
        self.roster.calls.impatient = False
        if self.speed > 1:
            self._news.set()

    async def _require_devices(self, advance: Advance) -> None:
        """An advance goes on without some devices, but not without all."""
        roster = self.roster
        if roster.workers or not roster.absences:
            return
        if not await self._roster_shows(lambda: roster.workers or advance.stopped_by, self.patience):
            absent = list(roster.absences)
            raise UnavailableError(f"all devices are down, {name_some(absent)}: {roster.absences[absent[0]]}")

    async def stop_advance(self, id: str | None = None) -> None:
        """End the advance with this ID, or the one that runs, at the next moment at which the lab is at rest."""
        await self._see_out(self._advances.stop(id))

    async def _see_out(self, advances: list[Advance]) -> None:
        if self._advances.running in advances:
            self.roster.calls.impatient = True
        for advance in advances:
            await advance.ended.wait()

    # Reset and restore

    async def restart(self, time: int, origin: int, reason: Reason, records: Mapping[str, Record]) -> None:
        """Start all devices anew at that time: from these records, or fresh."""
        words = "by a restore" if reason == "restore" else "by a reset"
        await self._see_out(self._advances.stop_all(words))
        await self.all_joined(min(self.patience, _REJOIN_PATIENCE))
        async with self._advances.turn(None), self.frozen(changes=True) as cycle:
            self.require_all(cycle.members)
            shares = {
                worker: {name: records[name] for name in member.devices if name in records}
                for worker, member in cycle.members.items()
            }
            if records:
                self.require_all(await cycle.call_each({worker: Verify(share) for worker, share in shares.items()}))
            self.origin, self._running_since = origin, time
            self._set_anchor(time)
            results = await cycle.call_each(
                {worker: Start(time, origin, reason, each) for worker, each in shares.items()}
            )
            self.require_all(results)
        if problems := [problem for result in results.values() for problem in result]:
            raise LabError("\n".join(problems))

    def require_all(self, answered: Collection[str]) -> None:
        """For what concerns the whole lab: raises UnavailableError unless these workers hold every device."""
        for name in self._lab.names:
            if self.roster.homes.get(name) not in answered:
                raise self.roster.absence_of(name)
