import pytest
from click.testing import CliRunner
from support.recorded import CONFIG

from fieldlab.cli import commands


@pytest.fixture
def running(reuse_lab):
    """Gives the same lab in any placement."""
    return lambda processes: reuse_lab(CONFIG, processes)


@pytest.fixture
def lab(running):
    return running(1)


@pytest.fixture(params=[1, "each"])
def placed(request, running):
    return running(request.param)


@pytest.fixture
def command(lab):
    """Runs a command in this process, and gives what it has printed."""
    return lambda *words: CliRunner().invoke(commands, [*words, "--url", lab.url], catch_exceptions=False).output
