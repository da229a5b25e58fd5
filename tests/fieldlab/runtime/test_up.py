"""`fieldlab up`, `device` and `control` as processes: starting, refusing, and leaving nothing behind."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from support.mosquitto import Mosquitto
from support.wire import FIELDLAB, cli, wait_until

from fieldlab import Lab


def lab_file(folder, **keys):
    devices = {name: {"kind": "gossip", "address": n, **keys} for n, name in enumerate("ab", 1)}
    (folder / "lab.yaml").write_text(json.dumps({"control": {"port": 0}, "devices": devices}))
    return folder / "lab.yaml"


def processes_marked(mark):
    """Those that inherited this environment variable."""
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            if f"MARK={mark}\0".encode() in (entry / "environ").read_bytes():
                found.append(int(entry.name))
        except OSError:
            continue
    return found


@pytest.fixture
def marked(tmp_path):
    if not Path("/proc/self/environ").exists():
        pytest.skip("needs /proc")
    return {**os.environ, "MARK": str(tmp_path)}


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_no_process_outlives_up(tmp_path, marked, ending, status):
    command = [*FIELDLAB, "up", lab_file(tmp_path, ports={"com": {"telnet": 0}})]
    with subprocess.Popen(command, env=marked, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as up:
        try:
            banner = "".join(iter(lambda: (line := up.stdout.readline()) * (not line.startswith("ready ")), ""))
            assert (banner.count("telnet 127.0.0.1 "), len(processes_marked(tmp_path))) == (2, 3)
        finally:
            up.send_signal(ending)
        assert up.wait(30) == status
        wait_until(lambda: not processes_marked(tmp_path))
        assert status or up.stderr.read() == ""


def test_no_process_outlives_the_caller_of_start(tmp_path, marked):
    script = (
        "import os, sys, fieldlab; lab = fieldlab.Lab.start(sys.argv[1], processes='each'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script, lab_file(tmp_path)], env=marked).returncode == -9
    wait_until(lambda: not processes_marked(tmp_path))


@pytest.mark.parametrize("trouble", ["device port", "control port", "broker", "lab file"])
def test_trouble_is_one_message_and_leaves_no_process(tmp_path, marked, cleanup, trouble):
    taken, deaf = cleanup.enter_context(socket.create_server(("127.0.0.1", 0))), cleanup.enter_context(socket.socket())
    deaf.bind(("127.0.0.1", 0))
    port, options = taken.getsockname()[1], []
    file = lab_file(tmp_path)
    config, cause = json.loads(file.read_text()), f"127.0.0.1:{port}"
    if trouble == "device port":
        config["devices"]["b"]["ports"] = {"com": {"tcp": port}}
    elif trouble == "control port":
        config["control"]["port"] = port
    elif trouble == "broker":
        cause = f"127.0.0.1:{deaf.getsockname()[1]}"
        options = ["--broker", f"mqtt://me:hush@{cause}"]
    else:
        config["sead"], cause = 1, "did you mean 'seed'"
    file.write_text(json.dumps(config))
    result = cli("up", file, *options, env=marked)
    assert (result.returncode, result.stderr.count("\n"), cause in result.stderr) == (1, 1, True), result.stderr
    assert "hush" not in result.stderr
    assert processes_marked(tmp_path) == []


def launch(cleanup, mosquitto, *arguments):
    command = [*FIELDLAB, *map(str, arguments), "--broker", mosquitto.url]
    process = cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    cleanup.callback(process.terminate)
    return process


def launch_control(cleanup, mosquitto, file):
    process = launch(cleanup, mosquitto, "control", file, "--speed", 0)
    url = next(line.split()[1] for line in process.stdout if line.startswith("ready "))
    return process, cleanup.enter_context(Lab.connect(url))


def test_a_lab_in_separate_commands_outlives_its_broker_and_its_control_service(tmp_path, cleanup):
    mosquitto = cleanup.enter_context(Mosquitto(tmp_path))
    file = lab_file(tmp_path, every=1)

    launch(cleanup, mosquitto, "device", file, "a")
    launch(cleanup, mosquitto, "device", file, "b")
    control, lab = launch_control(cleanup, mosquitto, file)
    lab.advance(30)
    then, diary = lab.now, lab["a"].get("diary")

    twin = cli("device", file, "a", "--broker", mosquitto.url, "--state", tmp_path / "other")
    assert (twin.returncode, f"already runs in process {lab['a'].pid}" in twin.stderr) == (1, True)
    assert "already runs on this broker" in cli("control", file, "--broker", mosquitto.url).stderr

    mosquitto.stop()
    mosquitto.start()
    wait_until(lambda: all(device.status()["state"] == "running" for device in lab.devices.values()))
    wait_until(lambda: lab["b"].get("stations") == 2)
    control.kill()
    _, lab = launch_control(cleanup, mosquitto, file)
    assert (lab.now, lab["a"].get("diary")) == (then, diary)
    lab.advance(30)
    assert len(lab["a"].get("diary")) > len(diary)


def test_a_device_that_runs_by_itself_is_waited_for_while_it_lives_and_missed_when_it_dies(tmp_path, cleanup):
    mosquitto, file = cleanup.enter_context(Mosquitto(tmp_path)), lab_file(tmp_path, every=1)
    launch(cleanup, mosquitto, "device", file, "a")
    victim = launch(cleanup, mosquitto, "device", file, "b")
    cleanup.callback(victim.kill)
    _, lab = launch_control(cleanup, mosquitto, file)
    victim.send_signal(signal.SIGSTOP)
    with subprocess.Popen([*FIELDLAB, "advance", "1m", "--url", lab.url], stderr=subprocess.PIPE, text=True) as advance:
        assert advance.stderr.readline() == "waiting for b\n"
        victim.send_signal(signal.SIGCONT)
        assert (advance.wait(), lab["b"].status()["warnings"]) == (0, [])
    victim.kill()
    lab.advance("1m")
    assert (lab["b"].status()["state"], lab["a"].get("stations")) == ("down", 1)
    launch(cleanup, mosquitto, "device", file, "b")
    wait_until(lambda: lab["b"].status()["state"] == "running")
    assert lab["b"].status()["warnings"][0].endswith(f"to {lab.now}")
