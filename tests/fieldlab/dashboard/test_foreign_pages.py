"""A web page must not be able to write to a device's port."""

import pytest
from support.wire import wait_until

POST = "([url, body]) => { fetch(url, {method: 'POST', mode: 'no-cors', body}).catch(() => {}) }"


@pytest.fixture
def post(browser):
    with browser.new_page() as page:
        yield lambda address, body: page.evaluate(POST, [f"http://{address[0]}:{address[1]}/", body])


@pytest.mark.parametrize("via", ["tcp", "telnet"])
def test_a_page_cannot_zero_a_meter(start_lab, post, via):
    meter = start_lab({"a": {"kind": "u1601", "setup": ["Etot 1=500"]}})["a"]
    post(meter.address("com1", via), "\x18Etot 1=0\n")
    (warning,) = wait_until(lambda: meter.status()["warnings"])
    assert ("`browsers: true`" in warning, meter.get("etot.1"), meter.traffic("com1")) == (True, 500, [])


def test_a_logger_can_be_told_to_record_a_browser(start_lab, post):
    logger = start_lab({"logger": {"kind": "sdlogger", "ports": {"com": {"browsers": True}}}})["logger"]
    post(logger.address("com"), "the body")
    wait_until(lambda: logger.read_file("00000001.LOG").endswith(b"\r\n\r\nthe body"))
