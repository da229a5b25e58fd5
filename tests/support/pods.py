"""Runs the pods of Kubernetes manifests as Docker containers, with their commands, mounts, environment and limits."""

import base64
import os
import re
import subprocess
import uuid
from contextlib import ExitStack

from support.compose import run

from fieldlab.compose import BROKER_IMAGE

NAMESPACE = "plant"


class Pods(ExitStack):
    """A folder stands in for each claim, and an alias on a network for each service."""

    def __init__(self, manifests, secret, folder):
        super().__init__()
        self.network = f"fieldlab-test-{uuid.uuid4().hex[:8]}"
        self.containers = {}
        """The specification of each container, by its name in Docker."""
        self._manifests = manifests
        self._secret = secret
        self._folder = folder

    def start(self):
        run("docker", "network", "create", self.network)
        self.callback(run, "docker", "network", "rm", self.network)
        for workload in self._of_kind("Deployment", "StatefulSet"):
            self._start(workload["metadata"]["name"], workload["spec"]["template"])

    def name(self, workload):
        return f"{self.network}-{workload}"

    def are_ready(self):
        """A probe of a TCP port is sent from the control service's container, which has Python."""
        prober = next(name for name in self.containers if name.endswith("-control"))
        for name, container in self.containers.items():
            probe = container["readinessProbe"]
            if "exec" in probe:
                command = [name, *probe["exec"]["command"]]
            else:
                address = (name, probe["tcpSocket"]["port"])
                command = [prober, "python", "-c", f"import socket; socket.create_connection({address}, 5)"]
            if subprocess.run(["docker", "exec", *command], capture_output=True).returncode:
                return False
        return True

    def _of_kind(self, *kinds):
        return [each for each in self._manifests if each["kind"] in kinds]

    def _start(self, workload, template):
        pod, name = template["spec"], self.name(workload)
        (container,) = pod["containers"]
        security, limits = pod["securityContext"] | container["securityContext"], container["resources"]["limits"]
        options = [
            f"--name={name}",
            f"--network={self.network}",
            f"--user={security['runAsUser']}:{security['runAsGroup']}",
        ]
        options += [f"--memory={limits['memory'].removesuffix('i')}", f"--cpus={limits['cpu']}"]
        options += [f"--cap-drop={each}" for each in security["capabilities"]["drop"]]
        options += ["--read-only"] * security["readOnlyRootFilesystem"]
        options += ["--security-opt=no-new-privileges"] * (not security["allowPrivilegeEscalation"])
        for service in self._of_kind("Service"):
            if service["spec"]["selector"].items() <= template["metadata"]["labels"].items():
                host = service["metadata"]["name"]
                options += [f"--network-alias={host}", f"--network-alias={host}.{NAMESPACE}.svc"]
        environment = {each["name"]: self._value(each) for each in container["env"]}
        options += [f"--env={key}={value}" for key, value in environment.items()]
        options += [self._mount(workload, pod, mount) for mount in container["volumeMounts"]]
        words = [
            re.sub(r"\$\$|\$\((\w+)\)", lambda found: environment[found[1]] if found[1] else "$", word)
            for word in [*container.get("command", ()), *container.get("args", ())]
        ]
        options += [f"--entrypoint={words.pop(0)}"] if "command" in container else []
        image = container["image"]
        image = os.environ.get("FIELDLAB_BROKER_IMAGE", image) if image == BROKER_IMAGE else image
        run("docker", "create", *options, image, *words)
        self.callback(run, "docker", "rm", "--force", "--volumes", name)
        self.callback(subprocess.run, ["docker", "logs", "--tail=20", name])
        run("docker", "start", name)
        self.containers[name] = container

    def _value(self, variable):
        source = variable.get("valueFrom", {})
        if "secretKeyRef" in source:
            return self._secret[source["secretKeyRef"]["name"]][source["secretKeyRef"]["key"]]
        return {"metadata.namespace": NAMESPACE}[source["fieldRef"]["fieldPath"]] if source else variable["value"]

    def _mount(self, workload, pod, mount):
        volume = next((each for each in pod["volumes"] if each["name"] == mount["name"]), {})
        if "emptyDir" in volume:
            return f"--tmpfs={mount['mountPath']}"
        path = self._folder / workload / mount["name"] / mount.get("subPath", "")
        if "configMap" in volume:
            (files,) = (
                each for each in self._of_kind("ConfigMap") if each["metadata"]["name"] == volume["configMap"]["name"]
            )
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(base64.b64decode(files["binaryData"][mount["subPath"]]))
        else:
            path.mkdir(parents=True, exist_ok=True)
            path.chmod(0o777)
        return f"--volume={path}:{mount['mountPath']}:{'ro' if mount.get('readOnly') else 'rw'}"
