"""No name or path that is sent to the API reaches outside the lab's folders, and a wide bind is warned of."""

import base64
import http.client
import json
import os
from urllib.parse import quote, urlsplit

import pytest
from support.wire import cli

from fieldlab import Lab
from fieldlab.client.snapshot import Snapshot

PRIVATE = b"not for clients"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A lab with a logger, and beside its state a file of the test's own that must stay out of reach."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "private.js").write_bytes(PRIVATE)
    with Lab.start({"devices": {"logger": {"kind": "sdlogger"}}}, state=folder / "state") as lab:
        yield lab, folder


def spellings(folder):
    for path in ("../../../../private.js", "../" * 20 + str(folder / "private.js"), str(folder / "private.js")):
        escaped = quote(path, safe="")
        yield from (path, escaped, quote(escaped), escaped.replace(".", "%2E"), escaped.replace("%2F", "%5C"))


@pytest.mark.parametrize(
    "route", ["/api/devices/logger/files/{}", "/api/devices/{}/files", "/api/devices/{}/program", "/dashboard/{}"]
)
def test_no_spelling_of_a_path_leads_outside(site, route):
    lab, folder = site
    (folder / "state/devices/logger/card/link.js").unlink(missing_ok=True)
    (folder / "state/devices/logger/card/link.js").symlink_to(folder / "private.js")
    for name in ("link.js", "%00", *spellings(folder)):
        connection = http.client.HTTPConnection(urlsplit(lab.url).netloc, timeout=20)
        connection.request("GET", route.format(name))
        response = connection.getresponse()
        assert (response.status, PRIVATE in response.read()) == (404, False), name
        connection.close()


def test_a_snapshot_cannot_name_a_file_outside_the_card(site):
    lab, folder = site
    snapshot = json.loads(lab.snapshot().data)
    log = {"size": 1, "checksum": 0, "content": base64.b64encode(b"x").decode()}
    names = ["../../../../made.LOG", str(folder / "made.LOG"), str(folder / "private.js")]
    snapshot["devices"]["logger"]["state"]["logs"] = dict.fromkeys(names, log)
    lab.restore(Snapshot(json.dumps(snapshot).encode()))
    assert (list(folder.rglob("made.LOG")), (folder / "private.js").read_bytes()) == ([], PRIVATE)


@pytest.mark.parametrize(
    ("bind", "token", "warned"), [("0.0.0.0", "", True), ("0.0.0.0", "sesame", False), ("127.0.0.1", "", False)]
)
def test_binding_wider_without_a_token_is_warned_of(tmp_path, bind, token, warned):
    """The state's folder cannot be made, which ends the command before it listens anywhere."""
    file = tmp_path / "lab.yaml"
    file.write_text("devices: {logger: {kind: sdlogger}}")
    options = ["--bind", bind, "--processes=1", "--state", file / "state"]
    result = cli("up", file, *options, env={**os.environ, "FIELDLAB_TOKEN": token})
    assert (result.returncode, "cannot keep state" in result.stderr) == (1, True)
    assert ("set FIELDLAB_TOKEN" in result.stderr) == warned
