"""A small kind of device with a small language, to test the lab file apart from the real kinds."""

from msgspec import Struct

from interpreters.diagnostics import Diagnostic
from simulators.core.config import Duration, Model, ProblemError, ProgramConfig
from simulators.core.device import Device, Language, Port
from simulators.core.labtime import SECOND
from simulators.core.points import Point


def install(folder, monkeypatch, **kinds):
    """Register kinds as an installed package would."""
    package = folder / f"toys_{folder.name}-1.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text(f"Metadata-Version: 2.1\nName: toys_{folder.name}\nVersion: 1\n")
    entries = "".join(f"{name} = {target}\n" for name, target in kinds.items())
    (package / "entry_points.txt").write_text(f"[fieldlab.devices]\n{entries}")
    monkeypatch.syspath_prepend(folder)


def check(text, model):
    if model not in (None, "mini"):
        raise ValueError(f"unknown model '{model}'")
    severities = {"bad": "error", "odd": "warning", "big": "error" if model else None}
    return [
        Diagnostic(number, f"{line} line", severities[line])
        for number, line in enumerate(text.split("\n"), 1)
        if severities.get(line)
    ]


def run(text, output, trace):
    for number, line in enumerate(text.splitlines(), 1):
        if trace:
            trace(f"line {number}")
        if line == "bad":
            return False
        output(f"{line}\n")
    return True


class Register(Model):
    address: int
    label: str = ""


class ToyConfig(ProgramConfig):
    station: str | None = None
    poll: Duration = SECOND
    registers: dict[str, Register] = {}  # noqa: RUF012


def point(name, type, writable=True, **options):
    return Point(name, type, name, lambda device, key: 0, (lambda *_: None) if writable else None, **options)


class Toy(Device):
    title = "A toy"
    Config = ToyConfig
    State = Struct
    language = Language("toyscript", (".toy",), check, run)

    @classmethod
    def ports(cls, config):
        return [Port("com1", "serial", ""), Port("com2", "serial", ""), Port("net", "tcp", ""), Port("air", "udp", "")]

    @classmethod
    def points(cls, config):
        return [
            point("load", "float", keys=(1, 2, 3), minimum=0),
            point("input", "bit"),
            point("mode", "text", choices=("Off", "Low", "High")),
            point("label", "text"),
            point("relay", "bit", writable=False),
            point("screen", "lines", writable=False),
            *(point(name, "int") for name in config.registers),
        ]

    @classmethod
    def claims(cls, config):
        return {"station": f"the station {config.station}"} if config.station else {}

    @classmethod
    def check(cls, config):
        for name, register in config.registers.items():
            if register.address == 13:
                yield ProblemError(("registers", name, "address"), "is reserved")
