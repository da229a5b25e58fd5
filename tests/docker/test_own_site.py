"""A user's lab with a token, a kind of its own, and the collector of docs/docker.md in a container beside it."""

import json
import os
import re
import sys
import uuid

import pytest
from support.compose import ROOT, Project, ask, eventually, run
from support.wire import FIELDLAB, Wire

from fieldlab import Lab, LabError

pytestmark = pytest.mark.timeout(900)
TOKEN = "sesame"
SITE = {
    "clock": {"start": "2025-06-02 00:00", "speed": 0},
    "devices": {
        "a": {"kind": "u1601", "id": "A", "program": "a.ecl", "signals": {"load.1": 36}},
        "control": {"kind": "u1601", "id": "M", "program": "../outside.ecl", "ports": {"com1": {"pty": "tty"}}},
        "p": {"kind": "pump"},
    },
}
INSIDE = """\
import fieldlab, serial
lab = fieldlab.Lab.connect()
print(lab["a"].url("com1"), lab["a"].url("com2", "telnet").rpartition(":")[0])
for rate in range(1, 51):
    with serial.serial_for_url(lab["p"].url("com")) as line:
        line.write(b"RATE ")
        line.write(b"%d\\r" % rate)
        assert lab["p"].get("rate") == rate
        line._socket.close()  # pyserial sleeps when it closes a socket itself
        line.is_open = False
"""


def block(page, language):
    return re.search(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)[1]


@pytest.fixture(scope="module")
def project(image, tmp_path_factory):
    """It asks for the demo's image, whose layers make its own quick to build."""
    top = tmp_path_factory.mktemp("own")
    folder, pump = top / "my site", top / "pump"
    files = {
        top / "outside.ecl": "Etot 2=77\n",
        folder / "a.ecl": "Station=First\n",
        folder / "site.yaml": json.dumps(SITE),
        folder / "collector" / "collector.py": block("docker.md", "python"),
        folder / "docker-compose.override.yml": block("docker.md", "yaml"),
        pump / "pump.py": block("own-device.md", "python"),
        pump / "pyproject.toml": block("own-device.md", "toml"),
    }
    for path, text in files.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    offline = ("--no-index", "--no-deps", "--no-build-isolation")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", top / "installed", pump)
    environment = {**os.environ, "PYTHONPATH": str(top / "installed")}
    (folder / "docker-compose.yml").write_text(run(*FIELDLAB, "compose", "site.yaml", cwd=folder, env=environment))
    tag = f"fieldlab-test:{uuid.uuid4().hex[:8]}"
    project = Project(folder, tag, FIELDLAB_TOKEN=TOKEN)
    project.compose("build")
    try:
        with project.running(healthy=("control", "control-2", "a", "p")):
            yield project
    finally:
        run("docker", "image", "rm", tag)


@pytest.fixture
def lab(project):
    with Lab.connect(project.url, token=TOKEN) as lab:
        yield lab


def test_the_collector_reads_at_each_quarter_of_an_hour_of_lab_time(project, lab):
    eventually(lambda: lab.followers)
    lab.advance("1h")
    readings = re.findall(r"2025-06-02 (\d\d:\d\d):00 ([\d.]+)", project.compose("logs", "--no-color", "collector"))
    expected = [("00:00", 0), ("00:15", 9), ("00:30", 18), ("00:45", 27), ("01:00", 36)]
    assert [(time, float(energy)) for time, energy in readings] == expected


def test_inside_addresses_are_the_containers_and_no_call_overtakes_bytes(project):
    printed = project.compose("exec", "-T", "collector", "python", "-c", INSIDE)
    assert printed.split() == ["socket://a:24000", "rfc2217://a"]


def test_the_host_is_told_of_an_endpoint_that_it_cannot_reach(lab):
    with pytest.raises(LabError, match=r"telnet endpoint of a\.com1 is not published"):
        lab["a"].address("com1", "telnet")


def test_the_own_kind_runs(lab):
    with Wire(lab["p"].address("com")) as line:
        line.send(b"RATE 12.5\r")
        assert line.read(4) == b"OK\r\n"
    lab.advance("1h")
    assert lab["p"].get("total") == 12.5


def test_a_saved_program_is_loaded(project, lab):
    (project.folder / "new").write_text("Station=Second\n")
    (project.folder / "new").rename(project.folder / "a.ecl")
    eventually(lambda: ask(lab, "a", "Station#") == "Second")


def test_the_lab_survives_being_taken_down(project, lab):
    assert float(ask(lab, "control", "Etot# 2", port="com2")) == 77
    ask(lab, "control", "Etot 3=88")
    project.compose("down")
    project.compose("up", "-d", "control-2", "a", "p")
    eventually(lambda: float(ask(lab, "control", "Etot# 3")) == 88)
