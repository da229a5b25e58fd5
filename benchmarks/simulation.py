"""The cost of simulating at all, beside two general simulators."""

import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from benchmarks.tools import ROOT, Row, peers, seconds_for, start, summator

CHANGES = 500_000
EXCHANGES = 3000
ASK_EACH_SECOND = "#LOOP EVER\n#WAIT TIME 1S\n/?\n:0A\n#WAIT DATA /!\n#END\n"
ANSWER = "#LOOP EVER\n#WAIT DATA :0A\n/!\n#END\n"


def _seconds_of_peer(name: str, *arguments: object) -> float:
    command = [peers() / "python", "-P", ROOT / "benchmarks" / "baselines" / f"{name}.py", *map(str, arguments)]
    return float(subprocess.run(command, check=True, capture_output=True, text=True, timeout=300).stdout.split()[-1])


def _free_run_of_ports(count: int = 20) -> int:
    """HELICS takes the ports that follow its broker's too. These lie below those that the system hands out."""
    for first in range(20_000, 30_000, count):
        with suppress(OSError), ExitStack() as stack:
            for port in range(first, first + count):
                stack.enter_context(socket.create_server(("127.0.0.1", port)))
            return first
    raise OSError("no ports are free")


def events() -> Iterator[Row]:
    wave = {"sine": {"mean": 50, "amplitude": 40, "period": "96s", "step": "1s"}}
    # Not on a Modbus register, whose changes are left out while nobody can see them.
    with start({"a": summator("A", signals={"load.1": wave})}) as lab:
        ours = seconds_for(lambda: lab.advance(CHANGES)) / CHANGES
    theirs = _seconds_of_peer("empty_events", CHANGES) / CHANGES
    yield Row("A change of a signal on a summator's load", ours * 1e6, "µs", 11, theirs * 1e6, "SimPy, an empty event")


def exchanges() -> Iterator[Row]:
    devices = {
        "asker": {"kind": "sdlogger", "source": ASK_EACH_SECOND},
        "other": {"kind": "sdlogger", "source": ANSWER},
    }
    with start(devices, [{"serial": ["asker.com", "other.com"]}], processes="each") as lab:
        seconds = seconds_for(lambda: lab.advance(EXCHANGES))
        ours = seconds / lab["asker"].get("received")
    theirs = _seconds_of_peer("federates", _free_run_of_ports(), EXCHANGES) / EXCHANGES
    yield Row(
        "A request and its reply between two processes, in an advance", ours * 1e3, "ms", 1, theirs * 1e3, "HELICS"
    )
