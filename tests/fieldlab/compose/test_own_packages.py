"""What the image gets of a user's own kind."""

import json
import os

import pytest
from support.wire import cli

KIND = "import scale_tables\nfrom simulators.modbus import ModbusDevice\nclass Weigher(ModbusDevice): pass\n"


def install(site, name, files, metadata="", **info):
    folder = site / f"{name}-1.0.dist-info"
    info = {
        "METADATA": f"Name: {name}\nVersion: 1.0\n{metadata}",
        "RECORD": "".join(f"{each},,\n" for each in files),
        **info,
    }
    for path, text in {
        **{site / each: files[each] for each in files},
        **{folder / each: info[each] for each in info},
    }.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


@pytest.fixture
def compose(tmp_path):
    """The kind is installed as editable. It needs a package of plain Python, which needs a compiled one."""
    site, project = tmp_path / "site", tmp_path / "project"
    project.mkdir()
    files = {"weigher.py": KIND, "scale_tables.py": "", "unrelated.py": "", "lab.yaml": "devices: {s: {kind: weigher}}"}
    for name, text in files.items():
        (project / name).write_text(text)
    needs = "".join(
        f"Requires-Dist: {each}\n" for each in ("fieldlab", "pydantic", "units[fast]>=1", "pytest; extra == 'test'")
    )
    info = {
        "entry_points.txt": "[fieldlab.devices]\nweigher = weigher:Weigher\n",
        "direct_url.json": json.dumps({"url": project.as_uri(), "dir_info": {"editable": True}}),
    }
    install(site, "weigher", {}, needs, **info)
    install(site, "units", {"units/__init__.py": "", "units/table.txt": ""}, "Requires-Dist: quick; extra == 'fast'\n")
    install(site, "quick", {"quick.so": ""})
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), str(project)])}
    return lambda: cli("compose", project / "lab.yaml", cwd=tmp_path, env=environment)


def test_its_code_and_what_that_needs_are_brought_along(compose, tmp_path):
    printed = compose().stdout
    kinds = tmp_path / ".fieldlab-image" / "kinds"
    assert {path.relative_to(kinds / "site").as_posix() for path in (kinds / "site").rglob("*") if path.is_file()} == {
        *("weigher.py", "scale_tables.py", "weigher-1.0.dist-info/METADATA", "weigher-1.0.dist-info/entry_points.txt"),
        *("units/__init__.py", "units/table.txt", "units-1.0.dist-info/METADATA"),
    }
    assert (kinds / "requirements.txt").read_text() == "quick==1.0"
    assert 'context: "./.fieldlab-image"' in printed
    (tmp_path / "project" / "scale_tables.py").write_text("TARE = 1\n")
    (changed,) = set(compose().stdout.splitlines()) - set(printed.splitlines())
    assert "FIELDLAB_IMAGE" in changed


def test_compiled_code_that_no_index_has_is_refused(compose, tmp_path):
    (tmp_path / "site" / "quick-1.0.dist-info" / "direct_url.json").write_text('{"url": "file:///quick.whl"}')
    done = compose()
    assert (done.returncode, done.stdout) == (1, "")
    assert "'quick' has compiled code" in done.stderr
