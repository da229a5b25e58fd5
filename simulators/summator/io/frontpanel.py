"""The display and its keys. The manual names the keys but shows no screen, so the screens are our own."""

from collections.abc import Callable
from dataclasses import dataclass

from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.enumerations import channel_code
from interpreters.ecl.values.addresses import station_id
from interpreters.ecl.values.numbers import fixed, floating
from interpreters.ecl.values.times import show_date, show_time
from simulators.core.labtime import SECOND
from simulators.summator.changes import ChangeTracker
from simulators.summator.flags import TimedFlags
from simulators.summator.metering.accounts import Accounts
from simulators.summator.metering.channels import Channels
from simulators.summator.models import Model
from simulators.summator.power import Power
from simulators.summator.programs.background import PRINT_PROGRAM
from simulators.summator.state import SummatorState
from simulators.summator.timeofday import TimeOfDay

WIDTH = 21
KEY_BITS = {"1": 0, "2": 1, "3": 2, "4": 3, "5": 4, "+": 5, "-": 6, ">": 7, "<": 8, "#": 9, "m": 10, "!": 11}
KEY_BITS |= {"u": 14, "s": 16, "l": 17, "x": 18, "q": 19}
MOST_KEYS = 20
KEEPS_MENU_OPEN = 100
_ANNOUNCE_LOCK = 1 << 15
_VIEWS = ("Etot", "EtotT1", "EtotT2", "Pmom", "Eday")


@dataclass
class Edit:
    """A register that MENUEDIT has handed to the keys. `value` is stored only by Enter."""

    register: str
    title: str
    value: float
    low: float
    high: float
    refuses_zero: bool
    step: float = 1.0


class FrontPanel:
    """Shows one of the `_SCREENS`, which also takes the keys. `request` has a line run in the next cycle."""

    def __init__(
        self,
        model: Model,
        state: SummatorState,
        time: TimeOfDay,
        changes: ChangeTracker,
        flags: TimedFlags,
        power: Power,
        channels: Channels,
        accounts: Accounts,
        request: Callable[[str], None],
    ) -> None:
        self._model = model
        self._state = state
        self._time = time
        self._changes = changes
        self._flags = flags
        self._power = power
        self._channels = channels
        self._accounts = accounts
        self._request = request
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
        before = self._message if self._flags.is_set("message") else []
        lines = [before[row] if line is None and row < len(before) else line for row, line in enumerate(lines)]
        self._changes.assign(self, "_message", lines)
        self._flags.set("message", duration)

    # Keys

    def press(self, keys: str) -> None:
        keys, flags = keys.lower(), self._flags
        missing = "q" if self._model.legacy else "u"
        if len(keys) > MOST_KEYS or any(key not in KEY_BITS or key == missing for key in keys):
            raise EclError(Code.RANGE, f"takes up to {MOST_KEYS} of {''.join(KEY_BITS).replace(missing, '')}")
        self._changes.touch()
        for key in keys:
            mask = -1 if flags.is_set("lock") else self.lock_mask if flags.is_set("lock mask") else 0
            if mask >> KEY_BITS[key] & 1:
                if mask & _ANNOUNCE_LOCK:
                    self.show(["KEYBOARD DISABLED"], 2 * SECOND)
                continue
            flags.clear("message")
            if key == "x":
                self.channel, self.view = 1, 0
            if key in _SCREEN_KEYS and not (self.screen == "edit" and key == "!"):
                self.page = (self.page + 1) % 3 if key == "m" and self.screen == "menu" else 0
                self.screen, self._digits = _SCREEN_KEYS[key], ""
            else:
                _SCREENS[self.screen][0](self, key)

    def _reading_key(self, key: str) -> None:
        if key in "+-":
            shown = self._channels.chosen("*") or (self.channel,)
            later = [number for number in shown if number > self.channel]
            earlier = [number for number in shown if number < self.channel]
            self.channel = (later or shown)[0] if key == "+" else (earlier or shown)[-1]
        elif key != "#":
            self.view = int(key) - 1 if key.isdigit() else (self.view + (-1 if key == "<" else 1)) % len(_VIEWS)

    def _menu_key(self, key: str) -> None:
        if self._model.legacy:
            if key == "#":
                self._request(f"H {PRINT_PROGRAM}")
                self.screen = "reading"
        elif key in "+-<>":
            self.page = (self.page + (1 if key in "+>" else -1)) % 3
        elif key.isdigit() and (program := self._state.settings.menu_programs.get(self.page * 5 + int(key), -1)) >= 0:
            self._request(f"P {program % KEEPS_MENU_OPEN}")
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
            self._state.registers[edit.register] = edit.value
            self.screen = "menu"

    def _setup_key(self, key: str) -> None:
        if key in "+-":
            self._reading_key(key)

    def _erase_key(self, key: str) -> None:
        users = self._state.access.users
        if key.isdigit():
            self._digits = (self._digits + key)[-9:]
        elif key == "#":
            typed = int(self._digits or -1)
            if not users[0].panel_password or any(user.panel_password == typed for user in users):
                self._accounts.erase(self.channel)
            else:
                self.show(["WRONG PASSWORD"], 2 * SECOND)
            self.screen = "reading"

    # Screens

    def lines(self) -> list[str]:
        rows = 2 if self._model.legacy else 16
        if not self._power.on:
            return [""] * rows
        lines = (_SCREENS[self.screen][1](self) + [""] * rows)[:rows]
        if not self._model.legacy:
            now = self._time.local(self._time.stamp())
            name = self._state.settings.name or self._model.name
            lines[-2] = (
                f"{station_id(self._state.settings.address)}:{name}".ljust(WIDTH - 2)
                + f"T{self._state.settings.tariff}"
            )
            lines[-1] = f"{show_date(now, self._state.settings.date_format)} {show_time(now)}"
        if self._flags.is_set("message"):
            for row, line in enumerate(self._message):
                lines[row] = lines[row] if line is None else line
        return lines

    def _title(self) -> str:
        return f"{channel_code(self.channel)}:{self._channels.name(self.channel)}"

    def _reading(self, view: int) -> str:
        number = self.channel
        settings = self._channels.settings(number)
        values = (
            self._channels.total(number),
            self._accounts.tariff_energy(number, 1),
            self._accounts.tariff_energy(number, 2),
            self._channels.power(number)[0],
            self._accounts.period(number, 0, 0).value,
        )
        unit = settings.power_unit if _VIEWS[view] == "Pmom" else settings.energy_unit
        return _VIEWS[view] + f" {fixed(values[view], settings.decimals)} {unit}".rjust(WIDTH - len(_VIEWS[view]))

    def _reading_lines(self) -> list[str]:
        long_name = self._channels.settings(self.channel).long_name
        keys = [f"F{number} {view}" for number, view in enumerate(_VIEWS, 1)]
        return [self._title(), self._reading(self.view), long_name, "", *keys]

    def _menu_lines(self) -> list[str]:
        if self._model.legacy:
            return ["Print program", "ENTER starts it"]
        names = self._state.settings.menu_names
        entries = [f"F{key} {names.get(self.page * 5 + key, '')}".rstrip() for key in range(1, 6)]
        return [f"Applications ({self.page + 1})", "", *entries]

    def _edit_lines(self) -> list[str]:
        assert self.edit is not None
        return [self.edit.title, floating(self.edit.value), "", f"Step {floating(self.edit.step)}"]

    def _setup_lines(self) -> list[str]:
        settings = self._channels.settings(self.channel)
        shown = {"Mconst": settings.meter_constant, "Urat": settings.voltage_ratio, "Irat": settings.current_ratio}
        return [f"Setup {self._title()}", *(f"{name} {floating(value)}" for name, value in shown.items())]

    def _erase_lines(self) -> list[str]:
        locked = self._state.access.users[0].panel_password
        return [f"Erase {self._title()}?", f"Password {'*' * len(self._digits)}" if locked else "ENTER erases"]


_SCREEN_KEYS = {"x": "reading", "q": "reading", "!": "reading", "m": "menu", "s": "setup", "l": "erase"}
_SCREENS: dict[str, tuple[Callable[[FrontPanel, str], None], Callable[[FrontPanel], list[str]]]] = {
    "reading": (FrontPanel._reading_key, FrontPanel._reading_lines),
    "menu": (FrontPanel._menu_key, FrontPanel._menu_lines),
    "edit": (FrontPanel._edit_key, FrontPanel._edit_lines),
    "setup": (FrontPanel._setup_key, FrontPanel._setup_lines),
    "erase": (FrontPanel._erase_key, FrontPanel._erase_lines),
}
