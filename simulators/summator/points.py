"""The terminals and readings that a tester can reach."""

from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

from interpreters.ecl.errors import EclError
from interpreters.ecl.values.numbers import WORD
from simulators.core.points import Point, PointError
from simulators.core.programs import Cause
from simulators.summator.commands.access import open_code
from simulators.summator.metering.meter import next_change
from simulators.summator.models import Model
from simulators.summator.state import SummatorState
from simulators.summator.station import Station

_LARGEST = 1e12


class _Summator(Protocol):
    state: SummatorState
    station: Station


def _reading(read: Callable[[Station, Any], object]) -> Callable[[_Summator, Any], object]:
    def caught_up(device: _Summator, key: Any) -> object:
        device.station.prepare_reading()
        return read(device.station, key)

    return caught_up


def _holding(until: Callable[[Station, int], int]) -> Callable[[_Summator, int], int]:
    """A reading may run the cycle that is due at its time, so no value holds past that."""
    return lambda device, number: min(until(device.station, number), device.station.events.programs.due)


def _terminal(name: str, field: str, setter: Callable[[Station], Callable[[int, Any], None]], **declared: Any) -> Point:
    def writer(device: _Summator) -> Callable[[int, Any], None]:
        station = device.station
        station.events.begin()
        station.changes.touch()
        return setter(station)

    def change(device: _Summator, number: int, value: Any) -> None:
        writer(device)(number, value)

    def read(device: _Summator, number: int) -> object:
        value = getattr(device.station.channels.meter(number), field)
        return 0.0 if value is None else value

    return Point(name, read=read, write=change, writer=writer, **declared)


def _supply(name: str, field: str, **declared: Any) -> Point:
    def change(device: _Summator, key: None, value: int) -> None:
        device.station.events.begin()
        device.station.changes.assign(device.state.supply, field, value)

    return Point(name, read=lambda device, key: getattr(device.state.supply, field), write=change, **declared)


def _press(device: _Summator, key: None, keys: str) -> None:
    if device.station.power.on:
        device.station.events.begin()
        try:
            device.station.front.press(keys)
        except EclError as error:
            raise PointError(error.detail) from None
        device.station.context.credit(Cause("key on the front panel"))


def _output(station: Station, number: int) -> float:
    return station.channels.analog_normal(number) if station.power.on else 0.0


@cache
def points_of(model: Model) -> tuple[Point, ...]:
    inputs, channels = range(1, model.inputs + 1), range(1, model.channels + 1)
    modern_inputs, modern_channels = (range(0), range(0)) if model.legacy else (inputs, channels)
    numbered = (
        _terminal(
            "load",
            "load",
            lambda station: station.channels.set_load,
            type="float",
            description="Power in the channel's unit, through a pulse meter that matches the channel's settings",
            keys=inputs,
            unit="kW",
            minimum=0,
            maximum=_LARGEST,
        ),
        _terminal(
            "pulse_rate",
            "pulse_rate",
            lambda station: station.channels.set_pulse_rate,
            type="float",
            description="Pulses a second, besides those of the load. Not counted if half a cycle is shorter than PULSE",
            keys=inputs,
            unit="Hz",
            minimum=0,
            maximum=1e6,
        ),
        _terminal(
            "input",
            "level",
            lambda station: station.inputs.set_level,
            type="bit",
            description="24 V at the input. An active edge that lasts PULSE counts as a pulse",
            keys=inputs,
        ),
        _terminal(
            "analog",
            "analog",
            lambda station: station.inputs.set_analog,
            type="float",
            description="The analog input, as a share of its range",
            keys=modern_inputs,
            minimum=-1,
            maximum=1,
        ),
        _terminal(
            "lon",
            "lon",
            lambda station: station.channels.set_lon,
            type="float",
            description="Power, value or input bits at the channel's LON node, which is present once this is set",
            keys=modern_channels,
            minimum=-_LARGEST,
            maximum=_LARGEST,
        ),
        _terminal(
            "channel_errors",
            "errors",
            lambda station: station.channels.set_errors,
            type="int",
            description="Errors for ERRCHAN to report, with error 1 as the lowest bit",
            keys=modern_channels,
            minimum=0,
            maximum=WORD,
        ),
        Point(
            "relay",
            "bit",
            "The relay's contact",
            lambda device, number: device.station.relays.actual(number),
            keys=range(1, model.relays + 1),
        ),
        Point(
            "lon_relays",
            "int",
            "The bits sent to the channel's LON relay module",
            lambda device, number: device.station.channels.settings(number).lon_relays,
            keys=modern_channels,
        ),
        Point(
            "analog_out",
            "float",
            "The output, as a share of its range",
            _reading(_output),
            keys=model.outputs,
            drifts=True,
        ),
        Point(
            "etot",
            "float",
            "Total energy, in the channel's unit",
            lambda device, number: device.station.orders.total(number),
            keys=channels,
            unit="kWh",
            drifts=True,
            holds_until=_holding(
                lambda station, number: next_change(station.channels.meter(number), station.clock.now)
            ),
        ),
        Point(
            "pmom",
            "float",
            "Instantaneous power as the station measures it, in the channel's unit",
            lambda device, number: device.station.orders.power(number) if device.station.power.on else 0.0,
            keys=channels,
            unit="kW",
            drifts=True,
            holds_until=_holding(lambda station, number: station.channels.power(number)[1]),
        ),
    )
    return (
        *(point for point in numbered if point.keys),
        Point("tariff", "int", "The tariff in force, 1 or 2", lambda device, key: device.state.settings.tariff),
        Point(
            "display", "lines", "The LCD, with any MELD message", _reading(lambda s, _: s.front.lines()), drifts=True
        ),
        Point("key", "text", "Presses keys, written as for the command KEY", lambda device, key: "", _press),
        Point("status_relay", "bit", "The status relay and LED", lambda device, key: device.station.lamps.status_ok()),
        Point(
            "led",
            "bit",
            "Lit while there is a station on that side of the ECS LAN, or an active LON node",
            lambda device, name: device.station.lamps.lit().get(name.upper().replace("_", "/"), False),
            keys=("lan_l", "lan_r") if model.legacy else ("lan_l", "lan_r", "lon"),
        ),
        _supply("battery", "battery", type="int", description="0 dead, 1 good, 2 nearly empty", minimum=0, maximum=2),
        _supply("output_24v", "output_24v", type="bit", description="The 24 V output is in order"),
        Point(
            "open_code", "int", "What the dealer would answer to DEVKEY", lambda device, key: open_code(device.station)
        ),
    )
