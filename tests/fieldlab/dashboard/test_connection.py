"""Serving the page, its token, and losing and finding the lab."""

import json
import os
import re
import signal
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect
from support.console import Console
from support.mosquitto import free_port
from support.wire import FIELDLAB

from fieldlab.control.changes import difference
from fieldlab.control.dashboard import FOLDER

STATION = {"kind": "u1601", "id": "A"}
WHILE_GONE = ["ERR_CONNECTION", "ERR_EMPTY_RESPONSE", "WebSocket connection"]


@contextmanager
def running(folder, port, devices, **environment):
    (folder / "lab.yaml").write_text(json.dumps({"control": {"port": port}, "devices": devices}))
    command = [*FIELDLAB, "up", "lab.yaml", "--processes", "1", "--speed", "0", "--fresh"]
    with Console(*command, cwd=folder, env=os.environ | environment) as console:
        console.until(b"ready http")
        yield f"http://127.0.0.1:{port}"


def test_the_page_says_when_the_lab_is_gone_and_finds_it_or_its_successor(tmp_path, visit):
    port = free_port()
    with running(tmp_path, port, {"a": STATION}, FIELDLAB_TOKEN="s3cret") as url:
        page = visit(url, "a/terminal", query="?token=s3cret", tolerating=[*WHILE_GONE, "401"])
        assert page.url == f"{url}/#/a/terminal"
        assert page.reload().ok
        expect(page.get_by_text("connected", exact=True)).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("The lab does not answer")

    with running(tmp_path, port, {"a": STATION}, FIELDLAB_TOKEN="s3cret"):
        expect(page.get_by_text("connected", exact=True)).to_be_visible()
        expect(page.locator("#gone")).to_be_hidden()
        page.get_by_label("Line to send").fill("Etot 1")
        page.keyboard.press("Enter")
        expect(page.get_by_role("log")).to_contain_text("0.00 kWh")

    with running(tmp_path, port, {"other": STATION}, FIELDLAB_TOKEN="new"):
        expect(page.get_by_role("alert")).to_contain_text("needs its token")
        page.request.get(f"{url}/?token=new")
        expect(page.get_by_role("navigation", name="Devices")).to_contain_text("other")
        expect(page.get_by_role("heading", level=1)).to_have_text("No such device")


def test_a_device_whose_process_hangs_is_shown_as_stalled_until_it_is_back(start_lab, visit):
    lab = start_lab({"a": STATION, "b": {"kind": "u1601", "id": "B"}}, processes="each")
    page = visit(lab, "a")
    expect(page.locator(".lcd")).to_contain_text("08:00:00")
    pid = lab["a"].pid
    os.kill(pid, signal.SIGSTOP)
    try:
        expect(page.locator(".heading .badge")).to_have_text("stalled")
    finally:
        os.kill(pid, signal.SIGCONT)
    expect(page.locator(".heading .badge")).to_have_text("running")
    lab.speed = 1
    expect(page.locator(".lcd")).not_to_contain_text("08:00:00")


def test_the_page_has_a_strict_policy_and_only_its_own_files_are_served(site):
    with urllib.request.urlopen(site.url) as page:
        policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    for name in ("nothing.js", "..%2Ferrors.py", "css"):
        with pytest.raises(urllib.error.HTTPError, match="404"):
            urllib.request.urlopen(f"{site.url}/dashboard/{name}")


def test_no_script_makes_markup_from_text():
    scripts = list(FOLDER.rglob("*.js"))
    assert scripts
    assert [path.name for path in scripts if re.search(r"(inner|outer|Adjacent)HTML|\beval\(", path.read_text())] == []


def test_a_wrong_subject_closes_the_socket_with_the_cause(site, visit):
    ask = """(message) => new Promise((resolve) => {
        const socket = new WebSocket(`ws://${location.host}/api/watch`);
        socket.onopen = () => socket.send(JSON.stringify(message));
        socket.onmessage = (event) => resolve(event.data);
        socket.onclose = (event) => resolve(event.reason);
    })"""
    page = visit(site)
    assert "weather" in page.evaluate(ask, {"1": {"subject": "weather"}})
    assert "64" in page.evaluate(ask, {str(id): {"subject": "clock"} for id in range(65)})
    assert "did you mean 'meter'" in page.evaluate(ask, {"1": {"subject": "panel", "device": "metre"}})
    assert "unknown point" in page.evaluate(ask, {"1": {"subject": "values", "device": "a", "points": ["x"]}})


def test_the_page_rebuilds_any_value_from_a_difference(site, visit):
    values = st.recursive(
        st.none() | st.integers(0, 2),
        lambda inner: st.lists(inner, max_size=6) | st.dictionaries(st.sampled_from("ab"), inner),
        max_leaves=6,
    )
    pairs = []

    @given(values, values, st.lists(values, min_size=1, max_size=6), st.integers(0, 3))
    def collect(old, new, log, dropped):
        pairs.extend([(old, new), ({"log": log}, {"log": [*log[dropped:], new]}), ([*log, old], [*log, new])])

    collect()
    cases = json.dumps([(old, difference(old, new)) for old, new in pairs])
    rebuild = """async (cases) => {
        const { patched } = await import("/dashboard/feed.js");
        return JSON.stringify(JSON.parse(cases).map(([old, patch]) => patched(old, patch)));
    }"""
    assert json.loads(visit(site).evaluate(rebuild, cases)) == [new for _, new in pairs]


def test_a_log_that_slides_is_sent_as_its_new_lines():
    assert difference(list(range(1000)), list(range(2, 1002))) == ["slide", 2, [1000, 1001]]
