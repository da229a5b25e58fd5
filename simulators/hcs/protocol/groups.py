"""Which groups of each status frame the configured hardware has.

The manual's tables of terminal numbers are lost, so the numbers here are assumptions, which docs/hcs.md lists.
"""

from enum import IntEnum

from interpreters.xpress.nodes import LINK_TYPES, Program

_GROUPS_OF_A_BOARD = 3
_FIRST_LCD_NETBYTE, _FIRST_OTHER_NETBYTE = 8, 16


class FrameType(IntEnum):
    """The second byte of a status frame, which says what it reports."""

    TIME = 0x80
    MODULES = 0x81
    INPUTS = 0x82
    OUTPUTS = 0x83
    ADCS = 0x84
    DACS = 0x85
    LINKS = 0x86
    NETBITS = 0x87
    CONSOLE = 0x88


def configured_groups(program: Program) -> dict[FrameType, list[int]]:
    """Nobody knows which ADCs and netbytes an ADIO- or DIO+-Link has, so they are those that the program names."""
    hardware, links = program.hardware, program.hardware.links
    boards = 1 + hardware.buffers
    named = program.used if links["ADIO"] or links["DIO+"] else {}
    adcs = {index // 8 for keyword, index in named if keyword == "ADC"}
    netbytes = {index // 8 if keyword == "NETBIT" else index for keyword, index in named if keyword.startswith("NETB")}
    return {
        FrameType.MODULES: sorted(set(hardware.displayed)),
        FrameType.INPUTS: [*range(_GROUPS_OF_A_BOARD * (boards + hardware.ind54.count("IN")))],
        FrameType.OUTPUTS: [*range(_GROUPS_OF_A_BOARD * (boards + hardware.ind54.count("OUT")))],
        FrameType.ADCS: sorted({0, *adcs}),
        FrameType.DACS: [*range(links["ADIO"])],
        FrameType.LINKS: [16 * kind + unit for kind, link in enumerate(LINK_TYPES) for unit in range(links[link])],
        FrameType.NETBITS: [
            *range(links["DIO"]),
            *range(_FIRST_LCD_NETBYTE, _FIRST_LCD_NETBYTE + links["LCD"]),
            *sorted(number for number in netbytes if number >= _FIRST_OTHER_NETBYTE),
        ],
    }
