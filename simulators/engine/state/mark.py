"""Where the clock resumes after a crash."""

import os
from contextlib import suppress
from pathlib import Path

import msgspec

from simulators.engine.messages import Time


class ClockMark:
    """A lab time that no event has passed. It is moved ahead before the events run, as they may write to files.

    It changes far more often than the devices are stored, so it has a file of its own, which one small write
    replaces. The file has the time, and then 1 if the clock was running by itself or 0 if it stood still.
    """

    def __init__(self, folder: Path) -> None:
        self.time: int | None = None
        self.running: bool | None = None
        """None if the file does not say."""
        self._path = folder / "clock.mark"
        with suppress(OSError, ValueError, msgspec.DecodeError):
            time, *running = self._path.read_bytes().split()
            self.time = msgspec.json.decode(time, type=Time)
            self.running = running == [b"1"] if running else None

    def move(self, time: int, running: bool) -> None:
        if (time, running) != (self.time, self.running):
            self.time, self.running = time, running
            # A disk that refuses this refuses the devices' state too, and they report it.
            with suppress(OSError):
                descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666)
                try:
                    os.write(descriptor, b"%20d %d\n" % (time, running))
                finally:
                    os.close(descriptor)
