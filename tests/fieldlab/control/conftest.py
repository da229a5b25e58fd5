import pytest


@pytest.fixture
def lab(reuse_lab, gossip_kind):
    devices = {"a": {"kind": "gossip", "address": 1, "echo": True}, "b": {"kind": "gossip", "every": 1}}
    return reuse_lab({"clock": {"start": "2025-06-02 08:00"}, "devices": devices})
