"""The pods of the Kubernetes manifests, run without a cluster."""

import json
import subprocess

import pytest
import yaml
from support.compose import eventually, run
from support.pods import Pods
from support.wire import FIELDLAB

pytestmark = pytest.mark.timeout(900)
SECRET = {"token": "sesame", "broker-password": "p@ss/w:rd %1"}
SITE = {
    "name": "works",
    "clock": {"speed": 0},
    "devices": {
        "a": {"kind": "u1601", "id": "A", "program": "../a.ecl", "signals": {"load.1": 36}},
        "logger": {"kind": "sdlogger", "card": "card"},
        "meter{n}": {"count": 6, "kind": "modbus", "register_table": "maps/meter.csv", "signals": {"level": "{n}"}},
    },
}
CLIENT = """\
import sys, fieldlab
from pymodbus.client import ModbusTcpClient
lab = fieldlab.Lab.connect("http://works-control.plant.svc:8470", token=sys.argv[1])
lab.advance("1h")
host, port = lab["meter6"].address("modbus")
with ModbusTcpClient(host, port=port) as client:
    print(host, client.read_holding_registers(0).registers[0], round(lab["a"].get("etot.1")))
"""


def test_the_pods_make_a_lab_that_needs_its_secrets_and_keeps_its_state(image, tmp_path):
    folder = tmp_path / "site"
    (folder / "maps").mkdir(parents=True)
    (folder / "maps" / "meter.csv").write_text("address,name,type\n40001,level,uint16\n")
    (tmp_path / "a.ecl").write_text("Etot 1=100\n")
    (folder / "lab.yaml").write_text(json.dumps(SITE))
    printed = run(*FIELDLAB, "compose", "lab.yaml", "--format=kubernetes", "--parts=2", f"--image={image}", cwd=folder)
    with Pods(list(yaml.safe_load_all(printed)), {"works": SECRET}, tmp_path / "volumes") as pods:

        def inside(workload, *command):
            return subprocess.run(["docker", "exec", pods.name(workload), *command], capture_output=True, text=True)

        def client(token):
            done = inside("works-part-1", "python", "-c", CLIENT, token)
            return done.stdout + done.stderr

        pods.start()
        eventually(pods.are_ready)
        assert client("sesame").split() == ["works-part-2.plant.svc", "6", "136"]
        assert "needs its token" in client("guess")
        assert "not authorised" in inside("works-broker", "mosquitto_pub", "-h", "127.0.0.1", "-t", "t", "-n").stderr
        assert inside("works-part-1", "touch", "/lab/card/probe").returncode == 0
        run("docker", "restart", pods.name("works-part-1"))
        eventually(pods.are_ready)
        assert client("sesame").split()[2] == "172"
