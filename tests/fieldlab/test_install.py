"""fieldlab installed outside the checkout. Its dependencies are borrowed from the tests' own environment."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from support import tutorial
from support.programs import require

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
def wheel(tmp_path_factory):
    return build_wheel(ROOT, tmp_path_factory.mktemp("dist"))


@pytest.fixture(scope="module")
def from_wheel(wheel, tmp_path_factory):
    return install(wheel, tmp_path_factory.mktemp("venv"))


@pytest.fixture
def from_git(tmp_path_factory):
    require("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return install(f"git+{ROOT.as_uri()}", tmp_path_factory.mktemp("venv"))


@pytest.mark.parametrize("installed", ["from_wheel", "from_git"])
def test_it_runs_the_tutorial(installed, request, tmp_path):
    python, _ = request.getfixturevalue(installed)
    assert str(python.parents[1]) in run(python, "-c", "import fieldlab; print(fieldlab.__file__)", cwd=tmp_path)
    assert len(tutorial.follow(python, tmp_path)) == tutorial.PAGE.read_text(encoding="utf-8").count("\n$ ") > 10


def test_compose_writes_a_source_that_builds_the_same_package(from_wheel, tmp_path):
    run(*from_wheel, "init", ".", cwd=tmp_path)
    printed = run(*from_wheel, "compose", "lab.yaml", cwd=tmp_path)
    paths = re.findall(r'(?:source|context): "(.*?)"', printed)
    assert all(path.startswith(".") and (tmp_path / path).exists() for path in paths)
    source = tmp_path / ".fieldlab-image"
    assert (source / "Dockerfile").read_text() == (ROOT / "Dockerfile").read_text()
    assert zip_names(build_wheel(source, tmp_path / "again")) == zip_names(build_wheel(ROOT, tmp_path / "first"))


def test_the_wheel_has_the_modbus_profiles(wheel):
    assert {f"simulators/modbus/profiles/{name}.yaml" for name in ("sdm630", "sunspec-inverter")} < {*zip_names(wheel)}


def zip_names(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return sorted(archive.namelist())


@pytest.fixture
def python(from_wheel, tmp_path):
    """The interpreter of an environment with fieldlab, which the test may spoil."""
    return shutil.copytree(from_wheel[0].parents[1], tmp_path / "venv", symlinks=True) / "bin" / "python"


def pip(python, *arguments):
    run(python, "-m", "pip", "--disable-pip-version-check", *arguments, cwd=python.parent)


def install_theirs(python, file):
    """Installs the distribution `theirs`, which has this one module."""
    files = {
        file: "THEIRS = 1",
        "theirs-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n",
        "theirs-1.0.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files["theirs-1.0.dist-info/RECORD"] = "".join(f"{name},,{len(text)}\n" for name, text in files.items())
    wheel = python.parent / "theirs-1.0-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    pip(python, "install", "--no-index", wheel)


def attempt(python, *arguments):
    done = subprocess.run([python, *arguments], cwd=python.parent, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


START = """
import fieldlab
try:
    fieldlab.Lab.start({"devices": {"m": {"kind": "modbus"}}}).close()
except fieldlab.LabError as error:
    print(error)
"""


def refusal(python):
    """The one line with which the command line, Lab.start and fieldlab.kinds all refuse."""
    status, _, message = attempt(python, "-m", "fieldlab", "up", "--free-ports")
    assert (status, message.count("\n")) == (1, 1)
    assert attempt(python, "-c", START) == (0, message, "")
    assert attempt(python, "-c", "import fieldlab.kinds")[2].endswith(message)
    return message


def test_a_package_that_overwrites_ours_is_named_and_so_is_the_gap_that_it_leaves(python):
    install_theirs(python, "lan/faults.py")
    assert re.match(r"fieldlab and theirs-1.0 both .* 'lan' .* lan/faults.py is overwritten", refusal(python))
    pip(python, "uninstall", "--yes", "theirs")
    assert "lan/faults.py is gone" in refusal(python)


def test_a_package_that_merges_with_ours_gives_one_warning(python):
    install_theirs(python, "simulators/boiler.py")
    status, output, warning = attempt(python, "-c", START)
    assert (status, output) == (0, "")
    assert re.fullmatch(r"warning: fieldlab and theirs-1.0 both install a package 'simulators' .*\n", warning)


def test_a_module_that_was_edited_by_hand_is_no_clash(python):
    with next(python.parents[1].glob("lib/*/site-packages/lan/faults.py")).open("a") as module:
        module.write("# a note\n")
    assert attempt(python, "-c", START) == (0, "", "")
