"""The demo lab gives one trace, however often and wherever it runs."""

import asyncio
import json
import shutil
from contextlib import closing

from support.wire import Wire

from fieldlab import Lab
from fieldlab.client.http import Http
from fieldlab.labfile import demo_path
from fieldlab.tap import source

END_MARK = b"the hour is over"


async def trace_of_an_hour(lab):
    """Every frame on every port, then every point, file and stored value."""
    trace = {}
    with closing(Http(lab.url)) as http:
        ports = source.find_ports(http)

    def run():
        lab.advance("1h")
        for name, device in lab.devices.items():
            trace[f"points of {name}"] = device.values()
            trace[f"files of {name}"] = {file: device.read_file(file) for file in device.files()}
        trace["snapshot"] = json.loads(lab.snapshot().data)
        with Wire(lab["a"].address("com1")) as wire:
            wire.send(END_MARK)
            lab.advance(0)

    async def listen(batches):
        async for batch in batches:
            for port, frame in batch:
                if frame.data == END_MARK:
                    return
                trace.setdefault(str(port), []).append(frame)

    async with source.live(http, ports, ()) as batches:
        await asyncio.gather(asyncio.to_thread(run), listen(batches))
    return trace


async def test_an_hour_of_the_demo_is_the_same_twice_and_in_each_placement(tmp_path):
    file = shutil.copytree(demo_path().parent, tmp_path / "demo", ignore=shutil.ignore_patterns(".*")) / "lab.yaml"
    # The workshop's peak begins at 09:30.
    file.write_text(file.read_text(encoding="utf-8") + "clock: {start: 2025-06-02 09:00}\n", encoding="utf-8")
    with Lab.start(file) as lab:
        first = await trace_of_an_hour(lab)
        lab.reset()
        after_reset = await trace_of_an_hour(lab)
    with Lab.start(file, processes="each") as lab:
        over_mqtt = await trace_of_an_hour(lab)

    assert (first["points of a"]["relay.1"], first["points of house"]["input.0"]) == (1, 1)
    assert first["logger.com"]
    assert any(first["files of logger"].values())
    for other in (after_reset, over_mqtt):
        assert other.keys() == first.keys()
        for part in first:
            assert other[part] == first[part], part
