"""Prints a table of all benchmarks, or of those named. The exit status is 1 if a target is missed."""

import os
import platform
import sys

from benchmarks import following, footprint, growth, labtime, parts, replies, sdlogger, simulation, workloads
from fieldlab._startup import prepare_process

BENCHMARKS = {
    each.__name__: each
    for each in (
        *(replies.serial, replies.modbus, replies.bacnet, replies.lan),
        *(workloads.demo_month, workloads.polls, workloads.trends, workloads.programs, workloads.wires),
        *(workloads.side_by_side, workloads.fleet, simulation.events, simulation.exchanges),
        *(labtime.year, labtime.month, labtime.basic, following.collector),
        *(footprint.starting, footprint.demo, footprint.full_lan, parts.parts, growth.growth, sdlogger.sdlogger),
    )
}


def main(names: list[str]) -> int:
    if strangers := set(names) - BENCHMARKS.keys():
        sys.exit(f"no benchmark is called {', '.join(sorted(strangers))}; there are: {', '.join(BENCHMARKS)}")
    prepare_process()  # what is measured in this process then runs as in a lab's
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | fieldlab | Baseline | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    missed = False
    for name in names or BENCHMARKS:
        for row in BENCHMARKS[name]():
            print(row, flush=True)
            missed |= not row.holds
    return int(missed)


sys.exit(main(sys.argv[1:]))
