"""The commands that act on the running line. The device adds them to its vocabulary; the machine imports none."""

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
