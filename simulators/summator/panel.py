"""A summator's panel in the dashboard."""

from interpreters.ecl.syntax.enumerations import channel_code
from simulators.core.labtime import SECOND
from simulators.core.panel import Chart, Keys, Lamps, Row, Screen, Table, Values, Widget
from simulators.summator.io.frontpanel import WIDTH
from simulators.summator.metering import logger
from simulators.summator.station import Station
from simulators.summator.timeofday import TRUE_OFFSET

_CHARTED_INTERVALS = 192
_CHARTED_CHANNELS = 8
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
    indexes = range(min(logger.used(log), _CHARTED_INTERVALS), 0, -1)
    seconds = [log.lasted[-index] / SECOND for index in indexes]
    unit = channels.settings(min(log.columns, default=1)).power_unit
    series: dict[str, list[float | None]] = {}
    for number in sorted(n for n in log.columns if channels.settings(n).power_unit == unit)[:_CHARTED_CHANNELS]:
        factor = channels.settings(number).power_factor
        series[f"{channel_code(number)} {channels.name(number)}"] = [
            round(energy * factor / length, 4) if length > 0 else None
            for energy, length in zip(logger.values(log, number, indexes), seconds, strict=True)
        ]
    times = [station.time_of_day.local(log.ends[-index]) * SECOND - TRUE_OFFSET for index in indexes]
    return Chart("Load profile", unit, times, series)
