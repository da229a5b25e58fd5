"""Totals, tariffs, costs, power, and the registers by day, month and year."""

from collections.abc import Callable
from functools import partial

from interpreters.ecl.calls import NOTHING, Call, Record, Result, real, whole
from interpreters.ecl.commands import READ_OUT, TIMED, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.syntax.enumerations import members
from interpreters.ecl.waits import Steps
from simulators.core.labtime import DAY, NEVER, SECOND
from simulators.summator.commands.channels.drifts import Movement
from simulators.summator.commands.channels.intervals import energy_record, power_record, source
from simulators.summator.commands.common import (
    any_real,
    between,
    channel_record,
    listing,
    name_of,
    reading,
    station_setting,
    total,
    with_times,
)
from simulators.summator.commands.views import MeteringView
from simulators.summator.metering.accounts import Accounts
from simulators.summator.metering.channels import LARGEST_ENERGY
from simulators.summator.metering.maxima import KEPT_MAXIMA
from simulators.summator.metering.meter import last_change, tidy
from simulators.summator.metering.periods import KEPT_PERIODS
from simulators.summator.state import BY_PROGRAM, Entry

group = Group("Energy, power and tariffs")
_OLDEST_UPDATE = 20 * DAY


def _assigned(station: MeteringView, call: Call, number: int) -> float:
    assert call.values is not None
    value = real(call.values[0], -LARGEST_ENERGY, LARGEST_ENERGY)
    return value * station.channels.settings(number).pulse_energy if "*" in call.ext else value


def _shows_times(ext: str) -> bool:
    return "/" in ext or "^" in ext or "%" in ext


def _read_totals(
    station: MeteringView, call: Call, label: str, register: str, read: Callable[[int], float], growth: float = 1.0
) -> Result:
    """`growth` is what a unit of energy now adds to the register."""
    channels, ext = station.channels, call.ext
    records, summed, timed, movement = [], 0.0, _shows_times(ext), Movement(station, ext)
    for number in channels.chosen(call.args[0]):
        value = read(number)
        record = energy_record(station, label, number, value, ext)
        if timed:
            station.changes.expire()
            with_times(station, record, station.accounts.running_total(number, register, value), ext)
        elif growth and station.changes.horizon:
            movement.add_energy(number, value, growth)
        records.append(record)
        summed += record.value  # type: ignore[operator]
    return Result([records], [summed if len(records) == 1 else tidy(summed)], drift=movement.drift)


@group.station(
    "Etot",
    "<channels> [= <energy>]",
    "Total energy. `*` gives it in pulses, as it does for every energy.",
    ext=TIMED + "*",
    stack="- >>> sum",
    german="Eges",
    tracked=True,
)
def _total(station: MeteringView, call: Call) -> Result:
    if call.values is None:
        return _read_totals(station, call, "Etot", "total", station.channels.total)
    for number in station.channels.chosen(call.args[0]):
        station.accounts.set_total(number, _assigned(station, call, number))
    return NOTHING


def _by_tariff(suffix: str, tariffs: tuple[int, ...], costs: bool) -> None:
    label = ("Cost" if costs else "Etot") + suffix
    which = f"tariff {tariffs[0]}" if len(tariffs) == 1 else "both tariffs. An assignment goes to tariff 1 and clears 2"

    @group.station(
        label,
        "<channels> [= <value>]",
        f"{'Energy times its cost factor' if costs else 'Total energy'} in {which}.",
        ext=TIMED + "*" * (not costs),
        stack="- >>> sum",
        german=("Kost" if costs else "Eges") + suffix,
        tracked=True,
    )
    def serve(station: MeteringView, call: Call) -> Result:
        settings = station.state.settings
        factors = {1: settings.cost_factor_1, 2: settings.cost_factor_2} if costs else {1: 1.0, 2: 1.0}

        def read(number: int) -> float:
            return tidy(sum(station.accounts.tariff_energy(number, tariff) * factors[tariff] for tariff in tariffs))

        if call.values is None:
            growth = factors[settings.tariff] if settings.tariff in tariffs else 0.0
            result = _read_totals(station, call, label, f"tariff {tariffs[0]}", read, growth)
            for record in result.rows[0] if costs else ():
                record.unit, record.decimals = settings.tariff_unit, settings.tariff_decimals
            return result
        for number in station.channels.chosen(call.args[0]):
            value, factor = _assigned(station, call, number), factors[tariffs[0]]
            if value and abs(factor) < 1e-9:
                raise EclError(Code.DIVISION, "the cost factor is 0")
            for tariff in tariffs:
                station.accounts.set_tariff_energy(number, tariff, value and value / factor * (tariff == tariffs[0]))
        return NOTHING


for _costs in (False, True):
    _by_tariff("T1", (1,), _costs)
    _by_tariff("T2", (2,), _costs)
    _by_tariff("T1T2", (1, 2), _costs)


def _age(station: MeteringView, number: int) -> int:
    changed = last_change(station.channels.meter(number), station.clock.now)
    return _OLDEST_UPDATE if changed is None else min(station.clock.now - changed, _OLDEST_UPDATE)


@group.station(
    "Pmom",
    "<channels>",
    "Instantaneous power. For pulses it comes from the gap between the last two, or the time since the last if "
    "that is longer, and is 0 beyond 130 s. FROM is the last pulse; the U1600 gives no times. `*` gives pulses "
    "an hour.",
    ext=TIMED + "*",
    stack="- >>> sum",
    tracked=True,
)
def _power(station: MeteringView, call: Call) -> Result:
    records, movement = [], Movement(station, call.ext)
    for number in station.channels.chosen(call.args[0]):
        power, until = station.channels.power(number)
        if until < NEVER or station.channels.meter(number).feed:
            movement.add_power(number, power)
        record = energy_record(station, "Pmom", number, power, call.ext, power=True)
        if _shows_times(call.ext) and not station.legacy:
            station.changes.expire()
            now, age = station.time_of_day.stamp(), _age(station, number)
            with_times(station, record, Entry(power, now - age if age < _OLDEST_UPDATE else 0, now), call.ext)
        records.append(record)
    return Result([records], [total([records])], drift=movement.drift)


@group.station(
    "LASTUPD LUPD",
    "<channels>",
    "The seconds since the channel's energy last changed, up to 20 days. 0 for a channel that measures none.",
    ext=READ_OUT,
    stack="- >>> sum",
    modern=True,
)
def _last_update(station: MeteringView, call: Call) -> Result:
    records = []
    for number in station.channels.chosen(call.args[0]):
        measures = station.channels.mode(number) in (2, 3, 4, 6) or station.channels.meter(number).updated is not None
        records.append(
            channel_record(station, "LASTUPD", number, round(_age(station, number) / SECOND, 3) * measures, "s")
        )
    return listing(records)


Read = Callable[[Accounts, int, int, int], Entry]
Write = Callable[[Accounts, int, int, int, float], None]


def _indexed(names: str, german: str, summary: str, kind: int, last: int, read: Read, write: Write) -> None:
    label, is_power = names.split()[0], names[0] == "P"

    def as_record(station: MeteringView, number: int, index: int, ext: str, movement: Movement) -> Record:
        entry = read(station.accounts, number, kind, index)
        calendar, is_period = station.state.calendar, read is Accounts.period
        station.changes.holds_until(calendar.when(calendar.day_end) if is_period else station.ledger.due)
        if is_power:
            record = power_record(station, label, number, entry, ext)
        else:
            record = energy_record(station, label, number, entry.value, ext)
        if is_period and _shows_times(ext):
            station.changes.expire()
        elif is_period and not index and is_power:
            movement.add_mean_power(number, entry.value, entry.duration)
        elif is_period and not index:
            movement.add_energy(number, entry.value)
        record.index = index
        return with_times(station, record, entry, ext)

    @group.station(
        names,
        "<channels> [<indexes>] [= <value>]",
        summary,
        ext=TIMED + "*",
        stack="- >>> sum",
        german=german,
        tracked=True,
    )
    def serve(station: MeteringView, call: Call) -> Result:
        numbers = station.channels.chosen(call.args[0])
        try:
            indexes = members(call.args[1], 0, last) if len(call.args) > 1 else (0,)
        except EclError as error:
            raise EclError(Code.INDEX if error.code == Code.RANGE else error.code, error.detail) from None
        if call.values is None:
            movement = Movement(station, call.ext)
            rows = [[as_record(station, number, index, call.ext, movement) for number in numbers] for index in indexes]
            return Result(rows, [total(rows)], drift=movement.drift)
        station.changes.touch()
        for number in numbers:
            for index in indexes:
                value, old = _assigned(station, call, number), read(station.accounts, number, kind, index)
                if is_power:
                    seconds = old.duration / SECOND or station.state.calendar.interval
                    value *= seconds / station.channels.settings(number).power_factor
                write(station.accounts, number, kind, index, value)
        return NOTHING


for _letter, _quantity in (("E", "energy"), ("P", "mean power")):
    for _kind, (_period, _short, _german) in enumerate(
        (("day", "day", "tag"), ("month", "mon", ""), ("year", "year", "jahr"))
    ):
        _kept = KEPT_PERIODS[_kind]
        _indexed(
            f"{_letter}{_short}",
            _german and f"{_letter}{_german}",
            f"The {_quantity} of a {_period}. Index 0 is the running one, and {_kept} the oldest.",
            _kind,
            _kept,
            Accounts.period,
            Accounts.set_period,
        )
        _indexed(
            f"{_letter}m{_short.title()} {_letter}MAX{_short} {_german and f'{_letter}MAX{_german}'}",
            _german and f"{_letter}m{_german.title()}",
            f"The highest {_quantity} of any finished interval of a {_period}, with its time. Indexes 0 to {_kept}.",
            _kind,
            _kept,
            partial(Accounts.peak, by_power=_letter == "P"),
            partial(Accounts.set_peak, by_power=_letter == "P"),
        )
    _indexed(
        f"{_letter}max",
        "",
        f"The ten intervals with the highest {_quantity}, from index 0 down. `=0` deletes from the index on.",
        0,
        KEPT_MAXIMA - 1,
        partial(Accounts.highest, by_power=_letter == "P"),
        partial(Accounts.set_highest, by_power=_letter == "P"),
    )


def _run_erase(machine: Machine, instruction: Instruction) -> Steps[None]:
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    located = yield from machine.locate(instruction, address, Call(call.name, "", (call.values or [])[:1]))
    if located is not None:
        yield from machine.ask(located[0], Call(call.name, "", [], located[1].args))


@group.station(
    "ERACHANNEL ERACHAN ERASECHAN ERASECHANNEL",
    "= <channels>",
    "Deletes all measurements of the channels, except those in the data logger.",
    _run_erase,
    german="LOESCHKANAL",
)
def _erase(station: MeteringView, call: Call) -> Result:
    for number in station.channels.chosen((call.values or [""])[0]):
        station.accounts.erase(number)
    return NOTHING


@group.station(
    "TARIFF",
    "[= <tariff>]",
    "The tariff in force: 1 or 2, or with `*` 0 or 1. It can be set only while its source is the program.",
    ext=READ_OUT + "*|",
    stack="- >>> tariff",
    german="TARIF",
    tracked=True,
)
def _tariff(station: MeteringView, call: Call) -> Result:
    lowered = "*" in call.ext
    if call.values is None:
        return reading("TARIFF" + "*" * lowered, station.state.settings.tariff - lowered)
    tariff = whole(call.values[0], 1 - lowered, 2 - lowered) + lowered
    if station.state.settings.tariff_source != BY_PROGRAM:
        raise EclError(Code.NO_ASSIGNMENT, "the tariff follows an input")
    station.ledger.set_tariff(tariff)
    return NOTHING


@group.station(
    "TARIFFSOURCE TS TQ",
    "[= <source>]",
    "What selects the tariff: an input, whose EDGE says which level is tariff 2, or P (100) for the program.",
    ext=READ_OUT + "|",
    stack="- >>> source",
    german="TARIFQUELLE",
    tracked=True,
)
def _tariff_source(station: MeteringView, call: Call) -> Result:
    result = source(station, call, "TARIFFSOURCE", station.state.settings, "tariff_source", by_time=False)
    station.inputs.follow_tariff_input()
    return result


for _number in (1, 2):
    station_setting(
        group,
        f"COSTFAC{_number}",
        f"settings.cost_factor_{_number}",
        f"The price of a unit of energy in tariff {_number}.",
        any_real(),
        german=f"KOSTFAK{_number}",
    )
station_setting(group, "TFIX", "settings.tariff_decimals", "The decimals of costs, 0 to 3.", between(0, 3))
station_setting(group, "TUNIT", "settings.tariff_unit", "The unit of costs.", name_of(4), german="TEINH", stack="")
