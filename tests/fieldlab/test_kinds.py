"""The two public modules: what each exports, and what importing it loads."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import fieldlab
from fieldlab import kinds
from simulators.core import panel

ROOT = Path(__file__).parents[2]
# A name may be added. Taking one away breaks somebody's device.
PROMISED = """
    Alarm Bench Blueprint Chart Clock Connection Context DAY Device DeviceConfig Diagnostic Duration Encoding Files HOUR
    Keys LabPath Lamps Language LineSettings Listing Log MILLISECOND MINUTE Model NEVER Point PointError Port Probe
    ProblemError ProgramConfig SECOND Screen SerialPort Table TcpPort TextFileError Timer UdpPort Values Widget
    append_line from_datetime parse_duration read_text to_datetime
    ClockDrift DeviceClock
    Cause Pass PassRecorder Place Program ProgramAction ProgramRequestError Site Span Step Tracer find_line
"""


def loaded_by(statement):
    code = f"import sys; before = set(sys.modules); {statement}; print(*set(sys.modules) - before)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_all_names_what_is_public_and_what_was_promised():
    public = [name for name in vars(kinds) if not name.startswith("_")]
    assert sorted(kinds.__all__) == sorted(public) == sorted(PROMISED.split())


def test_every_widget_is_exported():
    widgets = {each.__name__ for each in panel.Widget.__subclasses__() if each.__module__ == panel.__name__}
    assert widgets <= set(kinds.__all__)


def test_every_exported_class_explains_itself():
    exported = [getattr(module, name) for module in (fieldlab, kinds) for name in module.__all__]
    assert [each for each in exported if inspect.isclass(each) and not vars(each).get("__doc__")] == []


def test_the_reference_is_up_to_date_and_names_every_export(tmp_path):
    subprocess.run([sys.executable, ROOT / "docs" / "reference.py", tmp_path], check=True)
    for module, page in ((fieldlab, "python.md"), (kinds, "kinds.md")):
        written = (ROOT / "docs" / page).read_text(encoding="utf-8")
        assert written == (tmp_path / page).read_text(encoding="utf-8"), "run `make reference`"
        assert set(module.__all__) - set(re.findall(r"\w+", written)) == set()


def test_importing_fieldlab_loads_the_client_alone():
    loaded = loaded_by("import fieldlab")
    assert {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names == {"fieldlab"}
    own = {name.split(".")[1] for name in loaded if name.startswith("fieldlab.")}
    assert own == {"_packages", "client", "errors", "printable"}


def test_importing_kinds_loads_no_server_and_no_protocol_library():
    loaded = loaded_by("import fieldlab.kinds")
    assert not loaded & {"aiohttp", "aiomqtt", "amqtt", "bacpypes3", "pymodbus", "fieldlab.runtime"}
