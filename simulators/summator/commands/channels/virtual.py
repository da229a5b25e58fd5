"""Virtual channels: sums of other channels, at any station."""

from typing import cast

from interpreters.ecl.calls import NOTHING, Call, Result, number, real, text
from interpreters.ecl.commands import Group, Instruction
from interpreters.ecl.errors import Code, EclError
from interpreters.ecl.machine import Machine
from interpreters.ecl.values.addresses import station_id
from interpreters.ecl.values.numbers import finite
from interpreters.ecl.waits import Steps
from simulators.summator.commands.common import LARGEST
from simulators.summator.commands.views import MeteringView, StationView
from simulators.summator.metering.channels import LARGEST_ENERGY
from simulators.summator.metering.meter import flow, next_change
from simulators.summator.state import Feed

group = Group("Virtual channels")
_LONGEST_TERMS = 1000


def _factor(call: Call) -> float:
    return real(call.args[1], -LARGEST, LARGEST) if len(call.args) > 1 else 1.0


def _one_sign(value: float, ext: str) -> float:
    return min(value, 0.0) if "||" in ext else max(value, 0.0) if "|" in ext else value


def _gather(machine: Machine, instruction: Instruction) -> Steps[None]:
    located = yield from machine.locate(instruction, machine.addressee(instruction), machine.resolve(instruction))
    if located is not None:
        result = yield from machine.ask(*located)
        energy, power, terms = machine.summed
        terms = f"{terms}{station_id(located[0])}:{result.clipboard} "[-_LONGEST_TERMS:]
        machine.summed = (finite(energy + result.push[0]), finite(power + result.push[1]), terms)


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
    for channel in numbers:
        if meter := channels.meters.get(channel):
            present, until = channels.power(channel)
            station.changes.holds_until(min(until, next_change(meter, now)))
            energy += flow(meter, now)
            power += present
    return Result(push=[energy * factor, power * factor], clipboard=f"{sum(1 << n - 1 for n in numbers):x}*{factor}")


def _deliver(machine: Machine, instruction: Instruction) -> Steps[None]:
    background, station = machine.session.background, cast(StationView, machine.local)
    if background is None:
        raise EclError(Code.ONLY_BACKGROUND)
    (energy, power, terms), program = machine.summed, f"H{background.number}"
    if "*" not in instruction.ext.text:
        machine.summed = Machine.summed
    # The target starts afresh when the terms differ, so an edit must not look like energy.
    terms += f"edit {station.state.programs.edits.get(program, 0)}"
    address, call = machine.addressee(instruction), machine.resolve(instruction)
    source = f"{station_id(station.address)}:{program}"
    return machine.exchange(instruction, address, Call(call.name, call.ext, call.args, [energy, power, source, terms]))


@group.station(
    "DVIRT VIRT",
    "<channels> [<factor>] =",
    "In an H program: adds to the channels what the DVSUM sum has grown by, and gives them its power for 30 s. `+` "
    "keeps what they measure themselves, `*` keeps the sum for another DVIRT, and `|` or `||` takes only positive "
    "or negative amounts.",
    _deliver,
    ext="+*|",
    tracked=True,
)
def _feed(station: MeteringView, call: Call) -> Result:
    energy, power, source, terms = call.values or []
    factor = _factor(call)
    for channel in station.channels.chosen(call.args[0]):
        feed = Feed(
            text(source),
            f"{text(terms)}*{factor}",
            finite(number(energy) * factor),
            _one_sign(real(number(power) * factor, -LARGEST_ENERGY, LARGEST_ENERGY), call.ext),
            exclusive="+" not in call.ext,
            live=True,
        )
        station.virtual.feed(channel, feed, lambda amount: _one_sign(amount, call.ext))
    return NOTHING


@group.station(
    "DELTA",
    "<channels> [<factor>] = <energy>",
    "Adds energy once, as if it had been measured. `|` or `||` takes only a positive or negative amount.",
    ext="|",
    tracked=True,
)
def _delta(station: MeteringView, call: Call) -> Result:
    energy = _one_sign(number((call.values or [""])[0]) * _factor(call), call.ext)
    for channel in station.channels.chosen(call.args[0]):
        station.channels.add_energy(channel, energy)
    return NOTHING
