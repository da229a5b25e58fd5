"""Relays and S0 pulse output."""

from collections.abc import Callable

from interpreters.ecl.calls import NOTHING, Argument, Call, Record, Result, number, whole
from interpreters.ecl.commands import READ_OUT, Form, Group
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.syntax.enumerations import members
from simulators.summator.commands.common import Parse, any_real, between, listing, name_of
from simulators.summator.commands.views import RelayView

group = Group("Relays")


def _chosen(station: RelayView, argument: Argument, s0: bool) -> dict[int, int]:
    """The relays by the numbers that the command has for them."""
    relays = station.model.s0_relays if s0 else range(1, station.model.relays + 1)
    if not relays:
        raise EclError(Code.UNAVAILABLE)
    return {given: relays[given - 1] for given in members(argument, 1, len(relays))}


def _setting(
    names: str,
    german: str,
    field: str,
    summary: str,
    parse: Parse,
    read: Callable[[RelayView, int, str], float] | None = None,
) -> None:
    label = names.split()[0]
    s0, pulses = label.startswith("S0"), label.startswith("S0P")

    def serve(station: RelayView, call: Call) -> Result:
        chosen = _chosen(station, call.args[0], s0)
        if call.values is not None:
            written = call.values[0]
            value = parse(station.channels.numbers_for(written) if field == "pulse_channel" else written)
            for relay in chosen.values():
                station.relays.configure(relay, field, value)
            return NOTHING
        records = []
        for given, relay in chosen.items():
            settings = station.relays.settings(relay)
            value = read(station, relay, call.ext) if read else getattr(settings, field)
            name = "" if "*" in call.ext or field == "name" else settings.name
            records.append(Record(label, value if isinstance(value, str) else float(value), given, name))
        return listing(records)

    group.add(
        " ".join([names, names.replace("S0", "SO")]),
        f"<{'outputs' if pulses else 'relays'}> [= <value>]",
        summary,
        None,
        serve,
        ext=READ_OUT + "|*" + "@" * (read is not None),
        stack="" if field == "name" else "- >>> sum",
        german=german,
        modern=pulses,
        lacks=Form(limited=True) if s0 and not pulses else None,
        tracked=field != "pulsed_total",
        stores="relays",
    )


def _state(station: RelayView, relay: int, ext: str) -> float:
    station.relays.rely_on(relay)
    return station.relays.actual(relay) if "@" in ext else station.relays.commanded(relay)


def _on(argument: Argument) -> int:
    return int(abs(number(argument)) >= 0.5)


def _pulse_energy(argument: Argument) -> float:
    if number(argument) and not 1e-6 <= abs(number(argument)) <= 1e15:
        raise EclError(Code.RANGE)
    return number(argument)


_setting(
    "RELAY REL", "RELAIS", "on", "A relay: 1 on, 0 off. `@` reads the contact, and `*` omits the name.", _on, _state
)
_setting("S0RELAY S0REL", "", "on", "An S0 relay. 1 to 4 are the relays 3 to 6 (U1600: 1 to 4).", _on, _state)
_setting("RELAYMODE RELM", "RELAISMODE", "mode", "0 always off, 1 always on, 2 by program.", between(0, 2))
_setting("RELAYNAME RELN", "RELAISNAME", "name", "A relay's name, of up to 8 characters.", name_of(8))
_setting("S0PCH", "", "pulse_channel", "The channel whose energy an S0 relay puts out, or 0.", between(0, 64))
_setting(
    "S0PDELTA S0PDE", "", "pulse_energy", "The energy of a pulse, or 0. If negative, it follows export.", _pulse_energy
)
_setting("S0PMS", "", "pulse_ms", "A pulse's length, up to 1000 ms. It is never less than 20.", between(0, 1000))
_setting("S0PETOT", "", "pulsed_total", "The total up to which pulses have been put out.", any_real())


@group.station(
    "S0PULSE S0PULS SOPULSE SOPULS",
    "<outputs> [<cycle>] [= <count>]",
    "Puts out pulses, one in each cycle (in ms; at least twice their length). Reads the number still to come.",
    ext=READ_OUT,
    stack="- >>> sum",
    modern=True,
    stores="relays",
)
def _pulse(station: RelayView, call: Call) -> Result:
    pulsers = {given: station.relays.pulser(relay) for given, relay in _chosen(station, call.args[0], True).items()}
    if call.values is None:
        return listing([Record("S0PULSE", float(pulser.ordered), given) for given, pulser in pulsers.items()])
    count, cycle = whole(call.values[0], 0, 65535), whole(call.args[1], 0, 3_600_000) if len(call.args) > 1 else 0
    for pulser in pulsers.values():
        pulser.order(count, cycle)
    return NOTHING
