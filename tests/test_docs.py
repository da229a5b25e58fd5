"""The examples in the docs, run as they are printed."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.programs import require
from support.wire import wait_until

from fieldlab import Lab

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language="python"):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.M | re.S)


def python(*arguments, folder):
    result = subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_recipes_and_the_first_tests(tmp_path):
    for page in ("recipes", "testing", "../README"):
        (tmp_path / f"test_{Path(page).name}.py").write_text("\n\n".join(blocks(f"{page}.md")), encoding="utf-8")
    assert "7 passed" in python("-m", "pytest", "-q", "-p", "no:hypothesispytest", folder=tmp_path)


@pytest.mark.parametrize("page", ["control.md", "debugging.md"])
def test_the_example_of_the_python_api(tmp_path, page):
    (example,) = blocks(page)
    (tmp_path / "example.py").write_text(example, encoding="utf-8")
    assert python("example.py", folder=tmp_path) == ""


def test_the_own_device_runs_on_a_bench(tmp_path):
    pump, _, example, sequencer = blocks("own-device.md")
    (tmp_path / "pump.py").write_text(pump, encoding="utf-8")
    python("-c", f"{example}\n{sequencer}", folder=tmp_path)


@pytest.fixture(params=["own-device.md", "../tests/released_pump.md"])
def pump_page(request, tmp_path, monkeypatch):
    """A page whose pump has been installed."""
    page = request.param
    project, target = tmp_path / "project", tmp_path / "site"
    project.mkdir()
    (project / "pump.py").write_text(blocks(page)[0], encoding="utf-8")
    (project / "pyproject.toml").write_text(blocks(page, "toml")[0], encoding="utf-8")
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check")
    python("-m", "pip", "install", *offline, "--target", target, project, folder=tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(target), prepend=os.pathsep)
    return page


def test_the_own_device_is_installed_and_runs(pump_page, tmp_path, plug):
    (tmp_path / "example.py").write_text(blocks(pump_page)[1], encoding="utf-8")
    python("example.py", folder=tmp_path)

    with Lab.start({"devices": {"p": {"kind": "pump", "signals": {"rate": 10}}}}) as lab:
        lab.advance("1h")
        after_an_hour = lab.snapshot()
        lab["p"].power_off()
        lab.advance("1h")
        lab["p"].power_on()
        lab.advance("1h")
        line = plug(lab["p"], "com")
        line.send(b"total\r\nRATE 500\r\nRATE x\r\n")
        assert line.read(21) == b"20.00\r\nERROR\r\nERROR\r\n"
        lab.restore(after_an_hour)
        assert lab["p"].get("total") == 10


def test_the_examples_of_following(tmp_path):
    (tmp_path / "test_following.py").write_text(blocks("following.md")[0], encoding="utf-8")
    assert "3 passed" in python("-m", "pytest", "-q", "-p", "no:hypothesispytest", folder=tmp_path)


def test_the_follower_in_a_shell(start_lab, cleanup):
    require("curl")
    lab = start_lab({"a": {"kind": "u1601", "id": "A", "signals": {"load.1": 36}}})
    environment = {**os.environ, "FIELDLAB_URL": lab.url, "no_proxy": "*"}
    command = ["sh", "-c", *blocks("following.md", "sh")]
    script = cleanup.enter_context(subprocess.Popen(command, env=environment, stdout=subprocess.PIPE))
    cleanup.callback(script.kill)
    wait_until(lambda: lab.followers)
    lab.advance("2h")
    assert [round(json.loads(line)["value"]) for line in script.stdout] == [9, 18, 27, 36]


def anchors(page):
    text = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in re.findall(r"^#+ (.*)", text, re.M)}


def test_every_link_leads_somewhere_and_every_page_is_in_the_index():
    pages, broken = [*DOCS.glob("*.md"), *DOCS.parent.glob("*.md")], []
    for page in pages:
        for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
    index = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in index] == []
