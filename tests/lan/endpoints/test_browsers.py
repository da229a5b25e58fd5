"""Which openings of a connection are a browser's."""

import pytest

from lan.endpoints.browsers import Opening

HEAD = b" HTTP/1.1\r\nHost: 127.0.0.1\r\n"
POST = b"POST /" + HEAD + b"Origin: http://elsewhere.example\r\n\r\n\x18Etot 1=0\n"


def passed(data, size):
    """The bytes that reach the device before the connection is closed, or None if it is not."""
    opening = Opening()
    for start in range(0, len(data), size):
        if not opening.is_judged and opening.is_a_browsers(data[start : start + size]):
            return data[:start]
    return None


@pytest.mark.parametrize(
    "request_",
    [
        POST,
        b"GET /a.png" + HEAD + b"sec-fetch-dest: image\r\n\r\n",
        b"GET /" + HEAD + b"User-Agent: Mozilla/5.0\r\n\r\n",
        b"GET /" + b"!%" * 50_000 + HEAD,
        b"GET /" + HEAD + b"Accept: " + b"x" * 1000 + b"\r\nOrigin: null\r\n\r\n",
        b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03" + bytes(500),
    ],
)
def test_nothing_of_a_browsers_request_passes(request_):
    assert passed(request_, 536) == b""


def test_a_body_does_not_pass_however_the_head_is_cut():
    assert all(b"\x18" not in passed(POST, size) for size in range(1, len(POST)))


@pytest.mark.parametrize(
    "data",
    [
        b"GET /status" + HEAD + b"User-Agent: curl/8\r\n\r\n" + POST,
        b"GET /x\r\n" + POST * 10,
        b"POST /a b c" + bytes(1000),
        b"P 1='1,!'\r" + POST,
        bytes.fromhex("1603 0000 0006 01 03 0000 0001"),
    ],
)
@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_other_clients_pass(data, size):
    assert passed(data, size) is None
