import contextlib
import subprocess

import pytest
from hypothesis import HealthCheck, settings
from support.wire import Wire

from fieldlab import Lab

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Skip each test that starts a lab or another process.")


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


@pytest.fixture
def plug(cleanup):
    """Connects a Wire to a device's port."""
    return lambda device, port="com1", via=None: cleanup.enter_context(Wire(device.address(port, via)))
