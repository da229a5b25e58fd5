import asyncio
import errno
import fcntl
import os
import select
import termios
from contextlib import closing, contextmanager

import pytest
import serial
from support.wires import RecordingLine, on_both_loops, until

from lan.endpoints import Intake, open_pty
from lan.endpoints.base import EndpointError, LineSettings
from lan.endpoints.outbox import MAX_BACKLOG


@pytest.fixture(params=["epoll", "timer"])
def path(request, tmp_path, monkeypatch):
    if request.param == "timer":
        monkeypatch.delattr(select, "epoll", raising=False)
    return tmp_path / "new folder" / "tty"


@contextmanager
def plain_open(path):
    """Unlike pyserial, this neither sets the terminal up nor flushes it."""
    with os.fdopen(os.open(path, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as terminal:
        yield terminal


@on_both_loops
async def test_it_is_binary_clean_each_time_it_is_opened(path):
    with closing(await open_pty(RecordingLine(echo=True), path, Intake())):
        for _ in range(3):
            with serial.Serial(str(path), timeout=10) as port:
                port.write(bytes(range(256)))
                assert await asyncio.to_thread(port.read, 256) == bytes(range(256))
    assert not path.is_symlink()


@on_both_loops
async def test_output_that_nobody_read_is_lost(path):
    line, intake = RecordingLine(), Intake()
    with closing(await open_pty(line, path, intake)):
        line.send(b"before anybody came")
        for unread in (b"left unread", bytes(1_000_000), b""):
            with plain_open(path) as terminal:
                line.send(b"fresh")
                assert terminal.read(99) == b"fresh"
                line.send(unread)
            await intake.take_in()
            line.send(b"in between")
        assert line.received == b""


@on_both_loops
async def test_a_program_that_writes_and_leaves_is_heard(path):
    line, intake = RecordingLine(), Intake()
    with closing(await open_pty(line, path, intake)):
        for turn in range(1, 100):
            with plain_open(path) as terminal:
                terminal.write(b"x")
            await intake.take_in()
            assert len(line.received) == turn
        with plain_open(path) as terminal:
            terminal.write(b"!")
        await until(lambda: line.received.endswith(b"!"))


@on_both_loops
async def test_megabytes_cross_both_ways_after_a_pause_and_an_overflow(path):
    line, intake, data = RecordingLine(), Intake(), os.urandom(2_000_000)
    with closing(await open_pty(line, path, intake)), serial.Serial(str(path), timeout=30) as port:
        line.send(bytes(2 * MAX_BACKLOG))
        line.clients[0].hang_up()
        line.clients[0].set_reading(False)
        port.write(data[:10])
        await intake.take_in()
        assert line.received == b""
        line.clients[0].set_reading(True)
        await asyncio.to_thread(port.write, data[10:])
        await intake.take_in()
        assert line.received == data
        line.send(data)
        assert await asyncio.to_thread(port.read, len(data)) == data


@on_both_loops
async def test_it_opens_with_even_parity_again_and_again(path):
    intake = Intake()
    with closing(await open_pty(RecordingLine(echo=True), path, intake)):
        for _ in range(5):
            with serial.Serial(str(path), parity="E", timeout=10) as port:
                port.write(b"x")
                assert await asyncio.to_thread(port.read, 1) == b"x"


@pytest.mark.parametrize("is_root", [True, False])
async def test_a_lock_ends_with_its_program(path, monkeypatch, is_root):
    """screen sets TIOCEXCL and does not clear it. That keeps out all but root, the lab too."""
    line, intake, real_open, is_locked = RecordingLine(), Intake(), os.open, 0x80045440

    def open_as_a_user(*arguments):
        fd = real_open(*arguments)
        if any(fcntl.ioctl(fd, is_locked, bytes(4))):
            os.close(fd)
            raise OSError(errno.EBUSY, "busy")
        return fd

    if not is_root:
        monkeypatch.setattr(os, "open", open_as_a_user)
    with closing(await open_pty(line, path, intake)):
        with plain_open(path) as terminal:
            fcntl.ioctl(terminal, termios.TIOCEXCL)
            terminal.write(b"1")
        await intake.take_in()
        with os.fdopen(open_as_a_user(path, os.O_RDWR | os.O_NOCTTY), "wb", buffering=0) as terminal:
            terminal.write(b"2")
        await intake.take_in()
        assert (line.received, len(line.clients)) == (b"12", 1)


@pytest.mark.parametrize("settings", [LineSettings(1200, parity="O"), LineSettings(62500, parity="E")], ids=str)
async def test_a_program_that_sets_nothing_fits_the_device(path, settings):
    line = RecordingLine()
    with closing(await open_pty(line, path, Intake())):
        (client,) = line.clients
        client.line_changed(settings, True)
        assert not client.is_present
        with plain_open(path):
            assert (client.is_present, client.misfit) == (True, "")


async def test_only_a_stale_link_is_replaced(tmp_path):
    file, link, live, stale = (tmp_path / name for name in ("file", "link", "live", "stale"))
    file.write_text("precious")
    link.symlink_to(tmp_path / "absent")
    stale.symlink_to("/dev/pts/999999")
    with closing(await open_pty(RecordingLine(), live, Intake())):
        for taken in (file, link, live, tmp_path):
            with pytest.raises(EndpointError, match=f"{taken} exists already"):
                await open_pty(RecordingLine(), taken, Intake())
    assert file.read_text() == "precious"
    with closing(await open_pty(RecordingLine(), stale, Intake())):
        assert stale.is_char_device()


async def test_a_file_that_took_the_links_place_is_left(tmp_path):
    with closing(await open_pty(RecordingLine(), tmp_path / "tty", Intake())):
        (tmp_path / "tty").unlink()
        (tmp_path / "tty").write_text("mine")
    assert (tmp_path / "tty").read_text() == "mine"
