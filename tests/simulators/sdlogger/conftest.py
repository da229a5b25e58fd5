import pytest
from support.sdlogger import LoggerBench


@pytest.fixture
def card(tmp_path):
    (tmp_path / "card").mkdir()
    return tmp_path / "card"


@pytest.fixture
def bench(tmp_path, cleanup):
    def bench(*script, **keys):
        made = LoggerBench(tmp_path / "state", *script, **keys)
        cleanup.callback(made.bench.close)
        return made

    return bench
