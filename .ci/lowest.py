"""Prints the requirements of `make test-lowest`: each dependency at the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
# What the protocol tests need beyond fieldlab. These keep their versions of constraints.txt.
TOOLS = (
    "hypothesis",
    "jsonschema",
    "minimalmodbus",
    "pytest",
    "pytest-asyncio",
    "pytest-timeout",
    "pytest-xdist",
    "rusty-bacnet",
)


def at_lower_bound(requirement: str) -> str:
    found = re.fullmatch(r"([\w.-]+)[>=]=([\d.]+)(?:,[^;]+)?(;.+)?", requirement)
    if not found:
        sys.exit(f"pyproject.toml: '{requirement}' must begin with its lowest version, as NAME>=VERSION")
    return f"{found[1]}=={found[2]}{found[3] or ''}"


if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    tools = [pin for pin in pins if pin.partition("==")[0] in TOOLS]
    print(*map(at_lower_bound, project["dependencies"]), *tools, sep="\n")
