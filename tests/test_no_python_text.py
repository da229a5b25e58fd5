"""No user's program is ever run as Python text, and nothing that arrives is unpickled."""

import ast
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = ("fieldlab", "simulators", "interpreters", "lan")
FORBIDDEN = {"eval", "exec", "compile", "pickle", "marshal"}


def test_the_source_has_no_means_to():
    used = {
        (path.name, node.id)
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Name) and node.id in FORBIDDEN
    }
    assert used == set()
