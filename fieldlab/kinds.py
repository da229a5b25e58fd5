"""All that the author of a kind of device imports. docs/own-device.md has an example and the rules.

Unlike `import fieldlab`, this loads the packages `simulators`, `interpreters` and `lan`. If a package of the
user's is in the way of one, it raises an ImportError that says so.
"""

from fieldlab import _packages

_packages.check_installation()
_packages.check_search_path()

from interpreters.debugging import Pass, PassRecorder, Place, Site, Span, Step, Tracer
from interpreters.diagnostics import Diagnostic
from lan.endpoints.base import LineSettings
from lan.ports.network import Connection, TcpPort, UdpPort
from lan.ports.serial import SerialPort
from simulators.core.clock import Alarm, Clock, Timer
from simulators.core.config import (
    ClockDrift,
    DeviceConfig,
    Duration,
    Encoding,
    LabPath,
    Model,
    ProblemError,
    ProgramConfig,
)
from simulators.core.context import Context
from simulators.core.device import Device, Language, Port
from simulators.core.deviceclock import DeviceClock
from simulators.core.labtime import (
    DAY,
    HOUR,
    MILLISECOND,
    MINUTE,
    NEVER,
    SECOND,
    from_datetime,
    parse_duration,
    to_datetime,
)
from simulators.core.panel import Chart, Files, Keys, Lamps, Listing, Log, Screen, Table, Values, Widget
from simulators.core.points import Point, PointError, append_line
from simulators.core.programs import Cause, Program, ProgramAction, ProgramRequestError, find_line
from simulators.engine.bench import Bench, Probe
from simulators.engine.topology import Blueprint
from simulators.text.files import TextFileError, read_text

__all__ = [
    "DAY",
    "HOUR",
    "MILLISECOND",
    "MINUTE",
    "NEVER",
    "SECOND",
    "Alarm",
    "Bench",
    "Blueprint",
    "Cause",
    "Chart",
    "Clock",
    "ClockDrift",
    "Connection",
    "Context",
    "Device",
    "DeviceClock",
    "DeviceConfig",
    "Diagnostic",
    "Duration",
    "Encoding",
    "Files",
    "Keys",
    "LabPath",
    "Lamps",
    "Language",
    "LineSettings",
    "Listing",
    "Log",
    "Model",
    "Pass",
    "PassRecorder",
    "Place",
    "Point",
    "PointError",
    "Port",
    "Probe",
    "ProblemError",
    "Program",
    "ProgramAction",
    "ProgramConfig",
    "ProgramRequestError",
    "Screen",
    "SerialPort",
    "Site",
    "Span",
    "Step",
    "Table",
    "TcpPort",
    "TextFileError",
    "Timer",
    "Tracer",
    "UdpPort",
    "Values",
    "Widget",
    "append_line",
    "find_line",
    "from_datetime",
    "parse_duration",
    "read_text",
    "to_datetime",
]
