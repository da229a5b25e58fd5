"""Runs the programs in scripts/ on a controller, from Monday 2025-06-02 08:00. Their comments say what happens:

`!> POINT VALUE` sets, `!= POINT VALUE` expects, `!+ DURATION` advances and `!? TEXT` expects a warning.
Values are JSON, and ` | ` separates several points.
"""

import json
import re
from pathlib import Path

import pytest
from support.hcs import House

from interpreters.xpress.scanner import scan
from interpreters.xpress.vocabulary import KEYWORDS

SCRIPTS = sorted((Path(__file__).parent / "scripts").glob("*.xpr"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_script(script):
    source = script.read_text(encoding="utf-8")
    house, steps = House(source), re.findall(r"^!([>=+?]) (.*)", source, re.MULTILINE)
    assert "=" in dict(steps)
    for sign, text in steps:
        if sign == "+":
            house.advance(text)
        elif sign in ">=":
            for point, value in (entry.split(" ", 1) for entry in text.split(" | ")):
                if sign == ">":
                    house[point] = json.loads(value)
                else:
                    found = [line.rstrip() for line in house[point]] if point.startswith("lcd") else house[point]
                    assert found == json.loads(value), f"{point} in: {text}"
    assert house.warnings == [text for sign, text in steps if sign == "?"]


def test_every_keyword_is_in_a_script():
    used = {token.key for script in SCRIPTS for token in scan(script.read_text(encoding="utf-8"))}
    assert KEYWORDS.keys() - used == set()
