"""People's terminal programs, and our own, in conversation with a summator."""

import os
import subprocess
import termios
from urllib.parse import quote

import pytest
import serial
from support.console import Console
from support.mosquitto import Mosquitto, free_port
from support.programs import require
from support.wire import FIELDLAB, wait_until

from fieldlab import Lab

STX, SUB = b"\x02", b"\x1a"
STATIONS = {"a": {"kind": "u1601", "id": "A"}, "b": {"kind": "u1601", "id": "B", "setup": ["Etot 1=1234"]}}


@pytest.fixture(scope="module")
def tty(tmp_path_factory):
    return tmp_path_factory.mktemp("terminal") / "tty"


@pytest.fixture
def lab(reuse_lab, tty):
    return reuse_lab({"devices": {**STATIONS, "a": {**STATIONS["a"], "ports": {"com1": {"pty": str(tty)}}}}})


def converse(console):
    for key in b"6,7,*,!":
        console.type(bytes([key]))
        assert console.until(bytes([key])) == bytes([key])
    console.type(b"\r")
    assert console.until(b"<A>").split() == [b"42", b"<A>"]
    console.type(b"x")
    assert console.until(b"x") == b"x", "Enter must bring one prompt"


def term(*arguments, keys=b"", **options):
    return subprocess.run([*FIELDLAB, "term", *arguments], input=keys, capture_output=True, timeout=60, **options)


def test_telnet(lab):
    with Console(require("telnet"), *lab["a"].address("com1", "telnet")) as console:
        console.until(b"'^]'.")
        wait_until(lambda: not termios.tcgetattr(console.terminal)[3] & termios.ECHO)  # it has negotiated
        console.until(b"\n")
        converse(console)


def test_nc_on_a_terminal(lab):
    script = 'stty raw -echo; echo go; exec "$@"'
    with Console("sh", "-c", script, "sh", require("nc"), *lab["a"].address("com1")) as console:
        console.until(b"go\n")
        converse(console)


def test_nc_in_a_pipe_gets_an_answer_from_another_station(lab):
    command = [require("nc"), "-N", *map(str, lab["a"].address("com1"))]
    answer = subprocess.run(command, input=b"B:Etot# 1\n", capture_output=True, timeout=60).stdout
    assert b"1234" in answer


def test_picocom_twice(lab, tty):
    for _ in range(2):
        lab.reset()
        with Console(require("picocom"), "--baud", 9600, tty) as console:
            console.until(b"Terminal ready\r\n")
            converse(console)
            console.type(b"\x01\x18")
            assert console.process.wait(20) == 0


def test_term_passes_every_key_and_restores_the_terminal(lab):
    with Console(*FIELDLAB, "term", "a", "--url", lab.url) as console:
        console.until(b"Connected to a.com1. Ctrl-] leaves.\r\n")
        converse(console)
        console.type(b"\x03\x1d")
        assert console.process.wait(20) == 0
        assert termios.tcgetattr(console.terminal)[3] & termios.ECHO
    assert b"\x03" in b"".join(frame.data for frame in lab["a"].traffic("com1") if frame.direction == "rx")


def test_term_in_a_pipe(lab):
    done = term("a.com2", keys=STX + b"6,7,*,!\n", env={**os.environ, "FIELDLAB_URL": lab.url})
    assert (done.returncode, done.stdout, done.stderr) == (0, b"\r\n42" + SUB, b"")


@pytest.mark.parametrize(
    ("target", "cause"),
    [("c", b"device 'c'"), ("a.com11", b"did you mean 'com1'"), ("a.lan", b"no stream"), (".", b"DEVICE.PORT")],
)
def test_a_mistake_is_one_line(lab, target, cause):
    done = term(target, "--url", lab.url)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert cause in done.stderr


def test_term_without_a_lab():
    done = term("a", "--url", f"http://127.0.0.1:{free_port()}")
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert b"no lab answers" in done.stderr


def test_term_sends_the_token(monkeypatch):
    monkeypatch.setenv("FIELDLAB_TOKEN", "sesame")
    with Lab.start({"devices": STATIONS}) as lab:
        assert b"42" in term("a", "--url", lab.url, keys=b"6,7,*,!\n").stdout
        monkeypatch.delenv("FIELDLAB_TOKEN")
        assert b"FIELDLAB_TOKEN" in term("a", "--url", lab.url).stderr


def test_pty_outlives_its_clients_and_a_disconnection(lab, tmp_path):
    path = tmp_path / "tty"
    with Console(*FIELDLAB, "pty", "b.com2", path, "--url", lab.url) as console:
        console.until(b"is b.com2")
        for _ in range(2):
            with serial.Serial(str(path), timeout=20) as port:
                port.write(STX + b"Mconst# 1\n")
                assert port.read_until(SUB) == b"\r\n100" + SUB
                lab["b"].fault("com2", "disconnect", count=1)
                console.until(b"is b.com2 again")
    assert (console.process.returncode, path.is_symlink()) == (0, False)


def test_stations_talk_through_mosquitto_with_password_and_tls(tmp_path):
    with Mosquitto(tmp_path, login=("lab", "p@ss"), tls=True) as broker:
        url = f"mqtts://lab:p%40ss@127.0.0.1:{broker.port}?ca={quote(str(broker.certificate))}"
        with Lab.start({"devices": STATIONS}, processes="each", broker=url) as lab:
            assert b"1234" in term("a", "--url", lab.url, keys=b"B:Etot# 1\n").stdout
