"""The compose file's text, for both `docker compose` and docker-compose 1.29."""

import json
import re
from pathlib import Path

from fieldlab.compose.plan import BROKER_HOST_PORT, LAB_FOLDER, Container, Plan, Published
from fieldlab.compose.source import Image
from fieldlab.labfile import LabFile

BASE_IMAGE = "python:3.11-slim-bookworm"
BROKER_IMAGE = "eclipse-mosquitto:2.0.22"
MANY_CONTAINERS = 32
MANY_PORTS = 200

_HEAD = """\
# Printed by `fieldlab compose`: change the lab file and print it again. Each variable has a default.

x-fieldlab: &fieldlab
  image: "${{FIELDLAB_IMAGE:-{image}}}"
  user: "${{FIELDLAB_UID:-10001}}"
  init: true
  read_only: true
  tmpfs: ["/tmp"]
  cap_drop: ["ALL"]
  restart: unless-stopped
  environment:
    FIELDLAB_TOKEN: "${{FIELDLAB_TOKEN:-}}"
    TZ: "${{TZ:-UTC}}"

x-device: &device
  <<: *fieldlab
  depends_on: ["broker", "control"]
  healthcheck:
    test: ["CMD", "test", "-e", "/tmp/ready"]
    interval: 5s
    start_period: 90s

services:
  broker:
    image: "${{FIELDLAB_BROKER_IMAGE:-{broker_image}}}"
    command: ["mosquitto", "-c", "/mosquitto/config/mosquitto.conf"]
    user: mosquitto
    restart: unless-stopped
    ports:
      - "127.0.0.1:${{FIELDLAB_BROKER_PORT:-{broker_port}}}:1883"
    volumes:
      - {broker_config}
    healthcheck:
      test: ["CMD", "mosquitto_pub", "-h", "127.0.0.1", "-t", "health", "-n"]
      interval: 5s
      start_period: 30s

  control:
    <<: *fieldlab
    build:
      context: {source}
      args:
        BASE_IMAGE: "${{FIELDLAB_BASE_IMAGE:-{base_image}}}"
    depends_on: ["broker"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import os, urllib.request as web;
          token = {{"Authorization": "Bearer " + os.environ["FIELDLAB_TOKEN"]}};
          web.build_opener(web.ProxyHandler({{}})).open(web.Request("{health}", headers=token))
      interval: 5s
      start_period: {start_period}s"""
_COMMON_OPTIONS = "--broker mqtt://broker:1883 --wait 60 --bind 0.0.0.0"


def render_compose(
    lab: LabFile, image: Image, folder: Path, parts: int | None = None, publish: bool = True
) -> tuple[str, list[str]]:
    """The text of a file to be saved in `folder`, and notes on what it leaves out."""
    plan = Plan(lab, parts)
    if not publish:
        for container in plan.containers:
            container.published.clear()
    lab_file = _literal(plan.lab_file)
    outside = {target: path for target, path in plan.files.items() if not target.startswith(f"{LAB_FOLDER}/")}
    mounts = [_bind(path, target, folder) for target, path in {LAB_FOLDER: plan.folder, **outside}.items()]
    head = _HEAD.format(
        image=image.name,
        base_image=BASE_IMAGE,
        broker_image=BROKER_IMAGE,
        broker_port=BROKER_HOST_PORT,
        broker_config=_bind(image.source / "docker" / "mosquitto.conf", "/mosquitto/config/mosquitto.conf", folder),
        source=_host_path(image.source, folder),
        # Docker is slow to publish ports, and a service that depends on this one fails if it turns unhealthy meanwhile.
        start_period=90 + 30 * (plan.published_ports // 100),
        health=f"http://127.0.0.1:{plan.control.number}/api/health",
    )
    options = [_COMMON_OPTIONS, "--allow-host control --watch"]
    lines = [head, *_command(f'"control", {lab_file}', options)]
    lines += _list("ports", [_port(plan.control)]) + _list("volumes", mounts)
    # Parts share a volume, as the processes of `fieldlab up` share a folder, so a device can move among them.
    volumes = ["parts-state" if parts else f"{container.service}-state" for container in plan.containers]
    for container, volume in zip(plan.containers, volumes, strict=True):
        lines += _device(container, lab_file, [f'"{volume}:/state"', *mounts], folder, publish)
    if volumes:
        lines += ["", "volumes:", *(f"  {volume}:" for volume in dict.fromkeys(volumes))]
    return "\n".join(lines) + "\n", [*plan.notes, *_notes(lab, plan, set(outside.values()), parts)]


def _notes(lab: LabFile, plan: Plan, outside: set[Path], parts: int | None) -> list[str]:
    notes = {}
    for container in plan.containers:
        for path in container.folders.values():
            needs = "must exist, and FIELDLAB_UID must name a user who may write to it"
            # The folders of a fleet differ only in their numbers.
            notes[re.sub(r"\d+", "", str(path))] = f"{lab.path}: a device writes to the folder {path}, which {needs}"
    for name, device in lab.devices.items():
        if device.program_path in outside:
            notes[lab.fleet_of.get(name, name)] = (
                f"{lab.locate(name, ('program',))}: {device.program_path} lies outside the lab's folder, so the "
                "containers miss an edit that is saved by replacing the file"
            )
    advice = []
    if not parts and len(plan.containers) > MANY_CONTAINERS:
        advice.append(f"these are {len(plan.containers):,} containers; `--parts 4` shares the devices among four")
    if plan.published_ports > MANY_PORTS:
        advice.append(
            f"Docker may take minutes to publish {plan.published_ports:,} ports; with `--no-publish`, other "
            "containers and a Linux host reach the devices without them"
        )
    return [*notes.values(), *(f"{lab.path}: {each}" for each in advice)]


def _device(container: Container, lab_file: str, mounts: list[str], folder: Path, publish: bool) -> list[str]:
    options = [_COMMON_OPTIONS, f"--state /state --ready-file /tmp/ready --advertise {container.service}"]
    options += [f"--endpoint {override}" for override in container.overrides]
    options += [f"--publish {port.inside}:{port.on_host}{port.protocol}" for port in container.published]
    options += [] if publish else ["--by-address"]
    own_folders = [_bind(path, target, folder, read_only=False) for target, path in container.folders.items()]
    return [
        "",
        f'  "{container.service}":',
        "    <<: *device",
        *_command(f'"device", {lab_file}, {json.dumps(container.arguments)[1:-1]}', options),
        *_list("ports", [_port(port) for port in container.published]),
        *_list("devices", [_literal(path) for path in container.real_ports]),
        *_list("group_add", ["dialout"] if container.real_ports else []),
        *_list("volumes", [*mounts, *own_folders]),
    ]


def _command(start: str, options: list[str]) -> list[str]:
    rows = [start, *(json.dumps(option.split())[1:-1] for option in options)]
    return ["    command: [", *(f"      {row}," for row in rows), "    ]"]


def _list(key: str, items: list[str]) -> list[str]:
    return [f"    {key}:", *(f"      - {item}" for item in items)] if items else []


def _port(port: Published) -> str:
    return f'"127.0.0.1:{port.on_host}:{port.inside}{port.protocol}"'


def _bind(path: Path, target: str, folder: Path, *, read_only: bool = True) -> str:
    source = _host_path(path, folder)
    return f"{{type: bind, source: {source}, target: {_literal(target)}, read_only: {json.dumps(read_only)}}}"


def _host_path(path: Path, folder: Path) -> str:
    """Relative where it lies in `folder`, so that the folder can be moved or committed."""
    path, folder = path.resolve(), folder.resolve()
    if path == folder:
        return '"."'
    return _literal(f"./{path.relative_to(folder).as_posix()}" if path.is_relative_to(folder) else str(path))


def _literal(text: str) -> str:
    """Text that neither YAML nor compose's variables change."""
    return json.dumps(text.replace("$", "$$"), ensure_ascii=False)
