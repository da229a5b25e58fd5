"""Taking workers into a lab: the time at which its clock starts, and the steps by which a newcomer joins."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from fieldlab.runtime.coordinator.cycle import Cycle
from fieldlab.runtime.coordinator.roster import NOT_JOINED, Roster
from fieldlab.runtime.protocol.requests import Outage, Start, WorkerInfo
from simulators.core.labtime import from_datetime


class Beginning(NamedTuple):
    """Where a coordinator's clock starts."""

    time: int
    origin: int
    """The lab's first start."""
    resumed: bool


def find_beginning(workers: Collection[WorkerInfo], start: int | None, offset: int | None, speed: float) -> Beginning:
    """`start` is the lab file's date. Without one it is the present, or the present and an `offset`."""
    first = from_datetime(datetime.now().replace(microsecond=0)) + (offset or 0) if start is None else start
    origin = min((each.origin for each in workers if each.origin is not None), default=first)
    known = [each.time for each in workers if each.time is not None]
    if not known:
        return Beginning(first, origin, resumed=False)
    if not any(each.started for each in workers):
        known += [each.mark for each in workers if each.mark is not None]
        # A clock that followed the present has gone on meanwhile, as in a power failure. One that stood has not.
        was_running = any(speed > 0 if each.was_running is None else each.was_running for each in workers if each.time)
        # Nor has one that began at an offset, which would lose the time that it was to be taken through.
        if start is not None or (was_running and offset is None):
            known.append(first)
    return Beginning(max(known), origin, resumed=True)


async def regroup(cycle: Cycle, roster: Roster, origin: int, running_since: int | None) -> list[str]:
    """Make the roster's workers the members, at rest. Returns what kept devices from starting.

    `running_since` is None while the lab itself starts, so that nobody has missed anything.
    """
    starting = {worker: info for worker, info in roster.workers.items() if not info.started}
    # No device's time may go back, so the lab catches up with state that was stored later than it stands.
    cycle.time = max([cycle.time, *(info.time for info in starting.values() if info.time is not None)])
    await cycle.run(cycle.time)
    cycle.admit({worker: info for worker, info in roster.workers.items() if info.started or worker in starting})
    await cycle.freeze()
    await cycle.regroup(list(starting))
    requests = {
        worker: Start(cycle.time, origin, "resume", outage=_outage(info, cycle, roster, running_since))
        for worker, info in starting.items()
    }
    for info in starting.values():
        info.started = True
    results = await cycle.call_each(requests)
    await cycle.run(cycle.time)
    return [problem for problems in results.values() for problem in problems]


def _outage(info: WorkerInfo, cycle: Cycle, roster: Roster, running_since: int | None) -> Outage | None:
    if running_since is None or not info.devices:
        return None
    device = info.devices[0]
    cause = roster.last_absences[device]
    return Outage("its process joined late" if cause == NOT_JOINED else cause, cycle.lost_at.get(device, running_since))
