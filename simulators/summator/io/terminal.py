"""A COM port as a terminal: it buffers input and output, and runs one line of its `editor` at a time.

- Input that comes while a line runs waits its turn. Only ^X, XON and XOFF act at once.
- A line is from the cable or from an outside client, whichever sent its last byte.
- Output is *stopped* by XOFF or RTS. It is then held back, and a long-running line gets no further turns.
- Only while the editor is untouched can a driver's whole request skip it, or be answered from the cache.
"""

import re
from collections import deque

from interpreters.ecl.environment import ALL_RIGHTS
from interpreters.ecl.errors import Code, EclError, error_text
from interpreters.ecl.machine import Machine, read_out
from interpreters.ecl.values.addresses import station_id
from lan.endpoints.base import LineSettings
from simulators.core.context import Context
from simulators.core.labtime import MINUTE, NEVER, SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.io.answers import AnswerCache
from simulators.summator.io.editor import CAN, CR, LF, SOH, XOFF, LineEditor
from simulators.summator.io.link import Link
from simulators.summator.programs.job import Job, JobContext
from simulators.summator.state import SummatorState

THROTTLE_BYTES = 1 << 16
INPUT_BYTES = 1 << 20
HELD_BYTES = 8 << 20
_LINES_PER_TURN = 500
_QUIET_FOR = 10 * SECOND
_PIECE = re.compile(rb"[^\x00-\x08\x0a-\x1f\x7f]+|.", re.DOTALL)
_HOST_LINE = re.compile(rb"\x02([^\x00-\x1f\x7f]{0,128})\n")
_FLOW = re.compile(rb"[\x11\x13]")
_PARITIES = {"P-": "N", "PE": "E", "PO": "O"}


class Terminal:
    """One COM port, which is also the interpreter's session for the lines typed at it."""

    background = None
    _reply: list[bytes] | None = None

    def __init__(
        self,
        number: int,
        state: SummatorState,
        context: Context,
        changes: ChangeTracker,
        jobs: JobContext,
        link: Link,
        answers: AnswerCache,
    ) -> None:
        self.number = number
        self._name = f"com{number}"
        self.settings = state.settings.com[number - 1]
        self._users = state.access.users
        self._context = context
        self._clock = context.clock
        self._changes = changes
        self._jobs = jobs
        self._local = jobs.local
        self._link = link
        self._answers = answers
        self._port = context.serial(self._name)
        self._port.on_data = self._receive
        self._port.on_cts = self._clear_to_send
        self._input = bytearray()
        self._received = 0
        """Counts the bytes that have ever been put into `_input`."""
        self._cable_spans: deque[range] = deque()
        """Which of them came over the cable, as far as they may still be waiting."""
        self._editor = LineEditor(self._send, self._hush, self._run_edited_line, self._cancel)
        self._held = bytearray()
        self._handshake = self.settings.handshake
        self._cts = True
        self._job: Job | None = None
        self.machine: Machine | None = None
        self._working = self._waited = self._turn_pending = False
        self.reset()

    def reset(self) -> None:
        """As at power-on."""
        self.prompt = self._local.address
        self.user = 0
        self._last_line = self._quiet_until = 0
        self._turn_pending = False
        self._clear()
        self.configure()

    def configure(self) -> None:
        self._port.configure(LineSettings(self.settings.baud, 8, _PARITIES[self.settings.parity]))
        if self.settings.handshake != self._handshake:
            # An XOFF means nothing to the other handshake, and the level of RTS nothing to XON.
            self._handshake = self.settings.handshake
            self._stop_output(self._awaits_cts())
            self._clock.after(0, self._work)

    def _awaits_cts(self) -> bool:
        return self._handshake == "RTS" and not self._cts

    @property
    def busy(self) -> bool:
        return self._job is not None or bool(self._input)

    @property
    def rights(self) -> int:
        users = self._users
        if not users[0].password or self.settings.released or self.logged_in() == 1:
            return ALL_RIGHTS
        return users[max(self.logged_in() - 1, 0)].rights

    def logged_in(self) -> int:
        """The user's number, or 0 after a logout or timeout."""
        if self.user:
            user = self._users[self.user - 1]
            if not user.password or 0 < user.timeout * MINUTE <= self._clock.now - self._last_line:
                self.user = 0
        return self.user

    # Output

    def write(self, text: str) -> None:
        self._send(text.encode("latin-1", "replace"))

    def write_unasked(self, text: str) -> None:
        """An H program's output, which is dropped while a host program may be listening."""
        hushed = self._clock.now < self._quiet_until or (self._job is not None and self._editor.is_from_host)
        if not hushed and self.settings.mode.startswith("ECL"):
            self.write(text)

    def _send(self, data: bytes) -> None:
        if self._editor.checksums:
            self._editor.sent_sum += sum(data)
        if self._reply is not None:
            self._reply.append(data)
        if self._stopped:
            self._held += data[: HELD_BYTES - len(self._held)]
        else:
            self._port.write(data)

    def _stop_output(self, stopped: bool) -> None:
        self._stopped = stopped
        if self._job is not None:
            self._job.hold(stopped)
        if not stopped and self._held:
            self._port.write(bytes(self._held))
            self._held.clear()

    def _clear_to_send(self, level: bool) -> None:
        self._cts = level
        if self.settings.handshake == "RTS":
            self._stop_output(not level)
            self._work()

    # Input

    def _receive(self, data: bytes) -> None:
        if not self.settings.mode.startswith("ECL"):
            return
        if self._editor.untouched and not self._input and self._answer_request(data):
            return
        if flow := _FLOW.findall(data):
            data = _FLOW.sub(b"", data)
            if self.settings.handshake == "XON":
                self._stop_output(flow[-1][0] == XOFF)
        if len(self._input) + len(data) > INPUT_BYTES:
            self._context.warn(f"com{self.number} lost input: more than {INPUT_BYTES} bytes were waiting")
            data = data[data.rfind(CAN) :] if CAN in data else b""
        if self._port.heard_cable and data:
            self._note_cable_bytes(len(data))
        self._input += data
        self._received += len(data)
        self._work()

    def _note_cable_bytes(self, count: int) -> None:
        spans, first = self._cable_spans, self._received
        if not self._input:
            spans.clear()
        start = spans.pop().start if spans and spans[-1].stop == first else first
        spans.append(range(start, first + count))

    def _took_from_cable(self) -> bool:
        """Whether the last byte that was taken from the input had come over the cable."""
        spans, place = self._cable_spans, self._received - len(self._input) - 1
        while spans and spans[0].stop <= place:
            spans.popleft()
        return bool(spans) and place in spans[0]

    def _answer_request(self, data: bytes) -> bool:
        """Take a driver's usual request in one piece. False if the data is something else."""
        now = self._clock.now
        self._jobs.events.begin(True)
        ordinary = self.prompt == self._local.address and not self._stopped and not self._users[0].password
        if ordinary and (known := self._answers.find(data, now)) is not None:
            self._port.write(known)
            self._last_line, self._quiet_until = now, now + _QUIET_FOR
            return True
        request = _HOST_LINE.fullmatch(data)
        if request is None:
            return False
        reply: list[bytes] = []
        self._reply = reply
        changes = self._changes
        # A reply that will not be kept needs no horizon, and readings then do not work one out.
        revision, outer = changes.revision, changes.begin_pass(NEVER if ordinary and self._context.skipping else 0)
        if ordinary and read_out(self._local, self, request[1].decode("latin-1")):
            self._send(b"\x1a")
            self._last_line, self._quiet_until = now, now + _QUIET_FOR
        else:
            self._editor.take_as_request()
            self._start(request[1], self._port.heard_cable)
        until, self._reply = changes.end_pass(outer), None
        if until > now and changes.revision == revision and self._job is None and self.prompt == self._local.address:
            self._answers.keep(data, b"".join(reply), until)
        return True

    def _work(self) -> None:
        if self._working:
            return
        self._working, lines, pending = True, 0, self._input
        while pending and lines < _LINES_PER_TURN:
            if self._job is not None or len(self._held) > THROTTLE_BYTES:
                # Type-ahead waits for its turn, but ^X takes effect at once and erases it.
                if CAN not in pending:
                    break
                del pending[: pending.find(CAN)]
            match = _PIECE.match(pending)
            assert match is not None
            piece = bytes(match[0][: self._editor.digits_awaited or None])
            del pending[: len(piece)]
            lines += piece[0] in (CR, LF)
            self._editor.take(piece)
        self._working = False
        if pending and lines >= _LINES_PER_TURN and not self._turn_pending:
            self._turn_pending = True
            self._clock.after(0, self._next_turn)
        self._port.throttle(len(pending) > THROTTLE_BYTES and not self._stopped)
        self._link.update_talks()

    def _next_turn(self) -> None:
        self._turn_pending = False
        self._work()

    def _hush(self) -> None:
        self._quiet_until = self._clock.now + _QUIET_FOR

    def _run_edited_line(self) -> None:
        self._start(self._editor.line, self._took_from_cable())

    def _cancel(self) -> None:
        prompts = self._job is not None and self._editor.ending == CR and self._editor.prompts
        self._clear(keep_input=True)
        if prompts:
            self._send_prompt()

    def _clear(self, keep_input: bool = False) -> None:
        if self._job is not None:
            self._job.cancel()
        self._job = self.machine = None
        self._held.clear()
        self._stopped = False
        if not keep_input:
            self._input.clear()
        self._editor.new_line()

    # The running line

    def _start(self, line: bytes, from_cable: bool) -> None:
        if self.user:
            self.logged_in()
        self._last_line = self._clock.now
        if self._editor.excess:
            self._finish(EclError(Code.TOO_LONG))
            return
        machine = self.machine = Machine(self._local, self)
        if self._jobs.observer.tracer:
            self._jobs.observer.follow(machine)
        steps = machine.run(line.decode("latin-1"), name=self._name)
        job = self._job = Job(self._jobs, steps, self._finish, True, not from_cable, self._name)
        self._waited = False
        job.resume()
        if self._job is job:
            self._waited = True
            job.hold(self._stopped)
            self._link.update_talks()

    def _finish(self, error: EclError | None) -> None:
        editor = self._editor
        if error is not None:
            self._jobs.errors.note(error.code, self.machine)
            text = f"{error.code:03d}" if editor.coded_errors == 1 else error_text(error.code, self._local.german)
            self.write("\r\n" + (chr(SOH) if editor.coded_errors else "") + text)
        if editor.ending == LF:
            self._send(b"\x1a")
            if editor.checksums:
                self._send(b"%04X" % (editor.sent_sum & 0xFFFF))
        elif editor.prompts:
            self._send_prompt()
        if editor.is_from_host:
            self._quiet_until = self._clock.now + _QUIET_FOR
        self._job = self.machine = None
        editor.new_line()
        if self._waited:
            self._waited = False
            self._work()

    def _send_prompt(self) -> None:
        self.write(f"\r\n<{station_id(self.prompt)}>")
