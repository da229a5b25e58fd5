"""Reads one device: its kind, keys, ports, signals and program."""

from dataclasses import replace
from ipaddress import IPv4Address
from typing import Any

from fieldlab.labfile.document import KeyPath
from fieldlab.labfile.report import Report, show
from fieldlab.labfile.signals import check_signal, read_signal
from fieldlab.labfile.spec import DeviceSpec
from interpreters.diagnostics import Diagnostic
from simulators.core.config import Endpoints, FileProblemError, ProblemError, ProgramConfig
from simulators.core.device import ENDPOINT_KEYS
from simulators.core.points import PointError, PointTable
from simulators.engine.registry import KindError, kind_names, load_kind
from simulators.signals.specs import SignalSpec
from simulators.text.files import TextFileError, find_file, read_file
from simulators.text.names import unknown


def read_device(report: Report, name: str, given: object, claims: dict[str, str]) -> DeviceSpec | None:
    """None if too much is wrong to tell its ports and points. `claims` gathers who holds what."""
    path = ("devices", name)
    if not isinstance(given, dict):
        report.error(path, f"should be a mapping with a kind, not {show(given)}")
        return None
    keys = {key: value for key, value in given.items() if key != "signals" and value is not None}
    if isinstance(keys.get("ports"), dict):
        keys["ports"] = {port: {} if ends is None else ends for port, ends in keys["ports"].items()}
    signals = _read_signals(report, (*path, "signals"), given.get("signals"))
    if "kind" not in keys:
        report.error(path, f"the key 'kind' is missing; there are: {', '.join(kind_names())}")
        return None
    keys["kind"] = str(keys["kind"])
    if keys["kind"] not in kind_names() and keys["kind"].lower() in kind_names():
        keys["kind"] = keys["kind"].lower()
    try:
        kind = load_kind(keys["kind"])
    except KindError as error:
        report.error((*path, "kind"), str(error))
        return None
    if "count" in keys and "count" not in kind.Config.model_fields:
        report.error((*path, "count"), f"a fleet needs {{n}} in its name, as in {name}{{n}}")
        del keys["count"]
    try:
        valid = report.validate(kind.Config, keys, path, extra=["signals"])
        config = valid or report.salvage(kind.Config, keys)
        if config is None:
            return None
        ports = {port.name: port for port in kind.ports(config)}
        device = DeviceSpec(name, kind, config, ports, PointTable(kind.points(config)), signals, None)
        _check_ports(report, device)
        _check_signals(report, device, given.get("signals"))
        device = _with_program(report, device)
        for problem in kind.check(config):
            _report_problem(report, path, problem)
        report.warnings += [_warning(report, name, doubt) for doubt in kind.doubts(config)]
        for key, claim in kind.claims(config).items():
            # A key that was wrong has fallen back on its default, which the user never claimed.
            if (valid or key in config.model_fields_set) and claims.setdefault(claim, name) != name:
                report.error((*path, key), f"the devices '{claims[claim]}' and '{name}' both have {claim}")
    except ProblemError as problem:
        _report_problem(report, path, problem)
        return None
    return device


def _report_problem(report: Report, path: KeyPath, problem: ProblemError) -> None:
    if isinstance(problem, FileProblemError):
        report.file_error((*path, *problem.path), problem.error)
    else:
        report.error((*path, *problem.path), problem.message)


def _warning(report: Report, name: str, doubt: str | ProblemError) -> str:
    if isinstance(doubt, str):
        return doubt
    line, keys = report.line(("devices", name, *doubt.path)), ".".join(map(str, (name, *doubt.path)))
    return f"{report.document.path}:{line}: warning: {keys}: {doubt.message}"


def _read_signals(report: Report, path: KeyPath, given: object) -> dict[str, SignalSpec]:
    if not isinstance(given, dict):
        if given is not None:
            report.error(path, f"should be a mapping from points to signals, not {show(given)}")
        return {}
    signals = {point: read_signal(report, (*path, point), written) for point, written in given.items()}
    return {point: signal for point, signal in signals.items() if signal}


def _check_signals(report: Report, device: DeviceSpec, given: Any) -> None:
    for name in given if isinstance(given, dict) else ():
        path = ("devices", device.name, "signals", name)
        try:
            point, _ = device.points.find(name)
            if point.write is None:
                report.error(path, "is read-only, so no signal can drive it")
            elif signal := device.signals.get(name):
                device.signals[name] = check_signal(report, path, signal, point, f"{device.name}.{name}")
        except PointError as error:
            report.error(path, str(error))


def _check_ports(report: Report, device: DeviceSpec) -> None:
    for name, endpoints in device.config.ports.items():
        path = ("devices", device.name, "ports", name)
        if name not in device.ports:
            report.error(path, unknown("port", name, device.ports))
            continue
        medium = device.ports[name].medium
        suitable = ENDPOINT_KEYS[medium]
        for key in Endpoints.model_fields:
            if key in endpoints.model_fields_set and key not in suitable:
                report.error((*path, key), f"a {medium} port takes {', '.join(suitable) or 'no endpoint'}, not {key}")
        for key in ("address", "broadcast"):
            if (text := getattr(endpoints, key)) is not None and not _is_ipv4(text):
                report.error((*path, key), f"should be an IPv4 address, not {show(text)}")
        if endpoints.address is not None and medium == "udp" and endpoints.udp is None:
            report.error((*path, "address"), "needs the key udp too, such as udp: 47808")


def _is_ipv4(text: str) -> bool:
    try:
        IPv4Address(text)
    except ValueError:
        return False
    return True


def _findings(report: Report, device: DeviceSpec, source: str) -> list[Diagnostic]:
    found, language = device.kind.check_program(device.config, source), device.kind.language
    if report.starting and language and language.fails_late:
        return [replace(diagnostic, severity="warning") for diagnostic in found]
    return found


def _with_program(report: Report, device: DeviceSpec) -> DeviceSpec:
    config = device.config
    if not isinstance(config, ProgramConfig):
        return device
    if config.source is not None:
        path = ("devices", device.name, "source")
        source = config.source.replace("\r\n", "\n").replace("\r", "\n")
        for diagnostic in _findings(report, device, source):
            place = report.document.place(path)
            if place.literal:
                line = place.text_line + diagnostic.line - 1
            else:
                line = place.line
                message = f"{device.name}.source, line {diagnostic.line}: {diagnostic.message}"
                diagnostic = replace(diagnostic, message=message)
            report.diagnostic(path, f"{report.document.path}:{line}", diagnostic)
        return replace(device, program=source)
    if config.program is None:
        return device
    path = ("devices", device.name, "program")
    try:
        file = find_file(config.program)
        decoded = read_file(file, config.encoding)
    except TextFileError as error:
        report.file_error(path, error)
        return device
    report.warnings += decoded.doubt(file)
    for diagnostic in _findings(report, device, decoded.text):
        report.diagnostic(path, f"{file}:{diagnostic.line}", diagnostic)
    return replace(device, program=decoded.text, program_path=file, program_encoding=decoded.byte_encoding)
