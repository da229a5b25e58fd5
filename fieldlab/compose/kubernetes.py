"""A lab's Kubernetes manifests.

They name no namespace, and hold no secret: the token and the broker's password come from a Secret that the user makes.
The lab's files travel in ConfigMaps. A digest of them marks each pod, so all start again when one file changes.
"""

import base64
import hashlib
import io
import math
import re
from typing import Any

from ruamel.yaml import YAML

from fieldlab.compose.plan import Container, Plan
from fieldlab.compose.render import BROKER_IMAGE
from fieldlab.compose.source import Image
from fieldlab.errors import LabError
from fieldlab.labfile import LabFile

DEVICES_IN_A_PART = 500
LARGEST_CONFIG_MAP = 1_000_000
_USER, _BROKER_USER, _BROKER_PORT = 10001, 1883, 1883
_PROCESS_MIB, _DEVICE_MIB = 128, 0.25
"""What a pod asks for. Its limit is `_HEADROOM` times as much, since logs and traffic fill up with time."""
_HEADROOM = 8
_BROKER_CONFIG = "/mosquitto/config/mosquitto.conf"
_START_BROKER = (
    'umask 077 && mosquitto_passwd -c -b /tmp/passwords fieldlab "$FIELDLAB_BROKER_PASSWORD"'
    f" && exec mosquitto -c {_BROKER_CONFIG}"
)
_HEAD = """\
# Printed by `fieldlab compose --format kubernetes`: change the lab file and print it again.
# Make the secret once, and then apply this file:
#
#   kubectl create secret generic {name} \\
#     --from-literal=token="$(openssl rand -hex 24)" --from-literal=broker-password="$(openssl rand -hex 24)"
#   kubectl apply --server-side -f FILE
#
# Each part keeps its state in a volume of its own. A device that moves to another part leaves its state behind.
"""

Json = dict[str, Any]


def render_kubernetes(lab: LabFile, image: Image, parts: int | None = None) -> tuple[str, list[str]]:
    """The manifests' text, and notes on what they leave out."""
    plan = Plan(lab, parts or math.ceil(len(lab.names) / DEVICES_IN_A_PART))
    manifests = _Manifests(lab, plan, image)
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    # Kubernetes reads YAML 1.1, in which a device called `no` needs quotes.
    yaml.version, yaml.default_flow_style, yaml.width = (1, 1), False, 4096
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda _: True
    for manifest in manifests.all():
        yaml.dump(manifest, text)
    build = f"build the image {image.name} from {image.source}, and put it where the cluster finds it"
    body = re.sub(r"(?m)^%YAML 1\.1\n", "", text.getvalue())
    return _HEAD.format(name=manifests.name) + body, [*plan.notes, build]


class _Manifests:
    def __init__(self, lab: LabFile, plan: Plan, image: Image) -> None:
        words = re.findall("[a-z0-9]+", lab.name.lower())
        self.name = "-".join(words)[:30].rstrip("-")
        if self.name != lab.name or not self.name[0].isalpha():
            # Labs whose names differ only in what Kubernetes forbids must stay apart.
            self.name = "-".join(filter(None, ["lab", self.name, _digest(lab.name)[:6]]))
        self._lab = lab
        self._plan = plan
        self._image = image
        self._config_maps: list[dict[str, bytes]] = []
        self._file_mounts: list[Json] = []
        self._pack_files()
        self._files_digest = _digest(self._config_maps)

    def all(self) -> list[Json]:
        files = [self._config_map(f"files-{number}", each) for number, each in enumerate(self._config_maps, 1)]
        parts = [manifest for container in self._plan.containers for manifest in self._part(container)]
        return [*files, *self._broker(), *self._control(), *parts]

    def _pack_files(self) -> None:
        room = 0
        for index, (target, path) in enumerate(self._plan.files.items()):
            content = path.read_bytes()
            if len(content) > LARGEST_CONFIG_MAP:
                raise LabError(
                    f"{path}: has {len(content):,} bytes, and a ConfigMap holds {LARGEST_CONFIG_MAP:,}; "
                    "make it shorter, or split it into several files"
                )
            if not self._config_maps or len(content) > room:
                self._config_maps.append({})
                room = LARGEST_CONFIG_MAP
            room -= len(content)
            self._config_maps[-1][key := f"file-{index}"] = content
            volume = f"files-{len(self._config_maps)}"
            self._file_mounts.append({"name": volume, "mountPath": target, "subPath": key, "readOnly": True})

    # The three kinds of pod

    def _broker(self) -> list[Json]:
        config = (self._image.source / "docker" / "mosquitto.conf").read_text()
        config = config.replace("allow_anonymous true", "allow_anonymous false\npassword_file /tmp/passwords")
        container = {
            "image": BROKER_IMAGE,
            "command": ["sh", "-c", _START_BROKER],
            "env": [self._secret("FIELDLAB_BROKER_PASSWORD", "broker-password")],
            "volumeMounts": [{"name": "config", "mountPath": _BROKER_CONFIG, "subPath": "config", "readOnly": True}],
            "resources": _resources(64),
            **_listening("mqtt", _BROKER_PORT),
        }
        volumes = [{"name": "config", "configMap": {"name": f"{self.name}-broker"}}]
        return [
            self._config_map("broker", {"config": config.encode()}),
            self._service("broker", ports=[{"name": "mqtt", "port": _BROKER_PORT}]),
            self._deployment("broker", self._pod("broker", container, volumes, _BROKER_USER, _digest(config))),
        ]

    def _control(self) -> list[Json]:
        host, port = f"{self.name}-control", self._plan.control.number
        domains = ("", ".$(NAMESPACE)", ".$(NAMESPACE).svc", ".$(NAMESPACE).svc.cluster.local")
        arguments = ["control", _literal(self._plan.lab_file), *(f"--allow-host={host}{each}" for each in domains)]
        # The probes do not ask /api/health: the service must stay reachable while a device is down.
        container = self._fieldlab(arguments, len(self._lab.names)) | _listening("http", port)
        container["env"].append(self._secret("FIELDLAB_TOKEN", "token"))
        return [
            self._service("control", ports=[{"name": "http", "port": port}]),
            self._deployment("control", self._fieldlab_pod("control", container)),
        ]

    def _part(self, part: Container) -> list[Json]:
        if part.real_ports:
            raise LabError(
                f"{self._lab.path}: a pod cannot have the serial port {part.real_ports[0]}; "
                "give `device` a URL such as rfc2217://HOST:PORT"
            )
        host = f"{self.name}-{part.service}"
        arguments = ["device", _literal(self._plan.lab_file), *part.arguments, f"--advertise={host}.$(NAMESPACE).svc"]
        arguments += ["--state=/state", "--ready-file=/tmp/ready", *(f"--endpoint={each}" for each in part.overrides)]
        container = self._fieldlab(arguments, len(part.devices))
        container["readinessProbe"] = {"exec": {"command": ["test", "-e", "/tmp/ready"]}, "periodSeconds": 5}
        container["volumeMounts"] += [
            {"name": "state", "mountPath": "/state"},
            *({"name": "state", "mountPath": path, "subPath": f"folders/{_digest(path)}"} for path in part.folders),
        ]
        storage = f"{math.ceil(len(part.devices) / DEVICES_IN_A_PART)}Gi"
        claim = {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": storage}}}
        workload = {
            "serviceName": host,
            "replicas": 1,
            # Otherwise a pod that never gets ready is not replaced when its mistake has been mended.
            "podManagementPolicy": "Parallel",
            "selector": {"matchLabels": self._labels(part.service)},
            "template": self._fieldlab_pod(part.service, container),
            "volumeClaimTemplates": [{"metadata": {"name": "state"}, "spec": claim}],
        }
        return [
            # A headless service is a name for the pod itself, so it needs no list of thousands of ports.
            self._service(part.service, clusterIP="None", publishNotReadyAddresses=True),
            self._manifest("apps/v1", "StatefulSet", part.service, spec=workload),
        ]

    # What they share

    def _fieldlab(self, arguments: list[str], devices: int) -> Json:
        return {
            "image": self._image.name,
            "args": [*arguments, "--wait=60", "--bind=0.0.0.0"],
            "env": [
                {"name": "NAMESPACE", "valueFrom": {"fieldRef": {"fieldPath": "metadata.namespace"}}},
                {"name": "FIELDLAB_BROKER", "value": f"mqtt://fieldlab@{self.name}-broker:{_BROKER_PORT}"},
                self._secret("FIELDLAB_BROKER_PASSWORD", "broker-password"),
            ],
            "volumeMounts": list(self._file_mounts),
            "resources": _resources(_PROCESS_MIB + math.ceil(devices * _DEVICE_MIB)),
        }

    def _fieldlab_pod(self, component: str, container: Json) -> Json:
        names = [f"files-{number}" for number in range(1, len(self._config_maps) + 1)]
        volumes = [{"name": name, "configMap": {"name": f"{self.name}-{name}"}} for name in names]
        return self._pod(component, container, volumes, _USER, self._files_digest)

    def _pod(self, component: str, container: Json, volumes: list[Json], user: int, digest: str) -> Json:
        confined = {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        mounts = [*container["volumeMounts"], {"name": "tmp", "mountPath": "/tmp"}]
        return {
            "metadata": {"labels": self._labels(component), "annotations": {"fieldlab/files": digest}},
            "spec": {
                "automountServiceAccountToken": False,
                # The links of a lab called `fieldlab` would be variables that begin with FIELDLAB_.
                "enableServiceLinks": False,
                "securityContext": {
                    "runAsNonRoot": True,
                    **dict.fromkeys(("runAsUser", "runAsGroup", "fsGroup"), user),
                    "seccompProfile": {"type": "RuntimeDefault"},
                },
                "containers": [{"name": component, **container, "volumeMounts": mounts, "securityContext": confined}],
                "volumes": [*volumes, {"name": "tmp", "emptyDir": {"medium": "Memory", "sizeLimit": "64Mi"}}],
            },
        }

    def _deployment(self, component: str, pod: Json) -> Json:
        # Never two at once: a second control service would be refused, and a second broker would split the lab.
        once = {"replicas": 1, "strategy": {"type": "Recreate"}}
        spec = {**once, "selector": {"matchLabels": self._labels(component)}, "template": pod}
        return self._manifest("apps/v1", "Deployment", component, spec=spec)

    def _service(self, component: str, **spec: object) -> Json:
        return self._manifest("v1", "Service", component, spec={"selector": self._labels(component), **spec})

    def _config_map(self, component: str, files: dict[str, bytes]) -> Json:
        """As bytes, since the files may be in any encoding."""
        encoded = {key: base64.b64encode(content).decode() for key, content in files.items()}
        return self._manifest("v1", "ConfigMap", component, binaryData=encoded)

    def _secret(self, variable: str, key: str) -> Json:
        return {"name": variable, "valueFrom": {"secretKeyRef": {"name": self.name, "key": key}}}

    def _manifest(self, version: str, kind: str, component: str, **body: object) -> Json:
        metadata = {"name": f"{self.name}-{component}", "labels": self._labels(component)}
        return {"apiVersion": version, "kind": kind, "metadata": metadata, **body}

    def _labels(self, component: str) -> dict[str, str]:
        labels = {"name": "fieldlab", "instance": self.name, "component": component}
        return {f"app.kubernetes.io/{key}": value for key, value in labels.items()}


def _listening(name: str, port: int) -> Json:
    check = {"tcpSocket": {"port": port}, "timeoutSeconds": 5}
    return {
        "ports": [{"name": name, "containerPort": port}],
        "startupProbe": {**check, "periodSeconds": 2, "failureThreshold": 300},
        "readinessProbe": {**check, "periodSeconds": 5},
        "livenessProbe": {**check, "periodSeconds": 20},
    }


def _resources(mebibytes: int) -> Json:
    """Each process uses one core at most."""
    return {
        "requests": {"cpu": "100m", "memory": f"{mebibytes}Mi"},
        "limits": {"cpu": "1", "memory": f"{mebibytes * _HEADROOM}Mi"},
    }


def _literal(text: str) -> str:
    """Text in which Kubernetes sees no variable."""
    return text.replace("$", "$$")


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
