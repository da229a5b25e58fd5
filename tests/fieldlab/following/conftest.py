import pytest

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


@pytest.fixture
def lab(reuse_lab):
    return reuse_lab(PLANT)


@pytest.fixture
def followers(lab):
    return lambda: lab._http.call("GET", "/api/clock")["followers"]
