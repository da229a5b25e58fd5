import pytest
from support.recorded import CONFIG

from fieldlab import Lab


@pytest.fixture(scope="package")
def running():
    """The same lab in each placement, started when it is first needed."""
    labs = {}

    def get(processes):
        if processes not in labs:
            labs[processes] = Lab.start(CONFIG, processes=processes)
        labs[processes].speed = 0
        labs[processes].reset()
        return labs[processes]

    yield get
    for lab in labs.values():
        lab.close()


@pytest.fixture
def lab(running):
    return running(1)


@pytest.fixture(params=[1, "each"])
def placed(request, running):
    return running(request.param)


@pytest.fixture
def command(lab):
    """Runs a command in this process, and gives what it has printed."""
    from click.testing import CliRunner

    from fieldlab.cli import commands

    return lambda *words: CliRunner().invoke(commands, [*words, "--url", lab.url], catch_exceptions=False).output
