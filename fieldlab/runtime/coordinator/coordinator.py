"""The coordinator: it starts a lab's clock, keeps it going while nobody asks, and is what the control service calls."""

import asyncio
import logging
import math
import secrets
from collections.abc import Collection, Mapping
from contextlib import suppress

from fieldlab.errors import LabError, StoppedError, UnavailableError
from fieldlab.labfile import LabFile
from fieldlab.runtime.coordinator import admission
from fieldlab.runtime.coordinator.advancer import Advancer, Goal
from fieldlab.runtime.coordinator.advances import Advance, Advances
from fieldlab.runtime.coordinator.busiest import Busiest
from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.coordinator.followers import Follower, Followers, WokenBy
from fieldlab.runtime.coordinator.news import News
from fieldlab.runtime.coordinator.roster import Roster
from fieldlab.runtime.coordinator.timekeeper import LAST_TIME, Timekeeper
from fieldlab.runtime.protocol import messages as m
from fieldlab.runtime.protocol.link import COORDINATOR, Link, MessageHandlers
from fieldlab.runtime.protocol.placement import topology_of
from fieldlab.runtime.protocol.requests import SetBreakpoints, Start, Verify
from simulators.core.context import Reason
from simulators.core.labtime import NEVER, SECOND
from simulators.engine.state.record import Record

RIVAL_PATIENCE = 0.3
_STARTING_PATIENCE = 30.0
"""At least, since processes that have just started are slow."""
_REJOIN_PATIENCE = 10.0
_ENDING_PATIENCE = 2.0
log = logging.getLogger("fieldlab")


def new_coordinator_id() -> str:
    return f"{COORDINATOR}.{secrets.token_hex(4)}"


class Coordinator:
    """Call `open`, wait for the workers, then `start`."""

    def __init__(self, lab: LabFile, link: Link, speed: float) -> None:
        self.link = link
        self.resumed = False
        self._lab = lab
        self._patience = lab.patience / SECOND
        self._news = News()
        self._advances = Advances(self._on_turn_ended)
        self.roster = Roster(link, lab.names, max(self._patience, _STARTING_PATIENCE), self._on_roster_change)
        self.followers = Followers(self._on_follower_change)
        self._cycle = Cycle(link, self.roster, topology_of(lab))
        self.time = Timekeeper(self._cycle, self.roster, self.followers, speed)
        self._advancer = Advancer(self.time, self.roster, self.followers, self._advances, self._news, self._patience)
        self._rival = asyncio.Event()
        self._needs_cycle = asyncio.Event()
        self._keeper: asyncio.Task[None] | None = None
        self._free_wake_up: asyncio.TimerHandle | None = None

    @property
    def lost_at(self) -> Mapping[str, int]:
        return self._cycle.lost_at

    @property
    def busiest(self) -> Busiest | None:
        """Known while an advance runs that has taken some seconds."""
        return None if self.time.advancing_to is None else self._advancer.busiest.found

    def waiting_for(self) -> list[str]:
        """The devices whose processes are slow, and the followers that hold an advance up."""
        followers = self.followers.awake if self._advancer.waits_for_followers else []
        return [*self.roster.calls.waiting_for(), *(follower.name for follower in followers)]

    # Starting and ending

    async def open(self, more_handlers: MessageHandlers) -> None:
        roster, cycle = self.roster, self._cycle
        await self.link.open(
            {m.Hello: roster.on_hello, m.Gone: roster.on_gone, m.Claim: self._on_claim},
            {
                m.Reply: roster.calls.on_reply,
                m.RunGrant: cycle.on_grant,
                m.Thawed: cycle.on_thawed,
                m.Halted: lambda *_: self._needs_cycle.set(),
                **more_handlers,
            },
            self._on_connect,
        )

    def _on_connect(self) -> None:
        # Workers that took us for dead have ended their streams.
        if self.time.started:
            self.time.on_regroup()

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

    async def all_joined(self, patience: float = math.inf) -> bool:
        return await self._news.until(lambda: not self.roster.absences, patience)

    async def start(self) -> list[str]:
        """Set the clock going with the workers that are there. Returns what kept devices from starting."""
        workers, time = self.roster.workers, self.time
        start, offset = self._lab.start, self._lab.start_offset
        now, origin, self.resumed = admission.find_beginning(workers.values(), start, offset, time.speed)
        time.set_time(now, origin)
        self._cycle.admit({worker: info for worker, info in workers.items() if info.started})
        self.roster.takes_running_workers, time.started = False, True
        async with time.frozen(changes=True):
            problems, time.problems = time.problems, []
        self.roster.calls.patience = self._patience
        self._keeper = asyncio.create_task(self._keep_time())
        return problems

    async def retire(self) -> None:
        """Stop driving the clock, as the devices are about to end. If they end at rest, they resume just there."""
        keeper, self._keeper = self._keeper, None
        if keeper is None:
            return
        with suppress(TimeoutError, LabError):
            async with asyncio.timeout(_ENDING_PATIENCE):
                await self._see_out(self._advances.stop_all("as the lab is ending"))
                await self.time.bring_workers_up()
        keeper.cancel()

    async def close(self) -> None:
        await self.retire()
        self.roster.close()
        await self.link.close()

    # What happens unasked

    def _on_roster_change(self) -> None:
        self._cycle.roster_changed()
        self._news.tell()
        self._needs_cycle.set()

    def _on_follower_change(self) -> None:
        self._news.tell()
        self._plan_wake_ups()
        if self._cycle.mode.clients_follow != self.followers.follow_output or self._runs_fast:
            self._needs_cycle.set()

    def _on_turn_ended(self, advance: Advance) -> None:
        self.roster.calls.impatient = False
        self._plan_wake_ups()
        if self.time.is_driven or advance.left_unfinished:
            self._needs_cycle.set()

    @property
    def _runs_fast(self) -> bool:
        return self.time.is_driven and not self._advances.running and not self.followers.awake

    async def _keep_time(self) -> None:
        """Drive a fast clock, take workers in and out, and finish what was left when a wait was given up."""
        time, failed = self.time, False
        while True:
            pause = 0.015 + 0.005 * len(self.roster.workers) if self._runs_fast and not failed else None
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._needs_cycle.wait()
            self._needs_cycle.clear()
            try:
                async with time.frozen() as cycle:
                    if self._runs_fast:
                        await self._run_fast(cycle)
                    problems, time.problems, failed = time.problems, [], False
            except LabError as error:
                problems, failed = [str(error)], isinstance(error, UnavailableError)
            for problem in problems:
                log.error("%s", problem)

    async def _run_fast(self, cycle: Cycle) -> None:
        time, followers = self.time, self.followers
        if followers.wake_next(cycle.time, cycle.outputs):
            return
        await time.run(min(time.due, followers.next_wake_up))
        # Followers that cannot keep up slow the clock, as devices do.
        if followers.wake_next(cycle.time, cycle.outputs) and time.due - cycle.time > time.speed * SECOND:
            time.anchor()

    def _plan_wake_ups(self) -> None:
        """Under a free clock no cycle wakes the followers, so a timer does."""
        if self._free_wake_up:
            self._free_wake_up.cancel()
        time = self.time
        if time.runs_free:
            for follower in self.followers:
                if follower.until <= time.now:
                    follower.wake("time")
            if (due := self.followers.next_wake_up) < NEVER:
                seconds = min((due - time.now) / time.speed / SECOND + 0.001, 3600)
                self._free_wake_up = asyncio.get_running_loop().call_later(seconds, self._plan_wake_ups)

    # Moving the clock

    async def set_speed(self, speed: float) -> None:
        time, known_stop = self.time, self.time.stop
        async with time.frozen():
            # A breakpoint of which the caller cannot know yet must not be passed.
            if time.stop in (None, known_stop):
                time.speed, time.stop = speed, None if speed else time.stop
            time.anchor()
        self._plan_wake_ups()
        self._needs_cycle.set()

    async def set_breakpoints(self, request: SetBreakpoints) -> None:
        async with self.time.frozen() as cycle:
            is_down = request.device in self.roster.absences
            if places := [] if is_down and not request.places else await cycle.ask(request):
                cycle.breakpoints[request.device] = places
            else:
                cycle.breakpoints.pop(request.device, None)
            await self.time.run(cycle.time)
        self._plan_wake_ups()
        self._needs_cycle.set()

    async def advance(self, goal: Goal, id: str | None = None) -> int:
        return await self._advancer.advance(goal, id)

    async def stop_advance(self, id: str | None = None) -> None:
        """End the advance with this ID, or the one that runs, at the next moment at which the lab is at rest."""
        await self._see_out(self._advances.stop(id))

    async def _see_out(self, advances: list[Advance]) -> None:
        self._news.tell()
        if self._advances.running in advances:
            self.roster.calls.impatient = True
        for advance in advances:
            await advance.ended.wait()

    # Followers

    async def add_follower(self, name: str, follows_output: bool) -> Follower:
        """In a cycle, so that no slice is under way which it would miss."""
        async with self.time.frozen() as cycle:
            return self.followers.add(name, follows_output, cycle.outputs)

    async def sleep(self, follower: Follower, until: int, drive: bool) -> WokenBy | None:
        """None if the follower was dropped meanwhile. With `drive`, the lab is advanced until it is woken."""
        if until <= self.time.now and not drive and not (follower.follows_output and self._advances.running):
            return "time"
        woken = self.followers.put_to_sleep(follower, until)
        try:
            if drive:
                await self._drive(woken, until)
            return await woken
        finally:
            if follower.woken is woken:
                follower.wake(None)

    async def _drive(self, woken: asyncio.Future[WokenBy | None], until: int) -> None:
        id = secrets.token_hex(8)

        def call_off(_: object) -> None:
            self._advances.stop_waiting(id)
            self._news.tell()

        # An advance that is ahead in the queue may be the one that wakes it.
        woken.add_done_callback(call_off)
        try:
            await self.advance(Goal(to=min(until, LAST_TIME), sleep=woken), id)
        except StoppedError:
            if not woken.done():
                raise
        if not woken.done():
            raise LabError("the clock cannot pass the year 4000")

    # Reset and restore

    async def restart(self, now: int, origin: int, reason: Reason, records: Mapping[str, Record]) -> None:
        """Start all devices anew at that time: from these records, or fresh."""
        await self._see_out(self._advances.stop_all("by a restore" if reason == "restore" else "by a reset"))
        await self.all_joined(min(self._patience, _REJOIN_PATIENCE))
        async with self._advances.turn(None), self.time.frozen(changes=True) as cycle:
            self.require_all(cycle.members)
            shares = {
                worker: {name: records[name] for name in member.devices if name in records}
                for worker, member in cycle.members.items()
            }
            if records:
                self.require_all(await cycle.call_each({worker: Verify(share) for worker, share in shares.items()}))
            self.time.set_time(now, origin)
            if reason == "fresh":
                cycle.breakpoints.clear()
            starts = {worker: Start(now, origin, reason, share) for worker, share in shares.items()}
            results = await cycle.call_each(starts)
            for follower in self.followers:
                follower.wake("reset")
            self.require_all(results)
        self._plan_wake_ups()
        if problems := [problem for result in results.values() for problem in result]:
            raise LabError("\n".join(problems))

    def require_all(self, answered: Collection[str]) -> None:
        """For what concerns the whole lab: raises UnavailableError unless these workers hold every device."""
        for name in self._lab.names:
            if self.roster.homes.get(name) not in answered:
                raise self.roster.absence_of(name)
