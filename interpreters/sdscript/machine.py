"""Runs a script.

- A received byte is logged, then the processes that waited for it run in the script's order, and only then comes the
  next byte. A packet is therefore logged in runs, each up to the next position at which some wait is over.
- Statements take no time, so loops need a brake. A pass of an endless loop that did not wait takes as long as the line
  needs for its bytes. One that also changed nothing is not repeated until a signal, RTS or the pause changes.
- A counted loop runs in no time on its process's allowance, and like an endless one when that is spent. Only waits
  renew the allowance, so nothing depends on how the input was cut into packets.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Any, Protocol

from interpreters.sdscript.process import FULL_ALLOWANCE, OpenLoop, Process, Status
from interpreters.sdscript.script import (
    ChangeFile,
    End,
    Log,
    Loop,
    Script,
    Send,
    SetPaused,
    SetRts,
    Statement,
    WaitBytes,
    WaitData,
    WaitSignal,
    WaitTime,
)
from interpreters.skipping import NEVER

_COUNTER_MASK = 0xFFFF_FFFF
_ALLOWANCE_FOR_A_PASS = 8
_ALLOWANCE_FROM_INPUT = 256
_WORK_OF_A_FILE = 512
_SPIN_BEFORE_BURSTS = 1_000_000
_BURST = 50_000
"""Both in microseconds."""
_LARGEST_WRITE = 4096
"""In pieces."""
_READY, _TIME, _DATA, _SIGNAL = Status.READY, Status.TIME, Status.DATA, Status.SIGNAL


class LoggerAccess(Protocol):
    """What a script can reach: the clock, the signals, the serial line and the card."""

    def now(self) -> int:
        """In microseconds."""

    def calendar(self) -> datetime: ...

    def byte_time(self) -> float:
        """In microseconds."""

    def signal(self, name: str) -> bool: ...

    def send(self, data: bytes) -> None: ...

    def set_rts(self, level: bool) -> None: ...

    def log(self, data: bytes) -> None: ...

    def change_file(self) -> None: ...


class Machine:
    """A running script. `catch_up` and `receive` return with every process waiting and all output handed over."""

    def __init__(self, script: Script, logger: LoggerAccess) -> None:
        self.script = script
        self.paused = False
        self.rts = True
        self.received = 0
        self.horizon = NEVER
        """When `catch_up` is due. NEVER while no process waits for a time."""
        self._logger = logger
        self._packet = b""
        self._origin = 0
        self._to_log: list[bytes] = []
        self._now = 0
        self._codes: dict[bytes, int] = {}
        self._codes_are_for: int | None = None
        self._effects = 0
        self._invalidated = False
        self._halted_at = (0, 0)
        """The time, and the count of received bytes."""
        self.halted: list[Process] | None = None
        """While the script is halted its processes are here, where nothing runs them."""
        actions: dict[type[Statement], Callable[[Process, Any], bool]] = {
            Send: self._send,
            Loop: self._loop,
            End: self._end,
            WaitTime: self._wait_time,
            WaitData: self._wait_data,
            WaitBytes: self._wait_bytes,
            WaitSignal: self._wait_signal,
            Log: self._log,
            SetRts: self._set_rts,
            SetPaused: self._set_paused,
            ChangeFile: self._change_file,
        }
        self.processes = [Process([(actions[type(each)], each) for each in body]) for body in script.processes]

    def unrest(self) -> str | None:
        """A clause that names the line to blame for frequent wake-ups, if any process waits for a time."""
        for process in self.processes:
            if process.status is Status.PACED and process.statement:
                return f"the loop in line {process.statement.line} of its script never waits"
        timed = (process for process in self.processes if process.status is _TIME)
        waits = [each for process in timed for _, each in process.instructions if isinstance(each, WaitTime)]
        if shortest := min(waits, key=lambda wait: wait.microseconds, default=None):
            return f"line {shortest.line} of its script waits for only {shortest.microseconds / 1e6:g} s"
        return None

    def halt(self) -> None:
        if self.halted is None:
            self.halted, self.processes, self.horizon = self.processes, [], NEVER
            self._halted_at = self._logger.now(), self.received

    def go_on(self) -> None:
        """Call `catch_up` next. The time and the bytes of the halt count for no wait."""
        if self.halted is not None:
            self.processes, self.halted = self.halted, None
            for process in self.processes:
                process.postpone(self._logger.now() - self._halted_at[0], self.received - self._halted_at[1])
            self.invalidate()

    def show_idle_pass(self, process: Process) -> None:
        """Make one of the passes that a loop without effect is spared, and leave the process as it was."""
        allowance, process.allowance = process.allowance, FULL_ALLOWANCE
        process.loops[-1].effects = self._effects
        self._run(process)
        process.allowance = allowance

    def invalidate(self) -> None:
        """CTS or an EX input has changed, so the next `catch_up` also runs the loops that were without effect."""
        self._invalidated = True

    def catch_up(self) -> None:
        """Run every process that can: at the start, at the horizon, and after `invalidate`."""
        self._now = now = self._logger.now()
        for process in self.processes:
            if process.wake_at <= now or process.status is _READY or self._has_its_signal(process):
                process.wake_at = NEVER
                self._run(process)
        if self._invalidated:
            self._run_idle()
        horizon = NEVER
        for process in self.processes:
            if process.wake_at < horizon:
                horizon = process.wake_at
        self.horizon = horizon
        if self._to_log:
            self._write()

    def receive(self, packet: bytes) -> None:
        for process in self.processes:
            if process.status is _DATA:
                self._receive_awaited(packet)
                return
        self.received += len(packet)
        if not self.paused and (logged := self._as_logged(packet)):
            self._logger.log(logged)

    def _as_logged(self, data: bytes) -> bytes:
        omitted, escape = self.script.omitted, self.script.escape
        if omitted:
            data = data.translate(None, omitted)
        return data.replace(escape, escape * 2) if escape else data

    def _receive_awaited(self, packet: bytes) -> None:
        processes, to_log = self.processes, self._to_log
        is_filtered = self.script.omitted or self.script.escape
        self._now = self._logger.now()
        self._packet = packet
        self._origin = origin = position = self.received
        end = origin + len(packet)
        for process in processes:
            if process.status is _DATA and process.pattern:
                process.search(packet, origin)
        while position < end:
            stop = end
            for process in processes:
                if process.stop < stop:
                    stop = process.stop
            if not self.paused:
                run = packet[position - origin : stop - origin]
                to_log.append(self._as_logged(run) if is_filtered else run)
            self.received = position = stop
            for process in processes:
                if process.stop == stop:
                    process.stop = NEVER
                    if process.allowance < FULL_ALLOWANCE:
                        process.allowance += _ALLOWANCE_FROM_INPUT
                    self._run(process)
            if self._invalidated:
                self._run_idle()
            if len(to_log) > _LARGEST_WRITE:
                self._write()
        for process in processes:
            if process.status is _DATA and process.pattern:
                process.remember(packet, origin)
        self._packet = b""
        self.horizon = min([process.wake_at for process in processes])
        self._write()

    def _run(self, process: Process) -> None:
        instructions = process.instructions
        while (index := process.next) < len(instructions):
            action, statement = instructions[index]
            process.next = index + 1
            if action(process, statement):
                return
        process.status = Status.ENDED

    def _run_idle(self) -> None:
        while self._invalidated:
            self._invalidated = False
            for process in self.processes:
                if process.status is Status.IDLE:
                    process.loops[-1].effects = self._effects
                    self._run(process)

    def _has_its_signal(self, process: Process) -> bool:
        if process.status is not _SIGNAL:
            return False
        wait = process.statement
        return isinstance(wait, WaitSignal) and self._logger.signal(wait.signal) == wait.level

    def _write(self) -> None:
        if data := b"".join(self._to_log):
            self._logger.log(data)
        self._to_log.clear()

    # Waits

    def _wait_time(self, process: Process, wait: WaitTime) -> bool:
        if process.allowance != FULL_ALLOWANCE:
            process.allowance = min(FULL_ALLOWANCE, process.allowance + wait.microseconds)
        process.status, process.wake_at = _TIME, self._now + wait.microseconds
        process.waits += 1
        return True

    def _wait_data(self, process: Process, wait: WaitData) -> bool:
        process.status, process.pattern, process.seen, process.since = _DATA, wait.data, b"", self.received
        process.waits += 1
        found = self._packet.find(wait.data, self.received - self._origin)
        if found >= 0:
            process.stop = self._origin + found + len(wait.data)
        return True

    def _wait_bytes(self, process: Process, wait: WaitBytes) -> bool:
        process.status, process.pattern, process.stop = _DATA, b"", self.received + wait.count
        process.waits += 1
        return True

    def _wait_signal(self, process: Process, wait: WaitSignal) -> bool:
        if self._logger.signal(wait.signal) == wait.level:
            return False
        process.allowance = min(FULL_ALLOWANCE, process.allowance + _ALLOWANCE_FROM_INPUT)
        process.status = Status.SIGNAL
        process.waits += 1
        return True

    # Loops

    def _loop(self, process: Process, loop: Loop) -> bool:
        process.loops.append(OpenLoop(loop.line, loop.count, process.waits, process.sent, process.work, self._effects))
        return False

    def _end(self, process: Process, end: End) -> bool:
        loop = process.loops[-1]
        if loop.remaining == 1:
            process.loops.pop()
            return False
        if loop.remaining:
            loop.remaining -= 1
        process.next = end.body
        if loop.waits == process.waits:
            held = self._brake(process, loop, end)
        else:
            held, loop.spun, loop.slept = False, 0, 0
        loop.waits, loop.sent, loop.work, loop.effects = process.waits, process.sent, process.work, self._effects
        return held

    def _brake(self, process: Process, loop: OpenLoop, end: End) -> bool:
        """After a pass that did not wait. Returns whether the process has to."""
        if process.work == loop.work:
            process.work += 1
        size = max(process.sent - loop.sent, process.work - loop.work)
        if loop.remaining:
            if process.allowance >= size + _ALLOWANCE_FOR_A_PASS:
                process.allowance -= size + _ALLOWANCE_FOR_A_PASS
                return False
        elif loop.effects == self._effects:
            process.status = Status.IDLE
            return True
        duration = size * self._logger.byte_time()
        loop.spun += duration
        if loop.slept > _SPIN_BEFORE_BURSTS:
            # Several passes to a wake-up, or an hour of this would take millions.
            if end.only_sends and not loop.remaining:
                further = int(_BURST / duration)
                self._logger.send(end.only_sends * further)
                loop.spun += duration * further
            elif loop.spun - loop.slept < _BURST:
                return False
        sleep = max(1, round(loop.spun - loop.slept))
        loop.slept += sleep
        process.status, process.wake_at = Status.PACED, self._now + sleep
        process.waits += 1
        return True

    # Effects

    def _send(self, process: Process, send: Send) -> bool:
        self._logger.send(send.data)
        process.sent += len(send.data)
        self._effects += 1
        return False

    def _log(self, process: Process, log: Log) -> bool:
        if log.reads_calendar and self._codes_are_for != self._now:
            self._read_calendar()
        codes = self._codes
        codes[b"c"] = count = process.log_counts[process.next]
        process.log_counts[process.next] = (count + 1) & _COUNTER_MASK
        if text := log.template % codes:
            self._to_log.append(text)
            process.work += len(text)
            self._effects += 1
        return False

    def _read_calendar(self) -> None:
        now, self._codes_are_for = self._logger.calendar(), self._now
        self._codes = {b"Y": now.year % 100, b"M": now.month, b"D": now.day}
        self._codes |= {b"h": now.hour, b"m": now.minute, b"s": now.second}

    def _set_rts(self, _: Process, statement: SetRts) -> bool:
        if statement.level != self.rts:
            self.rts, self._invalidated = statement.level, True
            self._effects += 1
            self._logger.set_rts(statement.level)
        return False

    def _set_paused(self, _: Process, statement: SetPaused) -> bool:
        if statement.paused != self.paused:
            self.paused, self._invalidated = statement.paused, True
            self._effects += 1
        return False

    def _change_file(self, process: Process, _: ChangeFile) -> bool:
        self._write()
        self._logger.change_file()
        process.work += _WORK_OF_A_FILE
        self._effects += 1
        return False
