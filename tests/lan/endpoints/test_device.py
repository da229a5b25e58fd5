import asyncio
import os
import termios
from contextlib import closing

import pytest
from support.wires import RecordingLine, on_both_loops, until

from lan.endpoints import Intake, device, open_device, open_pty, open_tcp
from lan.endpoints.base import EndpointError, LineSettings


@pytest.mark.parametrize("cable", ["pty", "socket"])
@on_both_loops
async def test_bytes_cross_also_after_the_port_was_away(cable, tmp_path, monkeypatch):
    monkeypatch.setattr(device, "RETRY", 0.02)
    near, far, intake, data = RecordingLine(), RecordingLine(echo=True), Intake(), os.urandom(200_000)

    def plug_in(port=0):
        return open_pty(far, tmp_path / "tty", intake) if cable == "pty" else open_tcp(far, "127.0.0.1", port, intake)

    far_end = await plug_in()
    url = far_end.address if cable == "pty" else "socket://{}:{}".format(*far_end.address)
    with closing(await open_device(near, url, intake)):
        near.send(data)
        await until(lambda: near.received == data)
        far_end.close()
        with closing(await plug_in(far_end.address[1])):
            await until(lambda: near.send(b"again") or near.received.endswith(b"again"))
    await asyncio.sleep(0)
    assert near.clients == []


@on_both_loops
async def test_intake_takes_its_bytes_unless_it_is_paused():
    near, far, intake = RecordingLine(), RecordingLine(), Intake()
    with (
        closing(await open_tcp(far, "127.0.0.1", 0, intake)) as far_end,
        closing(await open_device(near, "socket://{}:{}".format(*far_end.address), intake)),
    ):
        await intake.take_in()
        near.clients[0].set_reading(False)
        far.send(bytes(5000))
        await intake.take_in()
        assert near.received == b""
        near.clients[0].set_reading(True)
        await intake.take_in()
        assert near.received == bytes(5000)


async def test_the_port_follows_the_devices_settings_as_far_as_it_can():
    master, slave = os.openpty()
    line = RecordingLine()
    with closing(await open_device(line, os.ttyname(slave), Intake())):
        line.clients[0].line_changed(LineSettings(19200, 7, "E", 2), False)
        _, _, flags, _, speed, *_ = termios.tcgetattr(slave)
        assert (speed, flags & termios.CSTOPB) == (termios.B19200, termios.CSTOPB)
    await asyncio.sleep(0)
    os.close(master)
    os.close(slave)


@pytest.mark.parametrize(
    ("url", "cause"),
    [("/absent/tty", "No such file"), ("rfc2217://127.0.0.1:1", "not supported"), ("odd://x", "'odd' not known")],
)
async def test_a_port_that_cannot_be_opened_is_named(url, cause):
    with pytest.raises(EndpointError, match=f"cannot open {url}: .*{cause}"):
        await open_device(RecordingLine(), url, Intake())
