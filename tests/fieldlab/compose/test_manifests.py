"""The Kubernetes manifests as text. tests/docker runs their pods."""

import base64
import json
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from fieldlab import LabError
from fieldlab.compose import Image, render_kubernetes
from fieldlab.labfile import load_lab

ROOT = Path(__file__).resolve().parents[3]


def render(folder, devices, parts=None, **keys):
    (folder / "lab.yaml").write_text(json.dumps({"devices": devices, **keys}))
    text, _ = render_kubernetes(load_lab(folder / "lab.yaml"), Image(ROOT), parts)
    return text, list(yaml.safe_load_all(text))


def pods(manifests):
    return [each["spec"]["template"]["spec"] for each in manifests if "template" in each.get("spec", ())]


def test_they_follow_the_schema_and_confine_each_pod(tmp_path, monkeypatch):
    for name in ("FIELDLAB_TOKEN", "FIELDLAB_BROKER_PASSWORD"):
        monkeypatch.setenv(name, "sesame")
    devices = {"no": {"kind": "sdlogger", "card": "card"}, "m{n}": {"count": 2, "kind": "modbus"}}
    text, manifests = render(tmp_path, devices, parts=3, name="1. Große Anlage")
    for manifest in manifests:
        kubernetes_validate.validate(manifest, "1.37", strict=True)
    assert "sesame" not in text
    assert all(each["metadata"]["name"].startswith("lab-1-gro-e-anlage-") for each in manifests)
    assert pods(manifests)[2]["containers"][0]["args"][2] == "no"
    for pod in pods(manifests):
        (container,) = pod["containers"]
        assert pod["securityContext"]["runAsNonRoot"] and container["readinessProbe"]
        assert container["resources"]["limits"].keys() == {"cpu", "memory"}
        secrets = [each for each in container["env"] if each["name"].endswith(("TOKEN", "PASSWORD"))]
        assert secrets and all(each.keys() == {"name", "valueFrom"} for each in secrets)


def test_a_large_fleet_gets_several_parts_by_itself(tmp_path):
    _, manifests = render(tmp_path, {"m{n}": {"count": 501, "kind": "modbus"}})
    assert [each["metadata"]["name"] for each in manifests if each["kind"] == "StatefulSet"] == [
        "lab-part-1",
        "lab-part-2",
    ]


def test_files_fill_several_config_maps_and_one_that_fits_none_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("fieldlab.compose.kubernetes.LARGEST_CONFIG_MAP", 10_000)
    content = b"time,kW,note\n" + b"".join(b"2024-03-%02d 06:00,1,%s\n" % (day, b"x" * 600) for day in range(13, 23))
    for number in (1, 2):
        (tmp_path / f"{number}.csv").write_bytes(content)
    registers = {"r": {"table": "holding", "address": 0}}
    devices = {
        "m{n}": {
            "count": 2,
            "kind": "modbus",
            "registers": registers,
            "signals": {"r": {"csv": "{n}.csv", "column": "kW"}},
        }
    }
    _, manifests = render(tmp_path, devices)
    assert [base64.b64decode(data) for data in manifests[1]["binaryData"].values()] == [content]
    (tmp_path / "2.csv").write_bytes(content + b" " * 6000)
    with pytest.raises(LabError, match=r"2\.csv: .* holds 10,000"):
        render(tmp_path, devices)


def test_a_real_serial_port_is_refused(tmp_path):
    with pytest.raises(LabError, match="a pod cannot have the serial port /dev/ttyUSB0"):
        render(tmp_path, {"a": {"kind": "u1601", "ports": {"com1": {"device": "/dev/ttyUSB0"}}}})
