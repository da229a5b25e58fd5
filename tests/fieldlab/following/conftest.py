import pytest

from fieldlab import Lab

PLANT = {
    "clock": {"start": "2025-03-29 06:00"},
    "devices": {
        "a": {"kind": "u1601", "id": "A", "signals": {"load.1": 36}},
        "meter": {
            "kind": "modbus",
            "unit": 3,
            "registers": {"limit": {"table": "holding", "address": 100, "value": 215}},
        },
    },
}


@pytest.fixture(scope="module")
def _plant():
    with Lab.start(PLANT) as lab:
        yield lab


@pytest.fixture
def lab(_plant):
    _plant.speed = 0
    _plant.reset()
    return _plant


@pytest.fixture
def followers(lab):
    return lambda: lab._http.call("GET", "/api/clock")["followers"]
