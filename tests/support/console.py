"""A program on a terminal of its own, as a person would run it."""

import os
import select
import subprocess
import time


class Console:
    def __init__(self, *command, **options):
        self._master, self.terminal = os.openpty()
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.terminal)
        self.process = subprocess.Popen([str(word) for word in command], start_new_session=True, **streams, **options)
        self._screen = b""

    def type(self, keys):
        os.write(self._master, keys)

    def until(self, text, timeout=60):
        """What has appeared since the last call, up to and including `text`."""
        deadline = time.monotonic() + timeout
        while text not in self._screen:
            has_ended = self.process.poll() is not None
            if select.select([self._master], [], [], 0.05)[0]:
                self._screen += os.read(self._master, 65536)
            elif has_ended or time.monotonic() > deadline:
                raise AssertionError(f"{text!r} did not appear; the screen shows {self._screen!r}")
        before, _, self._screen = self._screen.partition(text)
        return before + text

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
            os.close(self._master)
            os.close(self.terminal)
