"""fieldlab installed outside the checkout. Its dependencies are borrowed from the tests' own environment."""

import re
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from support.console import Console
from support.programs import require
from support.wire import Wire

from fieldlab import Lab

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_wheel(source, folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, source)
    return next(folder.glob("*.whl"))


def install(requirement, folder):
    """The command that starts it."""
    venv.create(folder, symlinks=True)
    site = next(folder.glob("lib/*/site-packages"))
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, requirement)
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return [folder / "bin" / "python", site / "bin" / "fieldlab"]


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    return install(build_wheel(ROOT, tmp_path_factory.mktemp("dist")), tmp_path_factory.mktemp("venv"))


@pytest.fixture
def from_git(tmp_path_factory):
    require("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return install(f"git+{ROOT.as_uri()}", tmp_path_factory.mktemp("venv"))


@pytest.mark.parametrize("installed", ["from_wheel", "from_git"])
def test_up_runs_the_demo(installed, request, tmp_path):
    with Console(*request.getfixturevalue(installed), "up", "--free-ports", cwd=tmp_path) as console:
        console.until(b"ready http")
        url = "http" + console.until(b"\n").decode().strip()
        with Lab.connect(url) as lab, Wire(lab["a"].address("com1")) as wire:
            assert float(*wire.ecl("B:Etot# 1")) >= 0
    assert console.process.returncode == 0


def test_compose_writes_a_source_that_builds_the_same_package(from_wheel, tmp_path):
    run(*from_wheel, "init", ".", cwd=tmp_path)
    printed = run(*from_wheel, "compose", "lab.yaml", cwd=tmp_path)
    paths = re.findall(r'(?:source|context): "(.*?)"', printed)
    assert all(path.startswith(".") and (tmp_path / path).exists() for path in paths)
    source = tmp_path / ".fieldlab-image"
    assert (source / "Dockerfile").read_text() == (ROOT / "Dockerfile").read_text()
    assert zip_names(build_wheel(source, tmp_path / "again")) == zip_names(build_wheel(ROOT, tmp_path / "first"))


def zip_names(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return sorted(archive.namelist())
