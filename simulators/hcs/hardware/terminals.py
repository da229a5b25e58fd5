"""Digital and analog inputs and outputs, on the board and on the links."""

from interpreters.xpress.vocabulary import BUTTONS, DIO_BITS
from simulators.hcs.hardware.board import Board

ON_BOARD_ADCS = 8


def pack_bits(bits: bytes | bytearray | list[int]) -> int:
    return sum(bit << place for place, bit in enumerate(bits))


class Terminals:
    """The levels as the program sees them. A value that the HOST port forces hides the real one until a reset."""

    def __init__(self, board: Board) -> None:
        self.outputs = bytearray(208)
        self._board = board
        self._state = board.state
        self._forced_inputs: dict[int, int] = {}
        self._forced_adcs: dict[int, int] = {}

    def input(self, number: int) -> int:
        return self._forced_inputs.get(number, self._state.inputs[number])

    def drive_input(self, number: int, level: int) -> None:
        before = self.input(number)
        self._state.inputs[number] = level
        self._note_input(number, before)

    def force_input(self, number: int, level: int | None) -> None:
        before = self.input(number)
        _force(self._forced_inputs, number, level)
        self._note_input(number, before)

    def _note_input(self, number: int, before: int) -> None:
        if self.input(number) != before:
            self._board.note_edge("INPUT", number)

    def adc(self, number: int) -> int:
        if number in self._forced_adcs:
            return self._forced_adcs[number]
        counts, hardware = self._state.adcs[number], self._board.hardware
        if number >= ON_BOARD_ADCS:
            return counts
        gain = hardware.adc_gains[number] if hardware.is_spectrasense else 1
        return min(counts * gain, (1 << hardware.adc_bits) - 1)

    def force_adc(self, number: int, counts: int | None) -> None:
        _force(self._forced_adcs, number, counts)

    def output(self, number: int) -> int:
        return self.outputs[number]

    def set_output(self, number: int, value: int) -> None:
        self.outputs[number] = value != 0

    def netbit(self, number: int) -> int:
        return self._state.netbits[number]

    def set_netbit(self, number: int, value: int) -> None:
        """From the controller's side. A DIO bit is held low by 0, and with 1 it is an input that is pulled up."""
        level = int(value != 0)
        if number in DIO_BITS:
            self._state.dio_written[number] = level
            self._settle_netbit(number, level & self._state.dio_driven.get(number, 1))
        elif number not in BUTTONS:
            self._settle_netbit(number, level)

    def drive_netbit(self, number: int, level: int) -> None:
        if number in DIO_BITS:
            self._state.dio_driven[number] = level
        self._settle_netbit(number, level & self._state.dio_written.get(number, 1))

    def _settle_netbit(self, number: int, level: int) -> None:
        if self._state.netbits[number] != level:
            self._state.netbits[number] = level
            self._board.note_edge("NETBIT", number)

    def netbyte(self, number: int) -> int:
        return pack_bits(self._state.netbits[8 * number : 8 * number + 8])

    def set_netbyte(self, number: int, value: int) -> None:
        for place in range(8):
            self.set_netbit(8 * number + place, value >> place & 1)

    def dac(self, number: int) -> int:
        return self._state.dacs[number]

    def set_dac(self, number: int, value: int) -> None:
        self._state.dacs[number] = value


def _force(forced: dict[int, int], number: int, value: int | None) -> None:
    if value is None:
        forced.pop(number, None)
    else:
        forced[number] = value
