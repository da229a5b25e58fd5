"""A user's package that has the name of one of ours, earlier on sys.path. test_install.py has the installed ones."""

import os
import subprocess
import sys

import pytest

from fieldlab import Lab, LabError


def write(path, text=""):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)


def complaint(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True).stderr


@pytest.mark.parametrize(
    ("file", "first"),
    [("simulators/__init__.py", "pass"), ("lan.py", "pass"), ("interpreters.py", "import interpreters")],
)
def test_importing_kinds_names_the_package_that_is_in_the_way(tmp_path, file, first):
    write(tmp_path / file)
    code = f"{first}\ntry: import fieldlab.kinds\nexcept ImportError as error: raise SystemExit(error)"
    place = tmp_path / file.partition("/")[0]
    assert complaint(code, tmp_path).startswith(f"'{place.stem}' is imported from {place}, which hides fieldlab's")


def test_a_folder_that_is_no_package_hides_nothing(tmp_path):
    write(tmp_path / "simulators" / "notes.py")
    assert complaint("import fieldlab.kinds", tmp_path) == ""


def test_a_kind_that_lives_in_such_a_package_is_told_why_it_cannot_be_loaded(tmp_path, monkeypatch, capfd):
    write(tmp_path / "simulators" / "__init__.py")
    write(tmp_path / "simulators" / "boiler.py")
    write(tmp_path / "boiler-1.dist-info" / "METADATA", "Name: boiler\nVersion: 1\n")
    write(tmp_path / "boiler-1.dist-info" / "entry_points.txt", "[fieldlab.devices]\nboiler = simulators.boiler:Boiler")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with pytest.raises(LabError, match=r"'simulators' is a package of fieldlab's, which hides .*; rename yours"):
        Lab.start({"devices": {"b": {"kind": "boiler"}}})
    assert capfd.readouterr().err == ""
