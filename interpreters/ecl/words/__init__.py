"""The commands that act on the running line."""

from interpreters.ecl.words import arithmetic, clock, flow, network, printing

GROUPS = (
    arithmetic.stack,
    arithmetic.operators,
    arithmetic.functions,
    flow.group,
    printing.group,
    clock.group,
    network.group,
)
