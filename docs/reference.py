"""Writes the two reference pages from the docstrings, beside this file or into the folder that it is given."""

import ast
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import ModuleType

import fieldlab
from fieldlab import kinds

_PYTHON = """# The Python API

All that `import fieldlab` offers. [Controlling a lab](control.md) and [testing](testing.md) explain how to use it.
`make reference` writes this page from the docstrings.
"""
_KINDS = """# `fieldlab.kinds`

All that the author of a kind of device imports. [Your own kind of device](own-device.md) has an example and the rules.
`make reference` writes this page from the docstrings.

Lab time is a whole number of microseconds. `MILLISECOND`, `SECOND`, `MINUTE`, `HOUR` and `DAY` are its units, and
`NEVER` is later than any time.
"""
_SECTIONS = {
    fieldlab: {
        "A lab and its devices": "Lab Device",
        "What they give": "PointDescription Fault Frame Snapshot Change JournalEntry Program Place Stop Step",
        "Errors and warnings": "LabError ProgramError HistoryWarning",
    },
    kinds: {
        "Declaring a kind": "Device Port Point PointError append_line",
        "Its keys": "DeviceConfig ProgramConfig Model Duration ClockDrift LabPath Encoding ProblemError read_text "
        "TextFileError",
        "What it can reach": "Context SerialPort LineSettings TcpPort Connection UdpPort",
        "Time": "Clock Timer Alarm DeviceClock parse_duration to_datetime from_datetime",
        "Programs": "Language Diagnostic Program ProgramAction ProgramRequestError Cause Place find_line Tracer "
        "PassRecorder Site Pass Step Span",
        "The panel": "Widget Screen Keys Lamps Values Log Table Chart Listing Files",
        "Testing": "Bench Blueprint Probe",
    },
}
_ONLY = {
    "SerialPort": "on_data on_cts write configure set_rts backlog",
    "TcpPort": "on_connect",
    "UdpPort": "on_datagram send",
    "Probe": "rts send take",
    "Blueprint": "of",
    "PassRecorder": "note end wants",
}
"""Of these classes, the other members are for the lab's own use."""
_HIDDEN = {"from_json", "open_for_writing", "scheduled_points", "names", "range", "model_config"}
_MADE_BY_AUTHORS = {"Alarm", "Bench", "PassRecorder", "ProblemError", "ProgramRequestError"}
"""Those whose `__init__` is shown."""


@cache
def _tree(module: str) -> ast.Module:
    return ast.parse(inspect.getsource(sys.modules[module]))


def _definition(module: str, name: str) -> tuple[ast.stmt, str]:
    """The statement that defines a name, in whichever module it has come from, and its docstring."""
    for node, text in _documented(_tree(module).body):
        if isinstance(node, ast.ImportFrom) and node.module and name in (each.name for each in node.names):
            return _definition(node.module, name)
        if _name(node) == name:
            return node, text
    raise LookupError(f"{module} has no {name}")


def _documented(body: list[ast.stmt]) -> Iterator[tuple[ast.stmt, str]]:
    for node, following in pairwise([*body, ast.Pass()]):
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            yield node, ast.get_docstring(node) or ""
        elif isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant):
            yield node, inspect.cleandoc(str(following.value.value))
        else:
            yield node, ""


def _name(node: ast.stmt) -> str:
    if isinstance(node, ast.ClassDef | ast.FunctionDef):
        return node.name
    if isinstance(node, ast.Assign | ast.AnnAssign):
        return ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target).removeprefix("self.")
    return ""


def _signature(node: ast.FunctionDef, name: str) -> str:
    returns = ast.unparse(node.returns) if node.returns else "None"
    if any(ast.unparse(each).endswith("property") for each in node.decorator_list):
        return f"{name}: {returns}"
    arguments = re.sub(r"^(self|cls)(, |$)", "", ast.unparse(node.args))
    return f"{name}({arguments})" + ("" if returns == "None" else f" -> {returns}")


def _members(owner: ast.ClassDef) -> Iterator[tuple[str, str]]:
    only = _ONLY.get(owner.name, "").split()
    init = next((node for node in owner.body if isinstance(node, ast.FunctionDef) and node.name == "__init__"), None)
    if init and owner.name in _MADE_BY_AUTHORS:
        yield _signature(init, owner.name), ast.get_docstring(init) or ""
    attributes = [(node, text) for node, text in _documented(init.body) if text] if init else []
    for node, text in [*attributes, *_documented(owner.body)]:
        name = _name(node)
        if not name or name.startswith("_") or name in _HIDDEN or (only and name not in only):
            continue
        if not isinstance(node, ast.FunctionDef):
            yield re.sub(r"^self\.| = [Ff]ield\(.*", "", ast.unparse(node)), text
        elif text:
            is_of_class = any(ast.unparse(each) == "classmethod" for each in node.decorator_list)
            yield _signature(node, f"{owner.name}.{name}" if is_of_class else name), text
        elif not any(ast.unparse(each).endswith(".setter") for each in node.decorator_list):
            raise ValueError(f"{owner.name}.{name} has no docstring")


def _entry(module: ModuleType, name: str) -> Iterator[str]:
    node, text = _definition(module.__name__, name)
    if not text:
        raise ValueError(f"{name} has no docstring")
    yield f"### {name}"
    if isinstance(node, ast.FunctionDef):
        yield f"`{_signature(node, name)}`"
    yield text
    if isinstance(node, ast.ClassDef) and (members := list(_members(node))):
        yield "\n".join(f"- `{head}`" + (f"\\\n  {' '.join(text.split())}" if text else "") for head, text in members)


def _page(module: ModuleType, introduction: str) -> str:
    parts = [introduction.strip()]
    for heading, names in _SECTIONS[module].items():
        parts += [f"## {heading}", *(part for name in names.split() for part in _entry(module, name))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    (folder / "python.md").write_text(_page(fieldlab, _PYTHON), encoding="utf-8")
    (folder / "kinds.md").write_text(_page(kinds, _KINDS), encoding="utf-8")
