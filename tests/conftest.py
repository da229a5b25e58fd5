import contextlib
import gc
import subprocess

import pytest
from hypothesis import HealthCheck, settings
from support import gossip
from support.wire import Wire

from fieldlab import Lab

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Skip each test that starts a lab or another process.")


def pytest_collection_finish():
    """At Python's defaults, a tenth of the time of a test in this process goes into looking for garbage."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def _no_processes_when_quick(pytestconfig):
    """Other processes are what makes a test slow. A test is skipped as it starts one, so none needs a marker."""

    def skip(*_, **__):
        pytest.skip("it starts a process")

    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr(Lab, "start", skip)
            patch.setattr(subprocess.Popen, "__init__", skip)
        yield


@pytest.fixture(autouse=True, scope="session")
def _no_lab_from_the_environment():
    with pytest.MonkeyPatch.context() as patch:
        for name in ("FIELDLAB_URL", "FIELDLAB_TOKEN", "FIELDLAB_BROKER", "FIELDLAB_NO_SKIPPING"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def start_lab(cleanup):
    """Starts a lab whose clock stands at `at`. Further keywords go to Lab.start."""

    def start_lab(devices, wires=(), at="2025-06-02 08:00:00", **options):
        config = {"seed": 7, "clock": {"start": at}, "devices": devices, "wires": list(wires)}
        return cleanup.enter_context(Lab.start(config, **options))

    return start_lab


@pytest.fixture(scope="module")
def reuse_lab():
    """Gives the module's lab with this configuration and placement, reset and standing still.

    A start costs a second of CPU time, so use `start_lab` only where a test needs a new lab or spoils it.
    """
    labs = {}

    def reuse_lab(config, processes=1):
        if (key := repr((config, processes))) not in labs:
            labs[key] = stack.enter_context(Lab.start(config, processes=processes))
        labs[key].speed = 0
        labs[key].reset()
        return labs[key]

    with contextlib.ExitStack() as stack:
        yield reuse_lab


@pytest.fixture
def gossip_kind(tmp_path_factory, monkeypatch):
    gossip.install(tmp_path_factory.mktemp("plugin"), monkeypatch)


@pytest.fixture
def plug(cleanup):
    """Connects a Wire to a device's port."""
    return lambda device, port="com1", via=None: cleanup.enter_context(Wire(device.address(port, via)))
