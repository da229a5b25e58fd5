"""The display and its keys. The manual names the keys but shows no screen, so the screens are our own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.enumerations import channel_code
from interpreters.ecl.values.addresses import station_id
from interpreters.ecl.values.numbers import fixed, floating
from interpreters.ecl.values.times import show_date, show_time
from simulators.core.labtime import SECOND
from simulators.summator import accounts
from simulators.summator.background import PRINT_PROGRAM

if TYPE_CHECKING:
    from simulators.summator.station import Station

WIDTH = 21
KEY_BITS = {"1": 0, "2": 1, "3": 2, "4": 3, "5": 4, "+": 5, "-": 6, ">": 7, "<": 8, "#": 9, "m": 10, "!": 11}
KEY_BITS |= {"u": 14, "s": 16, "l": 17, "x": 18, "q": 19}
MOST_KEYS = 20
KEEPS_MENU_OPEN = 100
_ANNOUNCE_LOCK = 1 << 15
_VIEWS = ("Etot", "EtotT1", "EtotT2", "Pmom", "Eday")


@dataclass
class Edit:
    register: str
    title: str
    value: float
    low: float
    high: float
    refuses_zero: bool
    step: float = 1.0


class FrontPanel:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self.reset()

    def reset(self) -> None:
        self.screen = "reading"
        self.channel = 1
        self.view = self.page = 0
        self.lock_mask = 0
        self.edit: Edit | None = None
        self._digits = ""
        self._message: list[str | None] = []

    # Messages

    def show(self, lines: list[str | None], duration: int) -> None:
        """A line that is None shows what was there before."""
        before = self._message if self._station.leases.held("message") else []
        lines = [before[row] if line is None and row < len(before) else line for row, line in enumerate(lines)]
        self._station.assign(self, "_message", lines)
        self._station.leases.hold("message", duration)

    # Keys

    def press(self, keys: str) -> None:
        keys, leases = keys.lower(), self._station.leases
        missing = "q" if self._station.legacy else "u"
        if len(keys) > MOST_KEYS or any(key not in KEY_BITS or key == missing for key in keys):
            raise EclError(Code.RANGE, f"takes up to {MOST_KEYS} of {''.join(KEY_BITS).replace(missing, '')}")
        self._station.touch()
        for key in keys:
            mask = -1 if leases.held("lock") else self.lock_mask if leases.held("lock mask") else 0
            if mask >> KEY_BITS[key] & 1:
                if mask & _ANNOUNCE_LOCK:
                    self.show(["KEYBOARD DISABLED"], 2 * SECOND)
                continue
            leases.release("message")
            if key == "x":
                self.channel, self.view = 1, 0
            if key in _SCREEN_KEYS and not (self.screen == "edit" and key == "!"):
                self.page = (self.page + 1) % 3 if key == "m" and self.screen == "menu" else 0
                self.screen, self._digits = _SCREEN_KEYS[key], ""
            else:
                _SCREENS[self.screen][0](self, key)

    def _reading_key(self, key: str) -> None:
        if key in "+-":
            shown = self._station.channels.chosen("*") or (self.channel,)
            later = [number for number in shown if number > self.channel]
            earlier = [number for number in shown if number < self.channel]
            self.channel = (later or shown)[0] if key == "+" else (earlier or shown)[-1]
        elif key != "#":
            self.view = int(key) - 1 if key.isdigit() else (self.view + (-1 if key == "<" else 1)) % len(_VIEWS)

    def _menu_key(self, key: str) -> None:
        station = self._station
        if station.legacy:
            if key == "#":
                station.background.request(f"H {PRINT_PROGRAM}")
                self.screen = "reading"
        elif key in "+-<>":
            self.page = (self.page + (1 if key in "+>" else -1)) % 3
        elif key.isdigit() and (program := station.state.settings.menu_programs.get(self.page * 5 + int(key), -1)) >= 0:
            station.background.request(f"P {program % KEEPS_MENU_OPEN}")
            self.screen = "menu" if program >= KEEPS_MENU_OPEN else "reading"

    def _edit_key(self, key: str) -> None:
        edit = self.edit
        assert edit is not None
        if key in "+-":
            edit.value = max(edit.low, min(round(edit.value + (edit.step if key == "+" else -edit.step), 9), edit.high))
        elif key in "<>":
            edit.step = max(0.001, min(edit.step * 10 if key == "<" else edit.step / 10, 1e9))
        elif key == "!":
            self.screen = "menu"
        elif key == "#" and (edit.value or not edit.refuses_zero):
            self._station.state.registers[edit.register] = edit.value
            self.screen = "menu"

    def _setup_key(self, key: str) -> None:
        if key in "+-":
            self._reading_key(key)

    def _erase_key(self, key: str) -> None:
        users = self._station.state.access.users
        if key.isdigit():
            self._digits = (self._digits + key)[-9:]
        elif key == "#":
            typed = int(self._digits or -1)
            if not users[0].panel_password or any(user.panel_password == typed for user in users):
                accounts.erase(self._station, self.channel)
            else:
                self.show(["WRONG PASSWORD"], 2 * SECOND)
            self.screen = "reading"

    # Screens

    def lines(self) -> list[str]:
        station = self._station
        rows = 2 if station.legacy else 16
        if not station.powered:
            return [""] * rows
        lines = (_SCREENS[self.screen][1](self) + [""] * rows)[:rows]
        if not station.legacy:
            now = station.time_of_day.local(station.time_of_day.stamp())
            lines[-2] = (
                f"{station_id(station.address)}:{station.name}".ljust(WIDTH - 2) + f"T{station.state.settings.tariff}"
            )
            lines[-1] = f"{show_date(now, station.date_format)} {show_time(now)}"
        if station.leases.held("message"):
            for row, line in enumerate(self._message):
                lines[row] = lines[row] if line is None else line
        return lines

    def _title(self) -> str:
        return f"{channel_code(self.channel)}:{self._station.channels.name(self.channel)}"

    def _reading(self, view: int) -> str:
        station, number = self._station, self.channel
        settings = station.channels.settings(number)
        values = (
            station.channels.total(number),
            accounts.tariff_energy(station, number, 1),
            accounts.tariff_energy(station, number, 2),
            station.channels.power(number)[0],
            accounts.period(station, number, 0, 0).value,
        )
        unit = settings.power_unit if _VIEWS[view] == "Pmom" else settings.energy_unit
        return _VIEWS[view] + f" {fixed(values[view], settings.decimals)} {unit}".rjust(WIDTH - len(_VIEWS[view]))

    def _reading_lines(self) -> list[str]:
        long_name = self._station.channels.settings(self.channel).long_name
        keys = [f"F{number} {view}" for number, view in enumerate(_VIEWS, 1)]
        return [self._title(), self._reading(self.view), long_name, "", *keys]

    def _menu_lines(self) -> list[str]:
        if self._station.legacy:
            return ["Print program", "ENTER starts it"]
        names = self._station.state.settings.menu_names
        entries = [f"F{key} {names.get(self.page * 5 + key, '')}".rstrip() for key in range(1, 6)]
        return [f"Applications ({self.page + 1})", "", *entries]

    def _edit_lines(self) -> list[str]:
        assert self.edit is not None
        return [self.edit.title, floating(self.edit.value), "", f"Step {floating(self.edit.step)}"]

    def _setup_lines(self) -> list[str]:
        settings = self._station.channels.settings(self.channel)
        shown = {"Mconst": settings.meter_constant, "Urat": settings.voltage_ratio, "Irat": settings.current_ratio}
        return [f"Setup {self._title()}", *(f"{name} {floating(value)}" for name, value in shown.items())]

    def _erase_lines(self) -> list[str]:
        locked = self._station.state.access.users[0].panel_password
        return [f"Erase {self._title()}?", f"Password {'*' * len(self._digits)}" if locked else "ENTER erases"]

    def status_ok(self) -> bool:
        station, supply = self._station, self._station.state.supply
        healthy = not station.state.settings.status_check or bool(supply.battery and supply.output_24v)
        return station.powered and healthy and not station.leases.held("status released")

    def lamps(self) -> dict[str, bool]:
        station = self._station
        others = station.stations() if station.powered else ()
        lan = {
            "LAN/L": any(other < station.address for other in others),
            "LAN/R": any(other > station.address for other in others),
        }
        relays = {f"R{number}": bool(station.relays.actual(number)) for number in range(1, 5 if station.legacy else 7)}
        if station.legacy:
            supplied = station.powered and bool(station.state.supply.output_24v)
            return {**lan, **relays, "STATUS": self.status_ok(), "STAT24V": supplied}
        lon = station.powered and any(map(station.channels.lon_active, station.state.meters))
        return {"STATUS": self.status_ok(), **lan, "LON": lon, **relays}


_SCREEN_KEYS = {"x": "reading", "q": "reading", "!": "reading", "m": "menu", "s": "setup", "l": "erase"}
_SCREENS: dict[str, tuple[Callable[[FrontPanel, str], None], Callable[[FrontPanel], list[str]]]] = {
    "reading": (FrontPanel._reading_key, FrontPanel._reading_lines),
    "menu": (FrontPanel._menu_key, FrontPanel._menu_lines),
    "edit": (FrontPanel._edit_key, FrontPanel._edit_lines),
    "setup": (FrontPanel._setup_key, FrontPanel._setup_lines),
    "erase": (FrontPanel._erase_key, FrontPanel._erase_lines),
}
