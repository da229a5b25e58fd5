"""A long `fieldlab advance`: its progress bar, and Ctrl-C."""

import os
import pty
import signal
import subprocess
from datetime import datetime

import pytest
from support.wire import FIELDLAB, wait_until

BEGAN = datetime(2025, 6, 2, 8)


@pytest.mark.parametrize(("processes", "on_terminal"), [(1, True), ("each", False)])
def test_ctrl_c_stops_all_devices_at_the_moment_that_is_printed(start_lab, cleanup, processes, on_terminal):
    busy = {"kind": "u1601", "signals": {"load.1": 3600, "load.2": {"sine": {"mean": 9, "amplitude": 5, "period": 60}}}}
    lab = start_lab({"a": {**busy, "id": "A"}, "b": {**busy, "id": "B"}}, processes=processes)
    screen, terminal = pty.openpty()
    cleanup.callback(os.close, screen)
    cleanup.callback(os.close, terminal)
    command = [*FIELDLAB, "advance", "36500d", "--url", lab.url]
    errors = terminal if on_terminal else subprocess.PIPE
    environment = {**os.environ, "TERM": "xterm", "TTY_INTERACTIVE": "1"}
    advance = cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, env=environment))
    cleanup.callback(advance.kill)
    wait_until(lambda: lab.now > BEGAN)
    shown = b""
    while on_terminal and b"%" not in shown:
        shown += os.read(screen, 4096)

    advance.send_signal(signal.SIGINT)
    output, complaints = advance.communicate(timeout=60)
    assert advance.returncode == 130
    assert [line for line in (complaints or b"").splitlines() if b"wake-ups" not in line] == []
    assert output.decode() == f"stopped at {lab.now:%Y-%m-%d %H:%M:%S}, standing still\n"
    seconds = (lab.now - BEGAN).total_seconds()
    assert lab["a"].get("etot.1") == lab["b"].get("etot.1") == pytest.approx(seconds, abs=0.02)


@pytest.mark.parametrize(
    ("keys", "processes", "reason"),
    [
        ({"setup": ["H 0='hh,drop'", "H 3='A 1,1,+,A 1=.'"]}, 1, "H3 keeps changing"),
        (
            {"signals": {"load.1": {"sine": {"mean": 9, "amplitude": 5, "period": 60, "step": 1}}}},
            "each",
            "a longer `step`",
        ),
    ],
)
def test_a_slow_advance_names_the_device_and_the_reason(start_lab, cleanup, keys, processes, reason):
    devices = {"calm": {"kind": "u1601", "id": "A"}, "busy": {"kind": "u1601", "id": "B", **keys}}
    lab = start_lab(devices, processes=processes)
    command = [*FIELDLAB, "advance", "36500d", "--url", lab.url]
    advance = cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE))
    cleanup.callback(advance.terminate)
    told = advance.stderr.readline().decode()
    assert told.startswith("busy takes ")
    assert reason in told
