"""The COM ports, the ECS LAN and the LON interface."""

from collections.abc import Callable
from typing import Any

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, real, text, whole
from interpreters.ecl.commands import READ_OUT, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.values.strings import LONGEST_LINE, unescape
from interpreters.ecl.waits import Steps
from simulators.core.labtime import SECOND
from simulators.summator.commands.common import choice, listing, only_zero, reading
from simulators.summator.commands.views import PortView
from simulators.summator.state import ComPort, LanSide

group = Group("Interfaces")
Spellings = dict[str, dict[str, Any]]
_COM_BAUD = (110, 150, 300, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 76800, 115200)
_COM: Spellings = {
    "DEFAULT": {"mode": "ECL", "baud": 9600, "parity": "P-", "handshake": "XON"},
    **{names: {"mode": names.split()[0]} for names in ("OFF", "ECL", "ECL+HP COM+MIX MIX", "DCF77 DCF")},
    **{f"{baud}" + f" {baud // 1000}K" * (baud > 2400): {"baud": baud} for baud in _COM_BAUD},
    **{names: {"parity": names.split()[0]} for names in ("P-", "PE EVEN", "PO ODD")},
    **{names: {"handshake": names.split()[0]} for names in ("XON XOFF", "RTS CTS")},
}
_LAN: Spellings = {
    "DEFAULT": {"mode": LanSide().mode, "baud": LanSide().baud},
    **{names: {"mode": names.split()[0]} for names in ("2D 2W", "2D+ 2W+", "4D 4W")},
    **{
        names: {"baud": int(names.split()[0])}
        for names in ("15600 15K6 15K", "31200 31K2 31K", "62500 62K5 62K", "125000 125K", "375000 375K")
    },
}
_LON = {"OPEN O -": "OPEN", "RA50 RT50 50 DEFAULT": "RA50", "RA100 RT100 100": "RA100"}
_TEST_BYTES = 32


def describe_com(port: ComPort, german: bool) -> str:
    parities = ("aus", "gerade", "ungerade") if german else ("off", "even", "odd")
    words = "{} Baud, Paritaet: {}, Protokoll: {}, {}" if german else "{} baud, parity: {}, protocol: {}, {}"
    protocol = "Xon/Xoff" if port.handshake == "XON" else "RTS/CTS"
    return words.format(port.baud, parities[("P-", "PE", "PO").index(port.parity)], protocol, port.mode)


def _settings_text(target: ComPort | LanSide) -> str:
    common = f"{target.mode}/{target.baud}"
    return f"{common}/{target.parity}/{target.handshake}" if isinstance(target, ComPort) else common


def _apply(station: PortView, target: ComPort | LanSide, changes: dict[str, Any]) -> None:
    for field, value in changes.items():
        station.changes.assign(target, field, value)
    for terminal in station.terminals:
        terminal.configure()
    if changes.get("mode") == "DCF77":
        station.clock_setter.connect_receiver()
    else:
        station.clock_setter.review_reception()


def _interface(names: str, summary: str, spellings: Spellings, find: Callable[[PortView], ComPort | LanSide]) -> None:
    label = names.split()[0]

    @group.station(names, "[= <settings> [<delay>]]", summary, ext=READ_OUT + "?")
    def serve(station: PortView, call: Call) -> Result:
        if call.values is None:
            return reading(label, _settings_text(find(station)))
        changes: dict[str, Any] = {}
        for word in text(call.values[0]).split("/"):
            changes |= choice(word, spellings)
        if len(call.values) > 1:
            delay = round(max(real(call.values[1], 0, 25.5), 0.3) * SECOND)
            station.events.at(station.clock.now + delay, _apply, station, find(station), changes)
        else:
            _apply(station, find(station), changes)
        return NOTHING


_interface(
    "SETCOM1 SETCOM RS232",
    "COM1's mode (OFF, ECL, ECL+HP, DCF77), baud rate, parity (P-, PE, PO) and handshake (XON, RTS): any of them "
    "with / between, or DEFAULT. The change can wait for up to 25.5 s.",
    _COM,
    lambda station: station.state.settings.com[0],
)
_interface(
    "SETCOM2", "The same for COM2. ECL+HP gives it the H programs' output.", _COM, lambda s: s.state.settings.com[1]
)
_interface("SETLANL", "The left LAN's wiring (2D, 2D+, 4D) and baud rate.", _LAN, lambda s: s.state.settings.lan[0])
_interface("SETLANR", "The same for the right LAN.", _LAN, lambda station: station.state.settings.lan[1])


@group.station(
    "SETLON", "[= <termination> [<delay>]]", "OPEN, RA50 or RA100, at once.", ext=READ_OUT + "?", modern=True
)
def _lon(station: PortView, call: Call) -> Result:
    if call.values is None:
        return reading("SETLON", station.state.settings.lon_termination)
    station.state.settings.lon_termination = choice(call.values[0], _LON)
    return NOTHING


@group.station("SETCOMS", "", "Prints the settings of all interfaces.", ext=READ_OUT + "?")
def _all_settings(station: PortView, call: Call) -> Result:
    names = ["SETCOM1", "SETCOM2", "SETLANL", "SETLANR"] + ["SETLON"] * (not station.legacy)
    return listing([station.serve(Call(name)).rows[0][0] for name in names])


def _transmit(number: int) -> None:
    def run(machine: Machine, instruction: Instruction) -> Steps[None]:
        address, call, out = machine.addressee(instruction), machine.resolve(instruction), machine.out
        copied = instruction.args[0].text == "$"
        data = out.clipboard_lead + out.clipboard if copied else unescape(text(call.args[0]))
        return machine.exchange(instruction, address, Call(call.name, "", [data]))

    @group.station(f"TX{number}", "<text>", f"Sends text out of COM{number}.", run, acts=True, tracked=True)
    def serve(station: PortView, call: Call) -> Result:
        station.changes.expire()
        terminal = station.terminals[number - 1]
        if terminal.settings.mode == "OFF":
            raise EclError(Code.UNAVAILABLE, f"COM{number} is off")
        terminal.write(text(call.args[0])[: LONGEST_LINE + 8])
        return NOTHING


_transmit(1)
_transmit(2)


def bus_sides(station: PortView) -> list[tuple[int, int]]:
    """The stations to the left and to the right, and the direct neighbours among them. They stand in ID order."""
    left = sum(address < station.address for address in station.stations())
    return [(count, min(count, 1)) for count in (left, len(station.stations()) - left - 1)]


def _bus(label: str, summary: str, side: int | None) -> None:
    @group.station(label, "", summary, ext=READ_OUT, stack="- >>> count", tracked=True)
    def serve(station: PortView, call: Call) -> Result:
        total, sides = len(station.stations()), bus_sides(station)
        lost = station.context.lan.faults.unplugged
        count = float(total if side is None else -1 if lost else sides[side][0])
        users = "Busteilnehmer gesamt" if station.german else "total bus users"
        line = "{} = {}, BL = {}({}), BR = {}({})".format(users, total, *sides[0], *sides[1])
        fields: list[float | str] = [float(value) for value in (total, *sides[0], *sides[1], lost, lost)]
        return Result([[Record(label, count, text=line, fields=fields)]], [count])


_bus("BUS", "The number of stations on the ECS LAN.", None)
_bus("BUSL", "The number of stations to the left: those with lower IDs. -1 while the LAN is unplugged.", 0)
_bus("BUSR", "The number of stations to the right, or -1 likewise.", 1)


def _run_test(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    if call.values is not None:
        only_zero(call)
    count = whole(call.args[0], 1, 1000) if call.args else 1
    probe: list[Argument] = ["U" * _TEST_BYTES]
    for _ in range(count):
        result = yield from machine.ask(address, Call(call.name, "", probe))
    size, rate = 2 * _TEST_BYTES * count, result.push[0]
    line = f"SYSTEST OK: {size} bytes, {size / rate:.2f} s, {rate:.0f} bytes/s"
    record = Record("SYSTEST", rate, text=line, fields=["SYSTEST", float(size), round(size / rate, 2), rate])
    yield from machine.present(instruction, address, Result([[record]], [0.0, 0.0]))


@group.station(
    "SYSTEST",
    "[<count>] [= 0]",
    "Exchanges 64 bytes with the station, up to 1000 times, and prints the time that its LAN's baud rate would "
    "need. It pushes the errors on the left and right line, which are always 0.",
    _run_test,
    ext=READ_OUT,
    stack="- >>> left right",
)
def _test(station: PortView, call: Call) -> Result:
    # With its framing, a byte of user data takes about 20 bit times.
    return Result(push=[min(side.baud for side in station.state.settings.lan) / 20], clipboard=text(call.args[0]))
