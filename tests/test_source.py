"""Rules for the source as a whole."""

import ast
import json
import subprocess
import sys
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

ROOT = Path(__file__).parent.parent
PACKAGES = ("fieldlab", "simulators", "interpreters", "lan")
MOST_MODULES = 15


@cache
def modules():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in paths}


def test_no_folder_has_too_many_modules():
    counts = Counter(path.parent for path in modules() if path.name != "__init__.py")
    assert {str(folder): count for folder, count in counts.items() if count > MOST_MODULES} == {}


def test_each_package_has_a_docstring():
    inits = {path.with_name("__init__.py") for path in modules()}
    assert sorted(str(path) for path in inits if path not in modules() or not ast.get_docstring(modules()[path])) == []


def test_each_public_class_has_a_docstring():
    bare = [
        f"{path}: {node.name}"
        for path, tree in modules().items()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_") and not ast.get_docstring(node)
    ]
    assert not bare, "\n".join(bare)


def test_the_modules_can_be_put_in_an_order_of_import():
    """import-linter compares siblings, so it misses a circle through their package's `__init__.py`."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules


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
