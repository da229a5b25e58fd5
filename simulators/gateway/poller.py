"""Keeps the mapped objects and their registers in step.

Each cycle reads the inputs, neighbours in one request, and then sees to the outputs. An output is written as soon as
its value changes. A cycle writes it if that has not succeeded yet, and otherwise reads it back, to notice a slave
that has failed or lost a commanded value. After a timeout, a unit is left alone for the rest of the cycle.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from lan.modbus import pdu
from lan.modbus.master import Failure, Master
from lan.modbus.registers import READ_FUNCTIONS
from simulators.core.clock import Clock
from simulators.gateway.config import Mapping
from simulators.gateway.objects import PlantObject, Reliability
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


class Poller:
    """Goes through the blocks one request at a time, from one power-on to the next."""

    def __init__(
        self,
        objects: list[PlantObject],
        master: Master,
        clock: Clock,
        period: int,
        before_event: Callable[[], None],
        report: Callable[[int], None],
    ) -> None:
        """`report` takes the Modbus bits of d_err."""
        self._master = master
        self._clock = clock
        self._period = period
        self._before_event = before_event
        self._report = report
        mapped = [(each, each.config.modbus) for each in objects if each.config.modbus]
        inputs = [(each, where) for each, where in mapped if not (each.is_commandable and where.is_writable)]
        outputs = [(each, where) for each, where in mapped if each.is_commandable and where.is_writable]
        self._blocks = _input_blocks(inputs) + [_Block([output], is_output=True) for output in outputs]
        self._block_of = {member: block for block in self._blocks for member, _ in block.members}
        self._origin = clock.now
        self._remaining: Iterator[_Block] = iter(())
        self._silent: set[int] = set()
        if mapped:
            clock.after(0, self._begin_cycle)

    def changed(self, member: PlantObject) -> None:
        block = self._block_of.get(member)
        if block is None:
            return
        block.response = None
        if member.state.out_of_service:
            block.wanted, block.is_written = None, False
        elif block.is_output and not block.is_writing and block.wanted != block.first.pack(member.present_value):
            self._write(block, in_cycle=False)

    # The cycle

    def _begin_cycle(self) -> None:
        self._before_event()
        self._silent.clear()
        self._remaining = iter(self._blocks)
        self._go_on()

    def _go_on(self) -> None:
        for block in self._remaining:
            if not block.is_in_service:
                block.error_bits = 0
            elif block.is_writing:
                continue
            elif block.first.unit in self._silent:
                self._judge(block, Failure.TIMEOUT)
            elif block.is_output and not block.is_written:
                self._write(block, in_cycle=True)
                return
            else:
                self._master.submit(block.first.unit, block.request, partial(self._read, block))
                return
        self._report_error_bits()
        now = self._clock.now
        self._clock.at(now + self._period - (now - self._origin) % self._period, self._begin_cycle)

    def _read(self, block: _Block, outcome: _Outcome) -> None:
        self._before_event()
        if outcome != block.response:
            self._take(block, outcome)
        self._go_on()

    def _take(self, block: _Block, outcome: _Outcome) -> None:
        if outcome == pdu.refusal(block.request, pdu.Refusal.ILLEGAL_ADDRESS) and len(block.members) > 1:
            self._split(block)
        elif self._judge(block, outcome) and isinstance(outcome, bytes):
            data = pdu.unpack_bits(outcome[2:], block.count) if block.first.is_bit else outcome[2:]
            if block.is_output:
                self._compare(block, data)
            else:
                self._distribute(block, data)
            block.response = outcome

    def _split(self, block: _Block) -> None:
        """So that one wrong address fails only its own object."""
        parts, at = [_Block([member]) for member in block.members], self._blocks.index(block)
        self._block_of |= {part.members[0][0]: part for part in parts}
        self._blocks[at : at + 1] = parts
        self._remaining = iter(self._blocks[at:])

    def _distribute(self, block: _Block, data: bytes) -> None:
        width = 1 if block.first.is_bit else 2
        for member, where in block.members:
            if member.state.out_of_service:
                continue
            start = (where.address - block.first.address) * width
            value = where.unpack(data[start : start + where.count * width])
            if member.kind.family == "binary":
                value = int(value != 0)
            if member.can_be(value):
                member.set_value(value)
                member.set_reliability(Reliability.NO_FAULT_DETECTED)
            else:
                member.set_reliability(
                    Reliability.UNRELIABLE_OTHER if member.is_analog else Reliability.MULTI_STATE_FAULT
                )

    # Outputs

    def _compare(self, block: _Block, data: bytes) -> None:
        member = block.members[0][0]
        if member.state.out_of_service:
            return
        member.set_reliability(Reliability.NO_FAULT_DETECTED)
        if data != block.wanted and member.priority and not block.is_writing:
            self._write(block, in_cycle=False)

    def _write(self, block: _Block, in_cycle: bool) -> None:
        member, where = block.members[0]
        block.wanted, block.is_writing = where.pack(member.present_value), True
        function = 5 if where.is_bit else 6 if where.count == 1 else 16
        request = pdu.write_request(function, where.address, block.wanted)
        self._master.submit(where.unit, request, partial(self._written, block, in_cycle))

    def _written(self, block: _Block, in_cycle: bool, outcome: _Outcome) -> None:
        self._before_event()
        member = block.members[0][0]
        block.is_written = self._judge(block, outcome)
        if block.is_written and not member.state.out_of_service:
            member.set_reliability(Reliability.NO_FAULT_DETECTED)
        block.is_writing = False
        self.changed(member)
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
            self._silent.add(block.first.unit)
        if error_bits:
            block.response, block.is_written = None, False
            for member, _ in block.members:
                if not member.state.out_of_service:
                    member.set_reliability(reliability)
        if error_bits != block.error_bits:
            block.error_bits = error_bits
            self._report_error_bits()
        return not error_bits

    def _report_error_bits(self) -> None:
        bits = 0
        for block in self._blocks:
            bits |= block.error_bits
        if bits and all(each.error_bits == ErrorBits.REGISTER_TIMEOUT for each in self._blocks if each.is_in_service):
            bits |= ErrorBits.MODBUS_TIMEOUT.value
        self._report(bits)
