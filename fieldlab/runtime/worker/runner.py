"""A worker's side of the lab's clock. It is in one of three states:

- *Free*: the pacer follows real time, or stands still, and lets clients in at once. Mail leaves as it is posted.
- *Frozen* in a cycle: no event runs and clients wait. Mail that arrives is queued.
- *Holding* a grant of that cycle: it waits for the mail that the grant counts, runs up to its horizon in turns of
  `TURN` real seconds, and passes the grant on (see `placement`).

A `Freeze` leads to frozen from any state, and a `Thaw` to free. Either drops the grant. That loses nothing, since the
worker has never run past its horizon, and a grant carries no mail.

A watched condition, a breakpoint, or output to a client that follows the clock, *halts* the run at the time of that
event. A worker where that can happen *leads*, so that no other is ahead of it then. It is reported until the thaw.
"""

import asyncio
import logging
from time import monotonic
from typing import Any

from fieldlab.errors import LabError
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.protocol.messages import Halted, Hurry, Mail, Mode, Report, RunGrant, Thaw, WorkerProgress
from fieldlab.runtime.protocol.placement import Placement, next_holder
from fieldlab.runtime.protocol.requests import Freeze, MeasureEffort, Regroup, RunTo, Watch
from fieldlab.runtime.worker.debugger import Debugger, LineWatch
from fieldlab.runtime.worker.postbox import Postbox
from fieldlab.runtime.worker.watch import PointWatch
from simulators.core.labtime import MILLISECOND, SECOND, to_datetime
from simulators.engine.effort import Effort
from simulators.engine.events import LAST_ROUND, Moment
from simulators.engine.group import DeviceGroup
from simulators.engine.messages import DeviceMessage, LanAddress
from simulators.engine.pacer import TURN
from simulators.engine.state.mark import ClockMark

_STEP_WHILE_HELD = 50 * MILLISECOND
_MARK_AHEAD = 2 * SECOND
"""A free clock's mark is renewed with each save, so it must outlast the time between two."""
log = logging.getLogger("fieldlab")


class Runner:
    """Moves a group's clock as the coordinator says."""

    def __init__(self, link: Link, group: DeviceGroup, mark: ClockMark | None) -> None:
        self.postbox = Postbox(link, group)
        self.debugger = Debugger(group, self._on_hit)
        self.coordinator: str | None = None
        """The one that has frozen us last."""
        self._link = link
        self._group = group
        self._mark = mark
        self._cycle: int | None = None
        self._frozen_at = 0
        self._grant: RunGrant | None = None
        self._awaited: dict[str, int] | None = None
        self._hurried = -1
        self._halted_at: int | None = None
        self._watch: PointWatch | LineWatch | None = None
        self._has_following_clients = False
        self._later_turns: asyncio.Task[None] | None = None

    def report(self) -> Report:
        self.postbox.collect()
        self.postbox.send()
        return Report(self._progress(), self.postbox.sent, self.postbox.received)

    def _progress(self) -> WorkerProgress:
        group = self._group
        upcoming, holds = group.events.next_moment(), group.pacer.holds > 0
        if holds:
            step = (group.events.now + _STEP_WHILE_HELD, 0)
            upcoming = min(step, upcoming or step)
        leads = holds or self._watch is not None or self._has_following_clients or bool(self.debugger.breakpoints)
        hit = self.debugger.hit
        halted_at = hit.time if hit else self._halted_at
        return WorkerProgress(
            group.events.now, upcoming, group.router.talks, leads, halted_at, group.pacer.outputs, hit is not None
        )

    def _on_hit(self) -> None:
        if self.coordinator and not self._group.pacer.frozen:
            self._link.send(self.coordinator, Halted())

    def watch(self, request: Watch | RunTo) -> tuple[bool, Any]:
        if request.device not in self._group.devices or not self._group.devices[request.device].started:
            raise LabError(f"'{request.device}' has not started here")
        if self._watch is None or self._watch.request != request:
            self._end_watch()
            if isinstance(request, RunTo):
                self._watch = self.debugger.watch(request)
            else:
                self._watch = PointWatch(self._group.devices[request.device], request, self._group.pacer.halt)
        self._watch.look()
        return self._watch.has_held, self._watch.value

    def _end_watch(self) -> None:
        if self._watch:
            self._watch.end()
        self._watch = None

    def measure_effort(self, request: MeasureEffort) -> list[Effort]:
        efforts = self._group.effort_meter.end()
        if request.begin:
            self._group.effort_meter.begin()
        return efforts

    def _enter_mode(self, mode: Mode) -> None:
        pacer = self._group.pacer
        pacer.set_advancing(mode.advancing)
        pacer.clients_follow = mode.clients_follow
        self._group.passive.watched = mode.watching
        if not mode.watching:
            self._end_watch()
        if not mode.advancing:
            self._group.effort_meter.end()

    # Freezing and thawing

    def freeze(self, request: Freeze) -> None:
        self.stand_still()
        self._cycle, self._frozen_at = request.cycle, self._group.events.now
        self._group.events.turn = request.cycle
        self._enter_mode(request.mode)
        self._has_following_clients = request.mode.clients_follow and any(
            port.has_clients for mounted in self._group.devices.values() for port in mounted.ports.values()
        )
        for worker in request.lost:
            self.postbox.forget(worker)

    def stand_still(self) -> None:
        self._drop_grant()
        self._cycle = None
        self._group.pacer.freeze()

    def thaw(self, thaw: Thaw) -> None:
        self._drop_grant()
        self._cycle = None
        self._halted_at = None
        self._group.pacer.take_halt()
        self._enter_mode(thaw.mode)
        self._move_mark(thaw.time, thaw.speed)
        self._group.pacer.thaw(thaw.time, thaw.speed)

    def regroup(self, request: Regroup) -> None:
        """The lab is at rest, so all workers do this at the same lab time."""
        before, members = self.postbox.placement.members, request.members
        lost = [worker for worker in before if worker not in members]
        joined = [worker for worker in members if worker not in before or worker in request.starting]
        for worker in lost:
            self.postbox.forget(worker)
        self.postbox.placement = Placement(self._group.topology, members)
        self._group.passive.ends.update(end for member in members.values() for end in member.passive)
        self._group.router.cut_power_of({device for worker in lost for device in before[worker].devices})
        self.debugger.follow(request.breakpoints)
        if joined:
            self._group.announce_to({device for worker in joined for device in members[worker].devices})

    def renew_mark(self) -> None:
        if not self._group.pacer.frozen:
            self._move_mark(self._group.events.now, self._group.pacer.speed)

    def settle_mark(self) -> None:
        """Nothing more will run, so the clock can resume just where it is."""
        if self._mark and self._mark.running and not self._group.pacer.advancing:
            self._mark.move(self._group.events.now, True)

    def _move_mark(self, time: int, speed: float) -> None:
        if self._mark:
            self._mark.move(time + round(_MARK_AHEAD * speed), speed > 0)

    # Mail

    def on_mail(self, sender: str, mail: Mail) -> None:
        group, pacer = self._group, self._group.pacer
        self.postbox.note_received(sender)
        if pacer.speed and not pacer.frozen:
            # Free clocks differ by a hop's delay, which is not worth waiting for.
            pacer.catch_up()
            for message in mail.messages:
                message.time = group.events.now
        for message in mail.messages:
            if pacer.frozen and self._frozen_at < message.time < group.events.now:
                self._report_late(message)
            group.router.accept(message)
        pacer.proceed()
        if self._grant:
            self._begin_if_ready()

    def _report_late(self, message: DeviceMessage) -> None:
        """Only a kind that sends although it has set `talks` to False can cause this."""
        if not isinstance(message, LanAddress) and (receiver := self._group.devices.get(message.target)):
            receiver.warn(f"what '{message.source}' sent at {to_datetime(message.time)} came too late to be exact")

    # Holding a grant

    def on_hurry(self, sender: str, hurry: Hurry) -> None:
        self._hurried = hurry.grant

    def on_grant(self, sender: str, grant: RunGrant) -> None:
        if grant.cycle == self._cycle and self._link.id in grant.progress:
            self._grant, self._awaited = grant, grant.awaited.pop(self._link.id, {})
            self._begin_if_ready()

    def _begin_if_ready(self) -> None:
        grant = self._grant
        if grant is None or self._awaited is None or not self.postbox.has_received(self._awaited):
            return
        self._awaited = None
        if self._mark:
            self._mark.move(grant.target, bool(self._mark.running))
        # Most holds end within their first turn, and a task would cost more than they do.
        if not self._take_turn(grant):
            self._later_turns = asyncio.create_task(self._take_later_turns(grant))

    async def _take_later_turns(self, grant: RunGrant) -> None:
        while True:
            await (self._wait_for_outside(grant) if self._group.pacer.holds else asyncio.sleep(0))
            if self._take_turn(grant):
                return

    def _drop_grant(self) -> None:
        if self._later_turns:
            self._later_turns.cancel()
        self._grant = self._awaited = self._later_turns = None

    def _take_turn(self, grant: RunGrant) -> bool:
        """True once the grant has been passed on."""
        assert self.coordinator
        try:
            if not self._run_to_horizon(grant):
                self.postbox.send()
                return False
            grant.progress[self._link.id] = self._progress()
            holder = next_holder(grant) or self.coordinator
        except Exception as error:
            log.exception("the clock could not go on")
            grant.error, holder = f"internal error: {type(error).__name__}: {error}", self.coordinator
        self._grant = self._later_turns = None
        self.postbox.send((holder, grant))
        return True

    def _run_to_horizon(self, grant: RunGrant) -> bool:
        group, deadline = self._group, monotonic() + TURN
        events = group.events
        while True:
            if group.router.outbox:
                self.postbox.collect(grant)
            horizon = self._horizon(grant)
            # While a device waits for the outside, only `_wait_for_outside` moves the time on.
            last = min(horizon, (events.now, LAST_ROUND)) if group.pacer.holds else horizon
            finished = events.run(last, deadline)
            if group.pacer.take_halt() and self._halted_at is None:
                self._halted_at = events.now
            elif finished and not group.router.outbox:
                if last == horizon:
                    return True
                if group.pacer.holds:
                    return False
            if monotonic() > deadline:
                self.postbox.collect(grant)
                return False

    def _horizon(self, grant: RunGrant) -> Moment:
        if self._hurried == grant.id or self._halted_at is not None:
            reached = max(grant.floor, self._group.events.now, *(each.now for each in grant.progress.values()))
            grant.target = min(grant.target, reached)
        return self.postbox.placement.horizon(grant, self._link.id)

    async def _wait_for_outside(self, grant: RunGrant) -> None:
        """Take one step no faster than real time, unless what a device waits for comes first."""
        events, pacer = self._group.events, self._group.pacer
        upcoming = events.next_moment()
        until = min(self._horizon(grant)[0], events.now + _STEP_WHILE_HELD, *(upcoming[:1] if upcoming else ()))
        if not await pacer.admit(max(until - events.now, 0) / SECOND):
            events.stand_at(until)
