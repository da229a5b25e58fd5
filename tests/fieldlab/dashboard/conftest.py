import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect
from support import gossip
from support.browser import chromium

from fieldlab import Lab

PATIENCE = 20_000
# Chromium drops its requests when any network interface comes or goes, as one does with each container.
INTERRUPTED = "ERR_NETWORK_CHANGED"
SITE = {
    "name": "site",
    "seed": 7,
    "clock": {"start": "2025-06-02 08:00:00"},
    "devices": {
        "a": {
            "kind": "u1601",
            "id": "A",
            "ports": {"com1": {"tcp": 4001}},
            "setup": ["Channel 1=Kiln", "H 1='IN- 5,Rel 2=.'"],
            "signals": {"load.1": 36},
        },
        "b": {"kind": "u1601", "id": "B", "setup": ["Channel 1=Pump"], "signals": {"load.1": 12}},
        "meter": {
            "kind": "modbus",
            "registers": {
                "setpoint": {"table": "holding", "address": 100, "value": 215},
                "pump": {"table": "coil", "address": 7},
            },
        },
        "house": {
            "kind": "hcs",
            "source": "BEGIN\nIF Input(3) = ON THEN\nOutput(1) = ON\nELSE\nOutput(1) = OFF\nEND\n",
        },
        "logger": {"kind": "sdlogger"},
        "third": {"kind": "gossip", "echo": True},
    },
    "wires": [{"from": "a.relay.2", "to": "meter.pump"}, {"serial": ["logger.com", "b.com2"]}],
}


# A running Playwright keeps async tests from starting their loops, and a fixture has no scope for one folder.
# So what this folder's tests share ends when the next test is from elsewhere.
HERE = Path(__file__).parent
shared, endings = {}, ExitStack()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(nextitem):
    try:
        return (yield)
    finally:
        if nextitem is None or nextitem.path.parent != HERE:
            shared.clear()
            endings.close()


@pytest.fixture
def browser():
    if "browser" not in shared:
        expect.set_options(timeout=PATIENCE)
        shared["browser"] = endings.enter_context(chromium())
    return shared["browser"]


@pytest.fixture
def site(tmp_path, monkeypatch):
    if "site" not in shared:
        gossip.install(tmp_path / "kinds", monkeypatch)
        shared["site"] = endings.enter_context(Lab.start(SITE))
    shared["site"].speed = 0
    shared["site"].reset()
    return shared["site"]


@pytest.fixture
def demo(tmp_path):
    """From early on a Monday, since its story depends on the day and the hour."""
    if "demo" not in shared:
        path = shutil.copytree(HERE.parents[2] / "configs", tmp_path / "configs") / "lab.yaml"
        path.write_text(f"{path.read_text()}\nclock: {{start: 2025-06-02 06:00:00}}\n")
        shared["demo"] = endings.enter_context(Lab.start(path))
    shared["demo"].reset()
    return shared["demo"]


@pytest.fixture
def visit(browser):
    """Opens a page. What it logs without a word of `tolerating`, or asks of another host, fails the test."""
    contexts, complaints = [], []

    def visit(lab, view="", tolerating=(), query="", **options):
        url, interruptions = getattr(lab, "url", lab), []

        def note(text):
            if INTERRUPTED in text:
                interruptions.append(text)
            elif not any(word in text for word in tolerating):
                complaints.append(text)

        contexts.append(browser.new_context(**{"viewport": {"width": 1400, "height": 900}, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: note(message.text))
        page.on("pageerror", lambda error: note(error.stack or error.message))
        page.on("request", lambda request: request.url.startswith(url) or note(f"request to {request.url}"))
        page.goto(f"{url}/{query}#/{view}")
        while interruptions:
            interruptions.clear()
            page.reload()
        page.wait_for_selector("h1")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert complaints == []
