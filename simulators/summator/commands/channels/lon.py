"""LON meters, values, inputs and relays. A channel's node is the point `lon.N`."""

import re
from collections.abc import Callable

from interpreters.ecl.calls import NOTHING, Argument, Call, Result, real, text, whole
from interpreters.ecl.commands import READ_OUT, Group
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.values.numbers import WORD, nearest
from simulators.summator.commands.common import (
    LARGEST,
    any_real,
    between,
    channel_record,
    channel_setting,
    listing,
    only_zero,
    reading,
    station_setting,
)
from simulators.summator.commands.views import ChannelView
from simulators.summator.metering.meter import tidy
from simulators.summator.models import Mode

group = Group("LON")
_EXT = READ_OUT + "|?"
_TYPES = {4: "Meter", 5: "Analog", 6: "Analog", 7: "Input", 8: "Relay"}


def _query(
    names: str,
    summary: str,
    read: Callable[[ChannelView, int, str], float | str],
    unit: str = "",
    ext: str = "",
    stack: str = "- >>> sum",
) -> None:
    label, counts = names.split()[0], unit == "energy_unit"

    @group.station(names, "<channels>", summary, ext=_EXT + ext, stack=stack, modern=True, tracked=not counts)
    def serve(station: ChannelView, call: Call) -> Result:
        records = []
        for channel in station.channels.chosen(call.args[0]):
            record = channel_record(station, label, channel, read(station, channel, call.ext))
            if unit:
                settings = station.channels.settings(channel)
                record.unit, record.decimals = getattr(settings, unit), settings.decimals
            records.append(record)
        return listing(records)


def _register(station: ChannelView, channel: int, ext: str) -> float:
    return tidy(station.channels.lon.reading(channel)) if station.channels.lon.active(channel) else 0.0


_query("LonCR LonE LonZW", "The reading of the LON meter's own register.", _register, "energy_unit")
_query("LonP", "The power at the node.", lambda station, n, _: station.channels.lon.value(n), "power_unit")
_query(
    "LonANA", "The node's value, times LONFACTOR plus LONOFFSET.", lambda s, n, _: tidy(s.channels.lon.value(n, True))
)
_query(
    "LonUSE",
    "1 if the node is present and running, or with `*` present at all.",
    lambda station, n, ext: station.channels.lon.present(n) if "*" in ext else station.channels.lon.active(n),
    ext="*",
)
_query(
    "LonTYPe LonTYP",
    "The kind of node, which follows the channel's mode.",
    lambda station, n, _: _TYPES[station.channels.mode(n)] if station.channels.lon.present(n) else "-",
    stack="",
)
_query(
    "LonMAXCHANnel LonMAXCHAN LonMAXKANAL LonMAXKAN",
    "The node's sub-channels: 1, or 16 while there is no node.",
    lambda station, n, _: 1 if station.channels.lon.active(n) else 16,
)
_query(
    "LonSHOWCR LonSHOWZW",
    "1 if LONCR is a meter's reading.",
    lambda station, n, _: station.channels.lon.active(n) and station.channels.mode(n) == Mode.LON_METER,
)
_query(
    "LonNEW",
    "1 while a node that has an ID is yet to be found.",
    lambda station, n, _: int(station.channels.settings(n).lon_id, 16) > 0 and not station.channels.lon.present(n),
)


def _neuron_id(argument: Argument) -> str:
    if not re.fullmatch(r"[0-9a-fA-F]{1,12}", text(argument)):
        raise EclError(Code.RANGE, "takes 12 hex digits")
    return text(argument).upper().zfill(12)


def _subnet_and_node(argument: Argument) -> str:
    match = re.fullmatch(r"S([0-9]{1,3})N([0-9]{1,3})", text(argument).upper())
    if match is None:
        raise EclError(Code.RANGE, "takes an address such as S1N2")
    return f"S{whole(match[1], 1, 255):03d}N{whole(match[2], 1, 127):03d}"


channel_setting(group, "LonID", "lon_id", "The node's Neuron ID, in 12 hex digits.", _neuron_id, stack="", modern=True)
for _names, _field, _summary, _parse in (
    ("LonCHANnel LonCHAN LonKANAL LonKAN", "lon_subchannel", "The node's sub-channel, 1 to 16.", between(1, 16)),
    ("LonFACTOR LonFAKTOR", "lon_factor", "The factor for LONANA.", any_real()),
    ("LonOFFSET", "lon_offset", "The offset for LONANA.", any_real()),
    ("LonSTOP", "lon_stopped", "1 stops polling the node, and 0 runs it.", between(0, 1)),
):
    channel_setting(group, _names, _field, _summary, _parse, modern=True)

for _names, _field, _summary, _parse in (
    ("LonPOLLDElay LonPOLLDE", "lon_poll_delay", "The delay between polls, in ms.", between(0, 32767)),
    ("LonSTATTIMing LonSTATTIM", "lon_timing", "The timing code, 0 to 15.", between(0, 15)),
    ("LonDELTAOVF", "lon_trips", "How often a meter's energy has exceeded LONDELTATRIP.", between(0, WORD)),
):
    station_setting(group, _names, f"settings.{_field}", _summary, _parse, modern=True)
station_setting(
    group,
    "LonSUBNODE",
    "settings.lon_address",
    "The station's subnet and node, as in S1N2.",
    _subnet_and_node,
    stack="",
    modern=True,
)


@group.station(
    "LonDELTATRIP",
    "[= <value>]",
    "The most energy that is plausible in a second, or at once after a stop or an outage. More is ignored if this is "
    "positive, and counted otherwise.",
    ext=_EXT,
    stack="- >>> value",
    modern=True,
    tracked=True,
)
def _trip(station: ChannelView, call: Call) -> Result:
    if call.values is None:
        return reading("LonDELTATRIP", station.state.settings.lon_trip)
    station.channels.set_lon_trip(real(call.values[0], -LARGEST, LARGEST))
    return NOTHING


def _bits(names: str, summary: str, mode: Mode) -> None:
    label, writable = names.split()[0], mode == Mode.LON_RELAY

    @group.station(
        names,
        "<channels> [<bit>]" + " [= <value>]" * writable,
        summary,
        ext=_EXT,
        stack="- >>> sum",
        modern=True,
        tracked=True,
    )
    def serve(station: ChannelView, call: Call) -> Result:
        channels, records = station.channels, []
        shift, mask = (whole(call.args[1], 1, 32) - 1, 1) if len(call.args) > 1 else (0, WORD)
        for channel in channels.chosen(call.args[0]):
            word = channels.settings(channel).lon_relays if writable else nearest(channels.lon.value(channel))
            if call.values is not None:
                channels.configure(
                    channel, "lon_relays", word & ~(mask << shift) | whole(call.values[0], 0, mask) << shift
                )
            records.append(channel_record(station, label, channel, word >> shift & mask))
        return listing(records) if call.values is None else NOTHING


_bits("LonRel LonR", "The relays of a LON module, as a word or by bit from 1 to 32.", Mode.LON_RELAY)
_bits("LonInp LonI", "The inputs of a LON module, as a word or by bit from 1 to 32.", Mode.LON_INPUT)


def lon_users(station: ChannelView) -> int:
    return sum(map(station.channels.lon.active, station.state.meters))


@group.station("LonUSERS", "", "The number of active nodes.", ext=_EXT, stack="- >>> count", modern=True, tracked=True)
def _users(station: ChannelView, call: Call) -> Result:
    return reading("LonUSERS", lon_users(station))


@group.station("LonVER", "", "The version of the LON firmware.", ext=_EXT, stack="- >>> version", modern=True)
def _version(station: ChannelView, call: Call) -> Result:
    return reading("LonVER", 1.0, shown="V1.00")


@group.station(
    "LonRESET", "= 0", "Installs all nodes anew: none is stopped, and all relays drop.", ext="?", modern=True
)
def _reset(station: ChannelView, call: Call) -> Result:
    only_zero(call)
    for channel in list(station.state.channels):
        station.channels.configure(channel, "lon_stopped", 0)
        station.channels.configure(channel, "lon_relays", 0)
    station.state.settings.lon_trips = 0
    return NOTHING
