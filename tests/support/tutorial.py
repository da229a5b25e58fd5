"""Follows docs/tutorial.md as a reader would: saves its files, types its commands, and compares what they print.

Only the ports differ from the page, as the labs take free ones.
"""

import os
import re
import shlex
import subprocess
from contextlib import ExitStack
from pathlib import Path

from support.console import Console

from fieldlab import Lab

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
_BLOCK = re.compile(r"^(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)^```", re.M | re.S)


def follow(python, folder):
    """`python` is the interpreter that has fieldlab. Returns the commands that were typed."""
    tools = folder / "bin"
    tools.mkdir()
    for name, arguments in (("python", ""), ("fieldlab", "-P -m fieldlab")):
        (tools / name).write_text(f'#!/bin/sh\nexec {shlex.quote(str(python))} {arguments} "$@"\n')
        (tools / name).chmod(0o755)
    environment = {**os.environ, "PATH": f"{tools}:{os.environ['PATH']}", "PYTEST_ADDOPTS": "-p no:hypothesispytest"}
    typed, address = [], ""
    with ExitStack() as running:
        for file, language, text in _BLOCK.findall(PAGE.read_text(encoding="utf-8")):
            if language != "console":
                (folder / file).write_text(text, encoding="utf-8")
                continue
            for command, *expected in (each.splitlines() for each in re.split(r"^\$ ", text, flags=re.M)[1:]):
                typed.append(command)
                if command.startswith("fieldlab up"):
                    running.close()
                    environment["FIELDLAB_URL"], address = _start(running, tools, command)
                else:
                    _type(command.replace("127.0.0.1:4001", address), expected, folder, environment)
    return typed


def _start(running, tools, command):
    console = running.enter_context(Console(tools / "fieldlab", *command.split()[1:], "--free-ports", cwd=tools.parent))
    console.until(b"ready http")
    url = "http" + console.until(b"\n").decode().strip()
    with Lab.connect(url) as lab:
        return url, "{}:{}".format(*lab["a"].address("com1"))


def _type(command, expected, folder, environment):
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    lines = [r".*" if line == "..." else rf"^{re.escape(line)}(?: [^\n]*)?$" for line in expected]
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    assert re.search("\n".join(lines), done.stdout, re.M | re.S), f"{command}\n{done.stdout}{done.stderr}"
