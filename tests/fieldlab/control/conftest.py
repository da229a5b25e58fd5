import pytest
from support import gossip

from fieldlab import Lab


@pytest.fixture(scope="module")
def module_patch(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        gossip.install(tmp_path_factory.mktemp("plugin"), patch)
        yield patch


@pytest.fixture(scope="module")
def shared_lab(module_patch):
    devices = {"a": {"kind": "gossip", "address": 1, "echo": True}, "b": {"kind": "gossip", "every": 1}}
    with Lab.start({"clock": {"start": "2025-06-02 08:00"}, "devices": devices}) as lab:
        yield lab


@pytest.fixture
def lab(shared_lab):
    shared_lab.speed = 0
    shared_lab.reset()
    return shared_lab
