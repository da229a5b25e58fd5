"""Runs a program on a gateway with no objects and nothing on its line, as fast as it goes."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from time import monotonic

from simulators.core.blueprint import Blueprint
from simulators.core.kernel import LAST_ROUND
from simulators.core.rig import Rig
from simulators.gateway.config import GatewayConfig
from simulators.gateway.device import Gateway

_SECONDS_PER_TURN = 0.02
_FOR_EVER = (1 << 200, LAST_ROUND)


def run(source: str, write: Callable[[str], None], trace: Callable[[str], None] | None) -> bool:
    """False after an error in the program."""
    blueprint = Blueprint("gateway", Gateway, GatewayConfig(kind="gateway"), program=source)
    rig = Rig([blueprint], Path(), datetime.now(), skipping=False)
    host = rig["gateway"]
    gateway = host.device
    assert isinstance(gateway, Gateway)
    # The sinks are called between turns, where a closed pipe does not pass for a fault of the device.
    output: list[tuple[Callable[[str], None], str]] = []
    gateway.terminal.listener = lambda text: output.append((write, text.replace("\r\n", "\n")))
    if trace:
        gateway.script.trace = lambda line: output.append((trace, line))
        host.perform(gateway.script.restart)
    finished = False
    while not finished:
        finished = rig.rack.kernel.run(_FOR_EVER, monotonic() + _SECONDS_PER_TURN)
        for sink, text in output:
            sink(text)
        output.clear()
    if host.failure:
        raise RuntimeError(host.failure)
    return gateway.script.error is None
