"""Rules for the source as a whole."""

import ast
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = ("fieldlab", "simulators", "interpreters", "lan")


@cache
def modules():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in paths}


def test_ruff_refuses_each_way_to_run_text_or_to_unpickle():
    lines = ["from pickle import loads", "import marshal", "import shelve as s", "from builtins import compile"]
    lines += ["exec(text)", "eval(text)"]
    options = ["--output-format", "json", "--stdin-filename", "lan/new.py"]
    command = [sys.executable, "-m", "ruff", "check", *options]
    report = subprocess.run(command, input="\n".join(lines), cwd=ROOT, capture_output=True, text=True).stdout
    refused = {each["location"]["row"] for each in json.loads(report) if each["code"] in ("TID251", "S102", "S307")}
    assert refused == set(range(1, len(lines) + 1))


def test_the_built_in_compile_is_not_used():
    """Ruff can ban it only where it is imported."""
    uses = [(path, node) for path, tree in modules().items() for node in ast.walk(tree) if isinstance(node, ast.Name)]
    assert [f"{path}:{node.lineno}" for path, node in uses if node.id == "compile"] == []
