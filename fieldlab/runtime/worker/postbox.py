"""A worker's mail: the messages between its devices and those of other workers."""

import logging

import msgspec

from fieldlab.runtime.protocol.link import LARGEST_BACKLOG, Link
from fieldlab.runtime.protocol.messages import Mail, MailCounts, Message, RunGrant
from fieldlab.runtime.protocol.placement import Placement
from simulators.engine.group import DeviceGroup
from simulators.engine.messages import DeviceMessage, LanFrame

_UNENCODABLE = (msgspec.EncodeError, TypeError, ValueError, OverflowError, RecursionError)
log = logging.getLogger("fieldlab")


class Postbox:
    """The link delivers each `Mail` once and in order, so a count for each worker tells what has arrived."""

    def __init__(self, link: Link, group: DeviceGroup) -> None:
        self.placement = Placement(group.topology, {})
        self.sent: MailCounts = {}
        self.received: MailCounts = {}
        self._link = link
        self._group = group
        self._unsent: dict[str, list[DeviceMessage]] = {}

    def has_received(self, counts: MailCounts) -> bool:
        received = self.received
        return counts.items() <= received.items() or all(received.get(each, 0) >= counts[each] for each in counts)

    def note_received(self, worker: str) -> None:
        self.received[worker] = self.received.get(worker, 0) + 1

    def forget(self, worker: str) -> None:
        self._link.retire(worker)
        self.sent.pop(worker, None)
        self.received.pop(worker, None)

    def collect(self, grant: RunGrant | None = None) -> None:
        """Sort what the devices have posted. On a grant, note what it gives the cluster's workers to do."""
        for message in self._group.take_outbox():
            for worker in self.placement.receivers(message):
                if worker not in self._unsent:
                    self._unsent[worker] = []
                    self.sent[worker] = self.sent.get(worker, 0) + 1
                self._unsent[worker].append(message)
                if grant is None:
                    continue
                grant.awaited.setdefault(worker, {})[self._link.id] = self.sent[worker]
                if progress := grant.progress.get(worker):
                    due = (max(message.time, progress.now), message.round)
                    progress.next = min(due, progress.next or due)
                    progress.talks = progress.talks or isinstance(message, LanFrame)

    def send(self, last: tuple[str, Message] | None = None) -> None:
        """Send all that is collected. `last` goes first, in one packet with its receiver's mail."""
        if last and last[0] not in self._unsent:
            self._link.send(*last)
        elif last:
            self._send_mail(last[0], self._unsent.pop(last[0]), last[1])
        while self._unsent:
            self._send_mail(*self._unsent.popitem())

    def send_posted(self) -> None:
        """For a free clock, where nothing stops devices from sending to a worker that has stalled."""
        if not self._group.router.outbox:
            return
        self.collect()
        for worker in [worker for worker in self._unsent if self._link.is_congested(worker)]:
            self.sent[worker] -= 1
            for message in self._unsent.pop(worker):
                self._group.devices[message.source].warn(
                    f"output to '{message.target or 'the ECS LAN'}' was lost: its process has stalled, "
                    f"and {LARGEST_BACKLOG >> 20} MiB wait for it already"
                )
        self.send()

    def _send_mail(self, worker: str, messages: list[DeviceMessage], *more: Message) -> None:
        try:
            self._link.send(worker, Mail(messages), *more)
        except _UNENCODABLE:
            self._link.send(worker, Mail([each for each in messages if self._can_travel(each)]), *more)

    def _can_travel(self, message: DeviceMessage) -> bool:
        try:
            msgspec.json.encode(message)
        except _UNENCODABLE as error:
            cause = f"it has sent '{message.target}' something that is not JSON: {error}"
            log.error("%s: %s", message.source, cause)
            self._group.devices[message.source].fail(cause)
            return False
        return True
