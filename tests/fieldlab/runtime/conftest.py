import pytest
from support import gossip


@pytest.fixture(autouse=True)
def _gossip_kind(tmp_path_factory, monkeypatch):
    gossip.install(tmp_path_factory.mktemp("plugin"), monkeypatch)
