"""Snapshots: the clock and every device's record, as one JSON document."""

import msgspec
from msgspec import Raw, Struct

from fieldlab.errors import LabError
from fieldlab.runtime.coordinator.coordinator import Coordinator
from fieldlab.runtime.coordinator.timekeeper import LAST_TIME
from fieldlab.runtime.protocol.requests import TakeRecords
from simulators.core.labtime import DAY
from simulators.engine.messages import Time
from simulators.engine.state.record import Record

FORMAT = 1
LONGEST_LAG = 366 * DAY


class Snapshot(Struct):
    """`origin` is the lab's first start, from which signals count."""

    format: int
    time: Time
    origin: Time
    devices: dict[str, Record]


class _Header(Struct):
    format: int


async def take(coordinator: Coordinator) -> Snapshot:
    async with coordinator.time.frozen() as cycle:
        shares = await cycle.call_all(TakeRecords())
        coordinator.require_all(shares)
        records = {name: record for share in shares.values() for name, record in share.items()}
        return Snapshot(FORMAT, cycle.time, coordinator.time.origin, dict(sorted(records.items())))


async def restore(coordinator: Coordinator, names: tuple[str, ...], text: bytes | Raw) -> None:
    try:
        version = msgspec.json.decode(text, type=_Header).format
        if version > FORMAT:
            raise LabError(f"the snapshot has the newer format {version}, and this fieldlab reads up to {FORMAT}")
        snapshot = msgspec.json.decode(text, type=Snapshot)
        bytes(text).decode()  # the devices' own fields have been passed over unchecked
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise LabError(f"this is not a whole fieldlab snapshot: {error}") from None
    records = snapshot.devices
    if strangers := sorted(records.keys() - set(names)):
        raise LabError(f"the snapshot has devices that this lab lacks: {', '.join(strangers)}")
    if missing := [name for name in names if name not in records]:
        raise LabError(f"the snapshot lacks devices of this lab: {', '.join(missing)}")
    if any(record.time > snapshot.time for record in records.values()):
        raise LabError("the snapshot is damaged: a device in it is ahead of its clock")
    # A device would make up for the gap in one step, during which its process answers nobody.
    if any(record.time < snapshot.time - LONGEST_LAG for record in records.values()):
        raise LabError("the snapshot is damaged: a device in it is more than a year behind its clock")
    if max(snapshot.time, snapshot.origin) > LAST_TIME:
        raise LabError("the snapshot is damaged: its clock is past the year 4000")
    await coordinator.restart(snapshot.time, snapshot.origin, "restore", records)
