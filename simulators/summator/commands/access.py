"""Passwords and rights. They belong to the station that the terminal is plugged into."""

import zlib
from typing import cast

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, text, whole
from interpreters.ecl.commands import READ_OUT, Form, Group, Instruction
from interpreters.ecl.environment import ALL_RIGHTS
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.syntax.enumerations import members
from interpreters.ecl.waits import Steps
from simulators.summator.commands.common import reading
from simulators.summator.commands.views import AccessView, StationView
from simulators.summator.io.passwords import LARGEST_PASSWORD
from simulators.summator.io.terminal import Terminal
from simulators.summator.state import User

group = Group("Passwords")
_NOTATION = ("[-- L:--]", "[r- L:--]", "[r- L:r-]", "[rw L:--]", "[rw L:r-]", "[rw L:rw]")
_PANEL_USERS, _LEGACY_PANEL_USER, _NO_PANEL_PASSWORD = 100, 99, 111_111


def _terminal(machine: Machine) -> tuple[AccessView, Terminal]:
    if not isinstance(machine.session, Terminal):
        raise EclError(Code.UNAVAILABLE, "only a terminal has a user")
    station = cast(AccessView, machine.local)
    station.changes.expire()
    return station, machine.session


def _describe(label: str, number: int, rights: int, timeout: int) -> Record:
    line = f"User {number}{' (Master)' * (number == 1)}: rights = {rights} {_NOTATION[rights]}, timeout = {timeout} m"
    return Record(label, float(number), text=line, fields=[label, float(number), float(rights), float(timeout)])


def _current(station: AccessView, terminal: Terminal, label: str) -> Record:
    user = terminal.logged_in()
    return _describe(label, user, terminal.rights, station.state.access.users[user - 1].timeout if user else 0)


@group.word("WHOAMI", "", "Prints the terminal's user, 0 if nobody has logged in, and the rights.", ext=READ_OUT)
def _who_am_i(machine: Machine, instruction: Instruction) -> Steps[None]:
    station, terminal = _terminal(machine)
    return machine.present(instruction, station.address, Result([[_current(station, terminal, "WHOAMI")]]))


@group.word(
    "LOGIN", "<user> <password>", "Logs in at this port. Five wrong passwords lock all for a minute.", ext=READ_OUT
)
def _log_in(machine: Machine, instruction: Instruction) -> Steps[None]:
    (station, terminal), args = _terminal(machine), machine.resolve(instruction).args
    user = whole(args[0], 1, 5)
    station.passwords.verify(args[1], station.state.access.users[user - 1].password or -1)
    terminal.user = user
    return _who_am_i(machine, instruction)


@group.word("LOGOUT", "", "Logs out at this port.")
def _log_out(machine: Machine, instruction: Instruction) -> None:
    _terminal(machine)[1].user = 0


def _own_port(machine: Machine) -> str:
    return str(machine.session.number) if isinstance(machine.session, Terminal) else "1"


def _run_password(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    args = call.args or ["0"]
    if call.values is None and text(args[0]) == "0" and [text(port) for port in args[1:]] in ([], ["0"]):
        args = ["0", _own_port(machine)]
    elif call.values is not None and text(args[0]) == "0" and isinstance(machine.session, Terminal):
        args = [str(machine.session.logged_in() or 1), *args[1:]]
    return machine.exchange(instruction, address, Call(call.name, call.ext, args, call.values))


def _read_users(station: AccessView, call: Call) -> Result:
    if text(call.args[0]) == "0":
        ports = members(call.args[1], 1, 2)
        records = [_current(station, station.terminals[port - 1], "PASSWORD") for port in ports]
    else:
        ports, users = (0,), station.state.access.users
        records = [
            _describe("PASSWORD", n, users[n - 1].rights, users[n - 1].timeout) for n in members(call.args[0], 1, 5)
        ]
    if not records:
        raise EclError(Code.RANGE)
    facts = [float(value) for value in (records[0].fields or [])[:0:-1]]
    return Result([records], [float(ports[0])] * ("|" in call.ext) + facts)


def _new_password(values: list[Argument]) -> int:
    if len(values) < 2:
        raise EclError(Code.TOO_FEW, "the new password is given twice")
    first, second = (whole(value, 0, LARGEST_PASSWORD) for value in values[:2])
    if first != second:
        raise EclError(Code.RANGE, "the two passwords differ")
    return first


def _set_panel_password(station: AccessView, number: int, old: Argument, values: list[Argument]) -> None:
    if len(values) > 2:
        raise EclError(Code.TOO_MANY, "a panel password has no rights or timeout")
    users, new = station.state.access.users, _new_password(values)
    user = users[whole(float(number), 1, 1 if station.legacy else 5) - 1]
    station.passwords.verify(
        old, users[0].panel_password or _NO_PANEL_PASSWORD, users[0].panel_password, user.panel_password or -1
    )
    user.panel_password = 0 if new == _NO_PANEL_PASSWORD else new


@group.station(
    "PASSWORD",
    "[<user> [<password or port>]] [= <new> [<new> [<rights> [<timeout>]]]]",
    "Reads a user's rights (0: the one at a port), or with the old or the master's password sets them. User 1 is "
    "the master, whose rights apply to whoever has not logged in, and 101 to 105 are the panel's users "
    "(U1600: only 101). `*` sets only rights and timeout (minutes). Rights: 0 none, 1 read, 2 also across the LAN, "
    "3 read and write, 4 also read across the LAN, 5 all. The master's password 0 deletes all. `|` also pushes the "
    "port.",
    _run_password,
    ext=READ_OUT + "*|",
    stack="- >>> timeout rights user",
    german="PASSWORT",
    lacks=Form(ext="|"),
    public=True,
    stores="access",
)
def _password(station: AccessView, call: Call) -> Result:
    if call.values is None:
        return _read_users(station, call)
    if len(call.args) < 2:
        raise EclError(Code.TOO_FEW, "the old password is needed")
    number, users = whole(call.args[0], 1, _PANEL_USERS + 5), station.state.access.users
    if number >= _LEGACY_PANEL_USER:
        _set_panel_password(
            station, 1 if number == _LEGACY_PANEL_USER else number - _PANEL_USERS, call.args[1], call.values
        )
        return NOTHING
    user = users[whole(float(number), 1, 5) - 1]
    password, limits = (
        (user.password, call.values) if "*" in call.ext else (_new_password(call.values), call.values[2:])
    )
    rights = whole(limits[0], 0, ALL_RIGHTS) if limits else user.rights
    timeout = whole(limits[1], 0, 9999) if len(limits) > 1 else user.timeout
    if station.passwords.verify(call.args[1], users[0].password, user.password or -1) != users[0].password and limits:
        raise EclError(Code.NO_RIGHTS, "only the master sets rights")
    user.password, user.rights, user.timeout = password, rights, timeout
    if number == 1 and not password and "*" not in call.ext:
        users[:] = [User(panel_password=old.panel_password) for old in users]
    return NOTHING


def _run_release(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    port = _own_port(machine) if text(call.args[0]) == "0" else call.args[0]
    return machine.exchange(instruction, address, Call(call.name, call.ext, [port, *call.args[1:]], call.values))


@group.station(
    "PWLRELEASE PWLREL",
    "<port> [<master's password>] [= <free>]",
    "1 frees a COM port (0: this one) from the passwords.",
    _run_release,
    ext=READ_OUT,
    stack="- >>> 0|1",
    modern=True,
)
def _release(station: AccessView, call: Call) -> Result:
    ports = {number: station.state.settings.com[number - 1] for number in members(call.args[0], 1, 2)}
    if call.values is None:
        records = [Record("PWLRELEASE", float(port.released), number) for number, port in ports.items()]
        return Result([records], [float(port.released) for port in ports.values()][:1])
    if len(call.args) < 2:
        raise EclError(Code.TOO_FEW, "the master's password is needed")
    free = whole(call.values[0], 0, 1)
    station.passwords.verify(call.args[1], station.state.access.users[0].password)
    for port in ports.values():
        port.released = free
    return NOTHING


def _device_key(station: StationView) -> int:
    return 10**7 + zlib.crc32(f"{station.context.name}/{station.state.access.keys_used}".encode()) % (8 * 10**7)


def open_code(station: StationView) -> int:
    return 99_999_999 - _device_key(station)


@group.station(
    "DEVKEY",
    "[= <code>]",
    "Prints the device key. The code that belongs to it, 99999999 minus the key, deletes all passwords once.",
    ext=READ_OUT,
    stack="- >>> key",
    public=True,
    stores="access",
)
def _key(station: AccessView, call: Call) -> Result:
    if call.values is None:
        return reading("DEVKEY", _device_key(station))
    station.passwords.verify(call.values[0], open_code(station))
    access = station.state.access
    access.users[:] = [User() for _ in access.users]
    access.keys_used += 1
    return NOTHING
