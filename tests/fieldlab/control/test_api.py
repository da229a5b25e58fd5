"""The HTTP API as curl would see it, and who may use it."""

import http.client
import json
from urllib.parse import urlsplit

import aiohttp
import pytest

from fieldlab import Lab, LabError


def request(lab, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(lab.url).netloc, timeout=20)
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, json.loads(response.read())
    finally:
        connection.close()


def test_points_are_read_and_written(lab):
    assert request(lab, "PUT", "/api/devices/a/points/heard", '{"value": 7}')[0] == 200
    assert request(lab, "GET", "/api/devices/a/points/heard")[1]["value"] == 7
    about = lab["a"].points()["heard"]
    assert (about, about.type, about.writable, about.maximum) == ("An input", "int", True, 999)


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("GET", "/api/devices/aa", None, 404, "did you mean 'a'"),
        ("GET", "/api/devices/a/points/haerd", None, 404, "did you mean 'heard'"),
        ("GET", "/api/devices/a/ports/con/traffic", None, 404, "did you mean 'com'"),
        ("GET", "/api/devices/a/files/..%2F..%2Fstate.sqlite", None, 404, "has no file"),
        ("GET", "/api/nothing", None, 404, "/api/nothing"),
        ("PUT", "/api/devices/a/points/level", '{"value": 1}', 400, "cannot be set"),
        ("PUT", "/api/devices/a/points/heard", '{"value": 1000}', 400, "heard takes 999 at most"),
        ("PUT", "/api/devices/a/points/heard", '{"value": [1]}', 400, "takes a number"),
        ("PUT", "/api/devices/a/points/heard", '{"valeu": 1}', 400, "valeu"),
        ("PUT", "/api/devices/a/points/heard", "{", 400, "truncated"),
        pytest.param("PUT", "/api/devices/a/points/heard", '{"value":' + "[" * 99_999, 400, "body", id="deep"),
        pytest.param("PUT", "/api/devices/a/program", " " * (5 << 20), 413, "4 MiB", id="large"),
        ("PUT", "/api/devices/a/program", '{"source": ""}', 400, "runs no program"),
        ("PUT", "/api/clock", '{"speed": -1}', 400, "speed"),
        ("PUT", "/api/snapshot", '{"format": 2}', 400, "newer format"),
        ("PUT", "/api/snapshot", '{"format": 1}', 400, "not a whole"),
        ("POST", "/api/clock/advance", '{"seconds": "x"}', 400, "not a duration"),
        ("POST", "/api/devices/a/ports/lan/endpoints", "{}", 400, "no address"),
        ("POST", "/api/devices/a/ports/com/endpoints", '{"via": "udp"}', 400, "tcp or telnet"),
    ],
)
def test_a_mistake_gets_its_cause_and_harms_nothing(lab, method, path, body, status, cause):
    answer = request(lab, method, path, body)
    assert (answer[0], cause in answer[1]["error"]) == (status, True), answer
    assert request(lab, "GET", "/api/health")[0] == 200


def test_every_route_is_described(lab):
    paths = request(lab, "GET", "/openapi.json")[1]["paths"]
    assert {"/api/health", "/api/devices", "/api/clock/advance"} <= paths.keys()
    assert paths["/api/devices/{name}/points/{point}"].keys() == {"get", "put"}
    assert all(operation["summary"] for operations in paths.values() for operation in operations.values())


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "192.0.2.1"},
    ],
)
def test_a_foreign_page_is_refused(lab, headers):
    before = lab.now
    assert request(lab, "POST", "/api/clock/advance", '{"seconds": 1}', **headers)[0] == 403
    assert lab.now == before


async def test_a_websocket_is_a_client_of_the_port_but_not_for_a_foreign_page(lab):
    url = f"{lab.url}/api/devices/a/ports/com/stream"
    async with aiohttp.ClientSession() as session:
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await session.ws_connect(url, origin="http://other.example")
        async with session.ws_connect(url, origin=lab.url) as socket:
            await socket.send_bytes(bytes(range(256)))
            assert await socket.receive_bytes(timeout=20) == bytes(range(256))


def test_the_token_is_required_where_it_is_set(gossip_kind, monkeypatch, start_lab):
    monkeypatch.setenv("FIELDLAB_TOKEN", "sesame")
    lab = start_lab({"a": {"kind": "gossip"}})
    monkeypatch.delenv("FIELDLAB_TOKEN")
    with pytest.raises(LabError, match="FIELDLAB_TOKEN"):
        Lab.connect(lab.url)
    assert request(lab, "GET", "/api/health", Authorization="Bearer sesam")[0] == 401
    assert request(lab, "GET", "/api/health?token=sesame")[0] == 200
    with Lab.connect(lab.url, token="sesame") as second:
        assert second["a"].get("heard") == 0
