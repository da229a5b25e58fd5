"""`up`, `device` and `control`: the commands that run a lab, or some of its devices."""

import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import quote, urlsplit

import click

from fieldlab.cli.options import table
from fieldlab.cli.parts import address_of, chosen_devices, published_ports, with_endpoints
from fieldlab.errors import LabError
from fieldlab.hints import sample_rows
from fieldlab.printable import printable

if TYPE_CHECKING:
    from fieldlab.control.access import Access
    from fieldlab.control.service import Service
    from fieldlab.labfile import LabFile

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path)
MOST_PROCESSES = 32
"""A lab with a fleet and more devices than this shares them among a few processes, unless told otherwise."""


def _processes(context: click.Context, parameter: click.Parameter, value: str | None) -> int | None:
    """None for a process for each device, and 0 where the lab is to decide."""
    if value is None:
        return 0
    if value != "each" and not (value.isdecimal() and int(value) > 0):
        raise click.BadParameter(f"give 'each' or a number from 1, not '{value}'")
    return None if value == "each" else int(value)


def _speed(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("give a number")
    return value


def _with_password(context: click.Context, parameter: click.Parameter, url: str | None) -> str | None:
    """A password that is kept apart, as in a cluster's secret, needs no percent-encoding."""
    if url and (password := os.environ.get("FIELDLAB_BROKER_PASSWORD")):
        return re.sub(r"^(\w+://[^:@/]+)@", lambda user: f"{user[1]}:{quote(password, safe='')}@", url)
    return url


def broker_option(required: bool) -> Callable[[F], F]:
    text = "An MQTT broker: mqtt[s]://[USER:PASSWORD@]HOST[:PORT]."
    return click.option(
        "--broker", envvar="FIELDLAB_BROKER", required=required, callback=_with_password, metavar="URL", help=text
    )


bind_option = click.option("--bind", default="127.0.0.1", show_default=True, metavar="ADDR", help="Where to listen.")
free_ports_option = click.option("--free-ports", is_flag=True, help="Take free ports instead of the lab file's.")
state_option = click.option("--state", type=PATH, metavar="DIR", help="Where to keep state [.fieldlab/NAME].")
wait_option = click.option("--wait", type=float, default=0, metavar="SECONDS", help="Wait this long for the broker.")
allow_host_option = click.option("--allow-host", multiple=True, metavar="NAME", help="A name of the control service.")
watch_option = click.option("--watch", is_flag=True, help="Load each program again when its file is saved.")
speed_option = click.option(
    "--speed", type=click.FloatRange(0, 1e9), callback=_speed, metavar="X", help="The clock's speed; 0 stands still."
)
patience_option = click.option(
    "--patience",
    metavar="DURATION",
    help="How long to wait for a process that does not answer [the lab file's, or 1m].",
)


def _load(
    path: Path, folder: Path | None = None, only: tuple[str, ...] | None = None, patience: str | None = None
) -> "LabFile":
    from fieldlab.labfile import load_lab
    from fieldlab.labfile.models import parse_patience

    lab = load_lab(path, folder, only, starting=True)
    for warning in lab.warnings:
        click.echo(printable(warning), err=True)
    try:
        return lab if patience is None else replace(lab, patience=parse_patience(patience))
    except ValueError as error:
        raise LabError(f"patience: {error}") from None


def _default_state(lab: "LabFile", folder: Path) -> Path:
    return folder / ".fieldlab" / quote(lab.name, safe="").replace(".", "%2E")[:200]


def _access(bind: str, allowed_hosts: tuple[str, ...]) -> "Access":
    from fieldlab.control.access import Access, is_loopback

    token = os.environ.get("FIELDLAB_TOKEN") or None
    if not token and not is_loopback(bind):
        click.echo(f"warning: whoever can reach {bind} can control this lab; set FIELDLAB_TOKEN to stop that", err=True)
    return Access(bind, token, allowed_hosts)


async def _print_banner(state: Path | None, service: "Service", url: str, broker: str | None) -> None:
    host = urlsplit(url).hostname or ""
    rows = sample_rows(await service.devices(), host)
    clock = service.clock()
    began = "resumes" if service.coordinator.resumed else "starts"
    name = printable(service.lab.name)
    click.echo(f"Lab '{name}' {began} at {clock['now'][:19].replace('T', ' ')}, speed {clock['speed']:g}.")
    if state:
        click.echo(f"Its state is kept in {state}; --fresh starts anew.")
    for summary in service.lab.summaries:
        click.echo(printable(summary))
    if broker:
        parts = urlsplit(broker)
        rows.append(["bus", "mqtt", parts.netloc, f"mosquitto_sub -v -h {parts.hostname} -p {parts.port} -t '#'"])
    rows.append(["dashboard", "http", urlsplit(url).netloc, url])
    click.echo("\n" + "\n".join(f"  {line}" for line in table(rows).splitlines()) + f"\n\nready {url}")


async def _print_banner_and_watch(
    advice: str, state: Path | None, service: "Service", url: str, broker: str | None
) -> None:
    from fieldlab.cli.watch import Watcher

    await _print_banner(state, service, url, broker)
    await Watcher(service, advice).run()


@click.command()
@click.argument("file", metavar="[LAB]", type=PATH, required=False)
@click.option("--processes", callback=_processes, metavar="each|N", help="How to share the devices.")
@broker_option(required=False)
@bind_option
@allow_host_option
@free_ports_option
@speed_option
@patience_option
@state_option
@click.option("--fresh", is_flag=True, help="Discard the stored state first.")
@watch_option
@click.option("--no-skipping", is_flag=True, envvar="FIELDLAB_NO_SKIPPING", help="Run idle program passes too.")
@click.option("--attached", type=PATH, hidden=True, help="For Lab.start: a scratch folder, removed at the end.")
@click.option("--folder", type=PATH, hidden=True, help="For Lab.start: the base of relative paths.")
def up(attached: Path | None, watch: bool, **given: Any) -> None:
    """Run a lab, or the demo, until Ctrl-C."""
    if attached is None:
        advice = "press Ctrl-C and start the lab again: it keeps its state, unless you add --fresh"
        _up(None, partial(_print_banner_and_watch, advice) if watch else _print_banner, **given)
        return
    from fieldlab.runtime.processes.lifetime import take_stdout

    parent = take_stdout()

    async def tell_parent(state: Path | None, service: "Service", url: str, broker: str | None) -> None:
        print(json.dumps({"url": url}), file=parent, flush=True)

    try:
        _up(attached, tell_parent, **given)
    except LabError as error:
        print(json.dumps({"error": str(error)}), file=parent, flush=True)
    finally:
        if attached.name.startswith("fieldlab-"):
            shutil.rmtree(attached, ignore_errors=True)


def _up(
    attached: Path | None,
    on_ready: Callable[..., Any],
    file: Path | None,
    processes: int | None,
    broker: str | None,
    bind: str,
    allow_host: tuple[str, ...],
    free_ports: bool,
    speed: float | None,
    patience: str | None,
    state: Path | None,
    fresh: bool,
    no_skipping: bool,
    folder: Path | None,
) -> None:
    from fieldlab.labfile import demo_path
    from fieldlab.runtime.processes.lifetime import run_until_stopped
    from fieldlab.runtime.processes.supervisor import device_processes
    from fieldlab.runtime.worker.endpoints import Binding, free_shared_ports
    from fieldlab.runtime.worker.worker import WorkerOptions

    lab = _load(file or demo_path(), folder, patience=patience)
    if processes == 0:
        is_crowded = lab.fleets and len(lab.names) > MOST_PROCESSES
        processes = max(2, min(os.cpu_count() or 1, 8)) if is_crowded else None
    # A temporary state matters only to a device process that is restarted.
    durable = state is not None or attached is None or processes != 1
    state = state or (attached / "state" if attached else _default_state(lab, file.parent if file else Path()))
    name = f"{lab.name}-{secrets.token_hex(4)}" if attached else lab.name
    binding = Binding(bind, free_ports, shared=free_shared_ports(lab) if free_ports else {})
    options = WorkerOptions(name, state.absolute(), durable, binding, skipping=not no_skipping)
    port, speed = 0 if free_ports else lab.control_port, lab.speed if speed is None else speed
    with device_processes(lab, processes) as children:
        # Only now, as the device processes need no HTTP server.
        from fieldlab.control.assembly import Plan, run_lab

        plan = Plan(options, _access(bind, allow_host), port, speed, broker, processes, fresh, folder, children)
        run_until_stopped(run_lab(lab, plan, partial(on_ready, state)), lifeline=attached is not None)


@click.command()
@click.argument("file", metavar="LAB", type=PATH)
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@broker_option(required=True)
@bind_option
@free_ports_option
@state_option
@wait_option
@click.option("--ready-file", type=PATH, metavar="PATH", help="A file that exists while the devices run.")
@click.option("--advertise", metavar="HOST", help="The name under which clients reach these devices.")
@click.option("--by-address", is_flag=True, help="Give clients outside a container network the address of HOST.")
@click.option("--publish", multiple=True, metavar="INNER:OUTER[/udp]", help="Ports as they are seen from outside.")
@click.option(
    "--endpoint", multiple=True, metavar="[NAME:]PORT.KEY=VALUE", help="Change an endpoint; no value removes it."
)
def device(
    file: Path,
    names: tuple[str, ...],
    broker: str,
    bind: str,
    free_ports: bool,
    state: Path | None,
    wait: float,
    ready_file: Path | None,
    advertise: str | None,
    by_address: bool,
    publish: tuple[str, ...],
    endpoint: tuple[str, ...],
) -> None:
    """Run some of a lab's devices, in a container or on another host.

    A NAME is a device, a fleet such as meter{n}, or FIRST..LAST in the order of the lab file.
    """
    from fieldlab.runtime.coordinator.calls import name_some
    from fieldlab.runtime.processes.launch import keep_worker_running
    from fieldlab.runtime.processes.lifetime import run_until_stopped
    from fieldlab.runtime.protocol.requests import Reach
    from fieldlab.runtime.worker.endpoints import Binding
    from fieldlab.runtime.worker.worker import Worker, WorkerOptions

    reach = Reach(advertise, published_ports(publish), address_of(advertise) if by_address else None)
    names = chosen_devices(file, names)
    lab = with_endpoints(_load(file, only=names), endpoint)

    def print_endpoints(worker: Worker) -> None:
        described = []
        for name, opened in worker.addresses.items():
            ports = [{**asdict(lab.devices[name].ports[port]), "endpoints": found} for port, found in opened.items()]
            described.append({"name": name, "fleet": lab.fleet_of.get(name), "ports": ports})
        click.echo(table(sample_rows(described, advertise or "127.0.0.1")))
        click.echo(f"{name_some(names)}: on the bus; the lab's control service starts the clock")

    state = (state or _default_state(lab, file.parent)).absolute()
    options = WorkerOptions(lab.name, state, binding=Binding(bind, free_ports, reach))
    run_until_stopped(keep_worker_running(lab, names, options, broker, wait, ready_file, print_endpoints))


@click.command()
@click.argument("file", metavar="LAB", type=PATH)
@broker_option(required=True)
@bind_option
@allow_host_option
@free_ports_option
@speed_option
@patience_option
@wait_option
@watch_option
def control(
    file: Path,
    broker: str,
    bind: str,
    allow_host: tuple[str, ...],
    free_ports: bool,
    speed: float | None,
    patience: str | None,
    wait: float,
    watch: bool,
) -> None:
    """Run a lab's clock, API and dashboard, for devices that run elsewhere."""
    from fieldlab.control.assembly import Plan, run_control
    from fieldlab.runtime.processes.lifetime import run_until_stopped
    from fieldlab.runtime.worker.worker import WorkerOptions

    lab = _load(file, patience=patience)
    port, speed = 0 if free_ports else lab.control_port, lab.speed if speed is None else speed
    plan = Plan(WorkerOptions(lab.name, Path()), _access(bind, allow_host), port, speed, broker)
    advice = "start all of the lab's processes again; in Docker, print the compose file anew first"
    on_ready = partial(_print_banner_and_watch, advice, None) if watch else partial(_print_banner, None)
    run_until_stopped(run_control(lab, plan, wait, on_ready))
