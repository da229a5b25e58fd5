"""Keeps the mapped objects and their registers in step.

Each cycle reads the inputs, neighbours in one request, and then sees to the outputs. An output is written as soon as
its value changes. A cycle writes it if that has not succeeded yet, and otherwise reads it back, to notice a slave
that has failed or lost a commanded value. After a timeout, a unit is left alone for the rest of the cycle.
An output that is one bit of a register is written by reading the register first, which every slave allows.

Each cycle is noted poll by poll. If nothing but its own readings has touched the objects since it began, the next one
would send the same requests and, given the same answers, change nothing. It is then offered through `on_repeat`, and
the poller may be put to `sleep`. Whatever would make a cycle go differently calls `invalidate`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from lan.modbus import pdu
from lan.modbus.master import Failure, Master
from lan.modbus.registers import READ_FUNCTIONS
from lan.ports.lull import Lull
from lan.scheduler import Cancellable
from simulators.core.clock import Clock
from simulators.gateway.keys.modbus import Mapping
from simulators.gateway.objects.plant import PlantObject, Reliability
from simulators.gateway.polling.cycle import Cycle, Poll
from simulators.gateway.state import ErrorBits

_Outcome = bytes | Failure


@dataclass(eq=False)
class _Block:
    """Objects whose registers are read in one request. An output has a block to itself."""

    members: list[tuple[PlantObject, Mapping]]
    is_output: bool = False
    error_bits: int = 0
    response: bytes | None = None
    """The last one, while nothing else has touched the objects."""
    wanted: bytes | None = None
    """What the output was last to be set to."""
    is_written: bool = False
    is_writing: bool = False

    def __post_init__(self) -> None:
        self.first = self.members[0][1]
        self.count = max(where.address + where.count for _, where in self.members) - self.first.address
        self.request = pdu.HEAD.pack(READ_FUNCTIONS[self.first.table], self.first.address, self.count)

    @property
    def is_in_service(self) -> bool:
        return any(not member.state.out_of_service for member, _ in self.members)


def _input_blocks(inputs: list[tuple[PlantObject, Mapping]]) -> list[_Block]:
    runs: list[list[tuple[PlantObject, Mapping]]] = []
    end = 0
    for member, where in sorted(inputs, key=lambda each: (each[1].unit, each[1].table, each[1].address)):
        first = runs[-1][0][1] if runs else None
        adjoins = first and (first.unit, first.table) == (where.unit, where.table) and where.address <= end
        if first and adjoins and where.address + where.count - first.address <= pdu.MOST_READ[4]:
            runs[-1].append((member, where))
            end = max(end, where.address + where.count)
        else:
            runs.append([(member, where)])
            end = where.address + where.count
    return [_Block(run) for run in runs]


def _mark_as_written(member: PlantObject, where: Mapping) -> None:
    """A value that does not fit has been sent as the nearest that does."""
    fits = where.holds(member.present_value)
    member.set_reliability(Reliability.NO_FAULT_DETECTED if fits else Reliability.UNRELIABLE_OTHER)


class Poller:
    """Goes through the blocks one request at a time, from one power-on to the next."""

    def __init__(
        self,
        objects: list[PlantObject],
        master: Master,
        lull: Lull,
        clock: Clock,
        period: int,
        before_event: Callable[[], None],
        report: Callable[[int], None],
        credit: Callable[[int], None],
    ) -> None:
        """`report` takes the Modbus bits of d_err, and `credit` a unit whose answer may have changed objects."""
        self.on_repeat: Callable[[], None] | None = None
        self.expects_news = False
        """Whether a cycle that brings new readings is likely to be followed by another. Neither is then offered."""
        self.next_request = clock.now if any(each.config.modbus for each in objects) else None
        """When the next cycle begins, or when the one that is under way began."""
        self._master = master
        self._lull = lull
        self._clock = clock
        self._period = period
        self._before_event = before_event
        self._report = report
        self._credit = credit
        mapped = [(each, each.config.modbus) for each in objects if each.config.modbus]
        inputs = [(each, where) for each, where in mapped if not (each.is_commandable and where.is_writable)]
        outputs = [(each, where) for each, where in mapped if each.is_commandable and where.is_writable]
        self._blocks = _input_blocks(inputs) + [_Block([output], is_output=True) for output in outputs]
        self._block_of = {member: block for block in self._blocks for member, _ in block.members}
        self._origin = clock.now
        self._next_block = 0
        self._silent: frozenset[int] = frozenset()
        self._began = clock.now
        self._polls: list[Poll] | None = None
        """Those of the cycle that began last, while it can be repeated."""
        self._is_reading = False
        self._has_news = False
        self._asleep_in: Cycle | None = None
        self._timer: Cancellable | None = clock.after(0, self._begin_cycle) if mapped else None

    def changed(self, member: PlantObject) -> None:
        block = self._block_of.get(member)
        if block is None:
            return
        if self._is_reading:
            self._has_news = True
        else:
            self.invalidate()
        self._follow(block, member)

    def _follow(self, block: _Block, member: PlantObject) -> None:
        block.response = None
        if member.state.out_of_service:
            block.wanted, block.is_written = None, False
        elif block.is_output and not block.is_writing and block.wanted != block.first.pack(member.present_value):
            self._write(block, in_cycle=False)

    # Cycles that repeat

    def invalidate(self) -> None:
        if self._asleep_in:
            self._lull.end()
        self._polls = None

    def cycle_ahead(self) -> Cycle | None:
        """Between two cycles: the next one, if it is known."""
        start = self.next_request
        if self._polls is None or start is None or start <= self._clock.now:
            return None
        return Cycle(start, start - self._began, self._polls)

    def sleep(self, cycle: Cycle) -> None:
        assert self._timer
        self._timer.cancel()
        self._asleep_in = cycle

    def wake(self, passed: int, is_outdated: bool) -> None:
        """Go on from where the cycles have got to, after so many frames of this moment."""
        cycle, self._asleep_in, now = self._asleep_in, None, self._clock.now
        if cycle is None:
            return
        start, poll = cycle.locate(now, passed)
        self.next_request = start
        if poll:
            self._began, self._polls, self._has_news = start, cycle.polls[: cycle.polls.index(poll)], False
            poll.restore()
            self._master.take_up(poll.exchange, start + poll.offset)
        else:
            self._began, self._polls = start - cycle.period, None if is_outdated else cycle.polls
            begin = self._begin_cycle
            self._timer = self._clock.at(start, begin) if start > now else self._lull.cable.in_this_round(begin)

    def _note_poll(self, outcome: _Outcome, written: _Block | None = None) -> None:
        if self._polls is None:
            return
        if exchange := self._master.exchange(outcome):
            restore = partial(self._restore, self._next_block, self._silent, written)
            self._polls.append(Poll(exchange.time - self._began, exchange, restore))
        else:
            self._polls = None

    def _restore(self, next_block: int, silent: frozenset[int], written: _Block | None) -> None:
        self._next_block, self._silent = next_block, silent
        if written:
            written.is_writing = True

    # The cycle

    def _begin_cycle(self) -> None:
        self._before_event()
        may_repeat = self.on_repeat and not (self._has_news and self.expects_news) and not self._clock.depth
        self._began, self._polls = self._clock.now, [] if may_repeat and self._lull.is_possible else None
        self._next_block, self._silent, self._has_news = 0, frozenset(), False
        self._go_on()

    def _go_on(self) -> None:
        while self._next_block < len(self._blocks):
            block = self._blocks[self._next_block]
            self._next_block += 1
            if not block.is_in_service:
                block.error_bits = 0
            elif block.is_writing:
                self._polls = None
            elif block.first.unit in self._silent:
                self._judge(block, Failure.TIMEOUT)
                self._credit(block.first.unit)
            elif block.is_output and not block.is_written:
                self._write(block, in_cycle=True)
                return
            else:
                self._master.submit(block.first.unit, block.request, partial(self._read, block))
                return
        self._report_error_bits()
        now = self._clock.now
        self.next_request = now + self._period - (now - self._origin) % self._period
        self._timer = self._clock.at(self.next_request, self._begin_cycle)
        if self.on_repeat and self._polls is not None and not (self._has_news and self.expects_news):
            self.on_repeat()

    def _read(self, block: _Block, outcome: _Outcome) -> None:
        self._note_poll(outcome)
        self._before_event()
        if outcome != block.response:
            self._take(block, outcome)
            self._credit(block.first.unit)
        self._go_on()

    def _take(self, block: _Block, outcome: _Outcome) -> None:
        if outcome == pdu.refusal(block.request, pdu.Refusal.ILLEGAL_ADDRESS) and len(block.members) > 1:
            self._next_block = self._split(block, [[member] for member in block.members])
        elif outcome == pdu.refusal(block.request, pdu.Refusal.ILLEGAL_VALUE) and len(block.members) > 1:
            # The slave may have a largest read, so the next cycle asks for half as much.
            self._judge(block, outcome)
            half = len(block.members) // 2
            self._next_block = self._split(block, [block.members[:half], block.members[half:]]) + 2
        elif self._judge(block, outcome) and isinstance(outcome, bytes):
            data = pdu.unpack_bits(outcome[2:], block.count) if block.first.is_bit else outcome[2:]
            self._is_reading = True
            if block.is_output:
                self._compare(block, data)
            else:
                self._distribute(block, data)
            self._is_reading = False
            block.response = outcome

    def _split(self, block: _Block, groups: list[list[tuple[PlantObject, Mapping]]]) -> int:
        """So that one wrong address fails only its own object. Returns the place of the first part."""
        parts, at = [_Block(group, error_bits=block.error_bits) for group in groups], self._blocks.index(block)
        self._block_of |= {member: part for part in parts for member, _ in part.members}
        self._blocks[at : at + 1] = parts
        self._polls = None
        return at

    def _distribute(self, block: _Block, data: bytes) -> None:
        width = 1 if block.first.is_bit else 2
        for member, where in block.members:
            if member.state.out_of_service:
                continue
            start = (where.address - block.first.address) * width
            value = where.read(data[start : start + where.count * width])
            if member.kind.family == "binary" and not (where.is_text and math.isnan(value)):
                value = int(value != 0)
            if member.can_be(value):
                member.set_value(value)
                member.set_reliability(Reliability.NO_FAULT_DETECTED)
            else:
                has_states = member.kind.family == "multi-state"
                member.set_reliability(Reliability.MULTI_STATE_FAULT if has_states else Reliability.UNRELIABLE_OTHER)

    # Outputs

    def _compare(self, block: _Block, data: bytes) -> None:
        member, where = block.members[0]
        if member.state.out_of_service:
            return
        _mark_as_written(member, where)
        if where.bit is not None:
            data = where.pack(where.unpack(data))
        if data != block.wanted and member.priority and not block.is_writing:
            self._write(block, in_cycle=False)

    def _write(self, block: _Block, in_cycle: bool) -> None:
        member, where = block.members[0]
        if not in_cycle:
            self.invalidate()
        block.wanted, block.is_writing = where.pack(member.present_value), True
        if where.bit is None:
            self._send(block, in_cycle, block.wanted)
        else:
            self._master.submit(where.unit, block.request, partial(self._merge_bit, block, in_cycle))

    def _send(self, block: _Block, in_cycle: bool, data: bytes) -> None:
        where = block.first
        request = pdu.write_request(5 if where.is_bit else 6 if where.count == 1 else 16, where.address, data)
        self._master.submit(where.unit, request, partial(self._written, block, in_cycle))

    def _merge_bit(self, block: _Block, in_cycle: bool, outcome: _Outcome) -> None:
        if isinstance(outcome, Failure) or outcome[0] & 0x80:
            self._written(block, in_cycle, outcome)
            return
        self.invalidate()
        self._before_event()
        data = outcome[2:]
        # The write of a neighbouring bit may have been queued since the read, and must not be undone.
        for other in self._blocks:
            where = other.first
            is_beside = (where.unit, other.request) == (block.first.unit, block.request) and where.bit is not None
            if is_beside and other.is_writing and other.wanted is not None:
                data = where.with_bit(data, where.unpack(other.wanted))
        self._send(block, in_cycle, data)

    def _written(self, block: _Block, in_cycle: bool, outcome: _Outcome) -> None:
        if in_cycle:
            self._note_poll(outcome, block)
        self._before_event()
        member = block.members[0][0]
        block.is_written = self._judge(block, outcome)
        if block.is_written or not in_cycle:
            self.invalidate()
        if block.is_written and not member.state.out_of_service:
            _mark_as_written(member, block.first)
        block.is_writing = False
        self._credit(block.first.unit)
        self._follow(block, member)
        if in_cycle:
            self._go_on()

    # Failures

    def _judge(self, block: _Block, outcome: _Outcome) -> bool:
        """Whether the request has succeeded. A failure is marked on the objects."""
        if isinstance(outcome, Failure):
            error_bits, reliability = ErrorBits.REGISTER_TIMEOUT.value, Reliability.COMMUNICATION_FAILURE
        else:
            error_bits, reliability = (
                ErrorBits.REGISTER_EXCEPTION.value * (outcome[0] >> 7),
                Reliability.UNRELIABLE_OTHER,
            )
        if outcome is Failure.TIMEOUT:
            self._silent |= {block.first.unit}
        if error_bits:
            block.response, block.is_written = None, False
            for member, _ in block.members:
                if not member.state.out_of_service:
                    member.set_reliability(reliability)
        if error_bits != block.error_bits:
            block.error_bits, self._polls = error_bits, None
            self._report_error_bits()
        return not error_bits

    def _report_error_bits(self) -> None:
        bits = 0
        for block in self._blocks:
            bits |= block.error_bits
        if bits and all(each.error_bits == ErrorBits.REGISTER_TIMEOUT for each in self._blocks if each.is_in_service):
            bits |= ErrorBits.MODBUS_TIMEOUT.value
        self._report(bits)
