"""An edited snapshot is refused or restored. Either way the lab answers, and a good one brings everything back."""

import asyncio
from contextlib import suppress

import msgspec
from fuzz.inprocess import running
from fuzz.inputs import SAMPLE_LAB, edited_json

from fieldlab.control import snapshots
from fieldlab.errors import LabError
from fieldlab.labfile import load_lab
from fieldlab.runtime.coordinator.advancer import Goal
from simulators.core.labtime import MINUTE

SEEDS = [b"", b"\0\0\1\2", b"\0\0\x20\x13", b"\0\0\1\x2e"]
_LAB = load_lab(SAMPLE_LAB)
_PARTS = {"all": _LAB.names}


async def _take():
    async with running(_LAB, _PARTS) as (service, _, _):
        await service.coordinator.advance(Goal(20 * MINUTE))
        return msgspec.json.encode(await snapshots.take(service.coordinator))


_GOOD = asyncio.run(_take())


async def _restore(data):
    async with running(_LAB, _PARTS) as (service, _, _):
        for text in (data, edited_json([_GOOD], data)):
            with suppress(LabError):
                await snapshots.restore(service.coordinator, _LAB.names, text)
                await service.coordinator.advance(Goal(MINUTE))
        service.clock()
        await snapshots.restore(service.coordinator, _LAB.names, _GOOD)
        assert {device["state"] for device in await service.devices()} == {"running"}


def run(data):
    asyncio.run(_restore(data))
