"""A summator's panel in the dashboard."""

from itertools import pairwise

from interpreters.ecl.syntax.enumerations import channel_code
from simulators.core.labtime import SECOND
from simulators.core.panel import Chart, Keys, Lamps, Row, Screen, Table, Values, Widget
from simulators.summator.io.frontpanel import WIDTH
from simulators.summator.metering import logger
from simulators.summator.state import Logger
from simulators.summator.station import Station
from simulators.summator.timeofday import TRUE_OFFSET

_CHARTED_INTERVALS = 192
_CHARTED_CHANNELS = 8
_MERGED_INTERVALS = (4, 16, 192)
"""In a step of each coarser chart. With quarters of an hour, they reach back a week, a month and a year."""
_KEYS: list[list[tuple[str, str | int]]] = [
    [(f"F{number}", str(number)) for number in range(1, 6)],
    [("Up", "+"), ("Down", "-"), ("Left", "<"), ("Right", ">")],
    [("Menu", "m"), ("Setup", "s"), ("Esc", "!"), ("Enter", "#")],
]


def widgets(station: Station) -> list[Widget]:
    station.prepare_reading()
    model, state = station.model, station.state
    in_use = sorted({*state.meters, *(n for n, channel in state.channels.items() if channel.name)}) or [1]
    inputs = range(1, model.inputs + 1)
    leds = {"Status": "status_relay", "LAN left": "led.lan_l", "LAN right": "led.lan_r"}
    relays = {station.relays.settings(n).name or f"R{n}": f"relay.{n}" for n in range(1, model.relays + 1)}
    sources = {f"{n} {station.channels.name(n)}": f"load.{n}" for n in in_use if n in inputs}
    sources |= {f"{n} {station.channels.name(n)} (LON)": f"lon.{n}" for n in in_use if station.channels.lon.present(n)}
    controls: list[Lamps | Values] = [
        Lamps("LEDs", leds if model.legacy else {**leds, "LON": "led.lon"}),
        Lamps("Relays", relays),
        Lamps("Inputs", {str(n): f"input.{n}" for n in inputs}),
        Values("Loads", sources),
    ]
    return [
        Screen("Display", "display", columns=WIDTH),
        Keys("Keys", "key", _KEYS),
        *(widget for widget in controls if widget.points),
        Table(
            "Channels",
            ["Channel", "Name", "Total", "Today", "Unit", "Power", "Unit"],
            [_row(station, n) for n in in_use],
        ),
        _load_profile(station),
    ]


def _row(station: Station, number: int) -> Row:
    channels, settings = station.channels, station.channels.settings(number)
    return [
        channel_code(number),
        channels.name(number),
        round(channels.total(number), settings.decimals),
        round(station.accounts.period(number, 0, 0).value, settings.decimals),
        settings.energy_unit,
        round(channels.power(number)[0], settings.decimals),
        settings.power_unit,
    ]


def _load_profile(station: Station) -> Chart:
    log, channels = station.state.logger, station.channels
    unit = channels.settings(min(log.columns, default=1)).power_unit
    numbers = sorted(n for n in log.columns if channels.settings(n).power_unit == unit)[:_CHARTED_CHANNELS]

    def chart(title: str, steps: list[slice], energies: dict[int, list[float]]) -> Chart:
        seconds = [sum(log.lasted[step]) / SECOND for step in steps]
        series: dict[str, list[float | None]] = {}
        for number in numbers:
            factor = channels.settings(number).power_factor
            series[f"{channel_code(number)} {channels.name(number)}"] = [
                round(energy * factor / length, 4) if length > 0 else None
                for energy, length in zip(energies[number], seconds, strict=True)
            ]
        ends = [log.ends[(step.stop or 0) - 1] for step in steps]
        return Chart(title, unit, [station.time_of_day.local(end) * SECOND - TRUE_OFFSET for end in ends], series)

    steps = _steps(log, 1)
    indexes = range(len(steps), 0, -1)
    profile = chart("Load profile", steps, {number: logger.values(log, number, indexes) for number in numbers})
    for finer, size in pairwise((1, *_MERGED_INTERVALS)):
        if logger.used(log) > finer * _CHARTED_INTERVALS:
            steps = _steps(log, size)
            sums = {number: [sum(log.columns[number][step]) for step in steps] for number in numbers}
            profile.coarser.append(chart(f"mean of {size} intervals", steps, sums))
    return profile


def _steps(log: Logger, size: int) -> list[slice]:
    """The newest records, `size` at a time. They count from the end, as a channel's column may have begun later."""
    newest = len(log.ends) % size or size
    starts = range(newest, logger.used(log) + 1, size)[:_CHARTED_INTERVALS]
    return [slice(-start, min(size - start, 0) or None) for start in reversed(starts)]
