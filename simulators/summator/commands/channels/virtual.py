"""Virtual channels: sums of other channels, at any station."""

from typing import cast

import msgspec

from interpreters.ecl.calls import NOTHING, Call, Result, number, real, text
from interpreters.ecl.commands import Form, Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.values.addresses import station_id
from interpreters.ecl.values.numbers import finite
from interpreters.ecl.waits import Steps
from simulators.summator.changes import OWN_PROGRAMS
from simulators.summator.commands.common import LARGEST
from simulators.summator.commands.views import MeteringView, StationView
from simulators.summator.metering import courses
from simulators.summator.metering.channels import LARGEST_ENERGY
from simulators.summator.metering.meter import flow
from simulators.summator.metering.virtual import Caller
from simulators.summator.programs.hprogram import HProgram
from simulators.summator.state import Feed, Sum, Term

group = Group("Virtual channels")
_LONGEST_TERMS = 1000
_MOST_TERMS = 300


def _factor(call: Call) -> float:
    return real(call.args[1], -LARGEST, LARGEST) if len(call.args) > 1 else 1.0


def _sign(call: Call) -> int:
    return -1 if "||" in call.ext else 1 if "|" in call.ext else 0


def _gather(machine: Machine, instruction: Instruction) -> Steps[None]:
    located = yield from machine.locate(instruction, machine.addressee(instruction), machine.resolve(instruction))
    if located is not None:
        result = yield from machine.ask(*located)
        energy, power, terms, bases = machine.summed
        terms = f"{terms}{station_id(located[0])}:{result.clipboard} "[-_LONGEST_TERMS:]
        machine.summed = (
            finite(energy + result.push[0]),
            finite(power + result.push[1]),
            terms,
            (*bases, result.basis) if len(bases) < _MOST_TERMS else (None,),
        )


@group.station(
    "DVSUM VSUM",
    "<channels> [<factor>]",
    "Adds the channels' energy and power, times the factor, to the sum that the next DVIRT takes.",
    _gather,
    tracked=True,
)
def _sum(station: MeteringView, call: Call) -> Result:
    channels, factor, now = station.channels, _factor(call), station.clock.now
    numbers = channels.chosen(call.args[0])
    energy = power = 0.0
    parts, may_sleep = [], station.changes.reader
    for channel in numbers:
        if (meter := channels.meters.get(channel)) is None:
            continue
        energy += flow(meter, now)
        if may_sleep and meter.feed is None:
            parts.append(course := courses.measured(meter, channels.settings(channel).power_factor))
            power += courses.power(course, now)
        else:
            power += channels.power(channel)[0]
            parts += [station.outlook.course(channel)] if may_sleep else ()
    # Only a DVIRT can use the sum, and it runs again in the next cycle if a term has no basis.
    basis = Term(parts, factor) if may_sleep else None
    description = f"{sum(1 << n - 1 for n in numbers):x}*{factor}"
    return Result(push=[energy * factor, power * factor], clipboard=description, basis=basis)


def _deliver(machine: Machine, instruction: Instruction) -> Steps[None]:
    background, station = machine.session.background, cast(StationView, machine.local)
    if not isinstance(background, HProgram):
        raise EclError(Code.ONLY_BACKGROUND)
    (energy, power, terms, bases), program = machine.summed, f"H{background.number}"
    if "*" not in instruction.ext.text:
        machine.summed = Machine.summed
    # The target starts afresh when the terms differ, so an edit must not look like energy.
    terms += f"edit {station.state.programs.edits.get(program, 0)}"
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    source = f"{station_id(station.address)}:{program}"
    place = f"{machine.depth} {machine.level.number} {machine.level.position}"
    call = Call(
        call.name,
        call.ext,
        call.args,
        [energy, power, source, terms, str(background.began), place],
        None if None in bases else list(bases),
    )
    located = yield from machine.locate(instruction, address, call)
    if located is not None:
        background.note_delivery(OWN_PROGRAMS if located[0] == station.address else located[0], located[1].args)
        yield from machine.ask(*located)


@group.station(
    "DVIRT VIRT",
    "<channels> [<factor>] =",
    "In an H program: adds to the channels what the DVSUM sum has grown by, and gives them its power for 30 s. `+` "
    "keeps what they measure themselves, `*` keeps the sum for another DVIRT, and `|` or `||` takes only positive "
    "or negative amounts. A second DVIRT on the same channel is error 17.",
    _deliver,
    ext="+*|",
    tracked=True,
)
def _feed(station: MeteringView, call: Call) -> Result:
    energy, power, source, terms, run, place = call.values or []
    factor, sign, total = _factor(call), _sign(call), None
    if call.basis is not None and station.changes.reader:
        total = Sum(msgspec.convert(call.basis, list[Term]), factor, sign)
    for channel in station.channels.chosen(call.args[0]):
        feed = Feed(
            text(source),
            f"{text(terms)}*{factor}",
            finite(number(energy) * factor),
            courses.one_sign(real(number(power) * factor, -LARGEST_ENERGY, LARGEST_ENERGY), sign),
            exclusive="+" not in call.ext,
            live=True,
        )
        station.virtual.feed(channel, feed, sign, total, Caller(text(run), text(place)))
    return NOTHING


@group.station(
    "DELTA",
    "<channels> [<factor>] = <energy>",
    "Adds energy once, as if it had been measured. `|` or `||` takes only a positive or negative amount.",
    ext="|",
    lacks=Form(argument=2),
    tracked=True,
)
def _delta(station: MeteringView, call: Call) -> Result:
    energy = courses.one_sign(number((call.values or [""])[0]) * _factor(call), _sign(call))
    for channel in station.channels.chosen(call.args[0]):
        station.channels.add_energy(channel, energy)
    return NOTHING
