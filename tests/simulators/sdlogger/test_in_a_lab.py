import os
import signal

import pytest
import serial
from support.sdlogger import logs
from support.wire import cli, wait_until

from fieldlab import LabError

HANDSHAKE = "#LOOP\n#WAIT CTSON\n#RTS OFF\n#WAIT CTSOFF\n#RTS ON\n#END\n"
JAPANESE = "; 温度を記録する\r\n#WAIT DATA /開始\r\n/温度表\r\n#LOG 測定@n\r\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("loggers")


@pytest.fixture
def lab(reuse_lab, folder):
    (folder / "japanese.scr").write_bytes(JAPANESE.encode("cp932"))
    devices = {
        "plain": {"kind": "sdlogger"},
        "named": {"kind": "sdlogger", "card": str(folder / "card")},
        "small": {"kind": "sdlogger", "capacity": 4, "model": 1},
        "modem": {"kind": "sdlogger", "source": HANDSHAKE},
        "japanese": {"kind": "sdlogger", "program": str(folder / "japanese.scr")},
    }
    return reuse_lab({"devices": devices})


def contents(device):
    return [device.read_file(name) for name in device.files()]


def test_reset_and_restore_set_the_default_card_back(lab, plug):
    logger, line = lab["plain"], plug(lab["plain"], "com")
    line.send(b"before")
    snapshot = lab.snapshot()
    line.send(b" and after")
    logger.load("#LOG loaded")
    assert contents(logger) == [b"before and after", b"loaded"]
    lab.restore(snapshot)
    assert contents(logger) == [b"before", b""]
    lab.reset()
    assert contents(logger) == [b""]
    lab.restore(snapshot)
    assert contents(logger) == [b"before", b""]


def test_a_named_card_only_ever_gains_files(lab, plug, folder):
    snapshot = lab.snapshot()
    plug(lab["named"], "com").send(b"precious")
    lab.advance(1)
    before = logs(folder / "card")
    assert before[-1] == b"precious"
    lab.restore(snapshot)
    lab.reset()
    assert logs(folder / "card") == [*before, b"", b""]


def test_a_full_card_is_the_devices_error(lab, plug):
    plug(lab["small"], "com").send(b"12345")
    assert contents(lab["small"]) == [b"1234"]
    assert "is full" in lab["small"].status()["error"]
    lab.reset()
    assert lab["small"].status()["error"] is None


def test_a_script_that_the_model_cannot_run_is_not_loaded(lab):
    with pytest.raises(LabError, match="model 1 has no #PAUSE"):
        lab["small"].load("#PAUSE")
    assert lab["small"].get("file") == "00000001.LOG"


def test_text_goes_out_as_the_bytes_of_its_file(lab, plug):
    line = plug(lab["japanese"], "com")
    line.send("開始".encode("cp932"))
    assert line.read(6) == "温度表".encode("cp932")
    assert contents(lab["japanese"]) == ["開始測定\n".encode("cp932")]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_modem_lines_and_every_byte_over_rfc_2217(lab):
    logger = lab["modem"]
    assert logger.get("cts") == 0
    with serial.serial_for_url(logger.url("com", "telnet"), timeout=10) as port:
        assert (logger.get("cts"), logger.get("rts")) == (1, 0)
        wait_until(lambda: not port.cts)
        port.rts = False
        assert (logger.get("cts"), logger.get("rts")) == (0, 1)
        wait_until(lambda: port.cts)
        port.rts = True
        port.write(bytes(range(256)) + b"\r\n\r\0")
        assert contents(logger) == [bytes(range(256)) + b"\r\n\r\0"]
    wait_until(lambda: logger.get("cts") == 0)


def test_kill_9_loses_nothing_that_was_logged(start_lab, plug, tmp_path):
    devices = {"logger": {"kind": "sdlogger"}}
    lab = start_lab(devices, state=tmp_path)
    pid = lab["logger"].pid
    plug(lab["logger"], "com").send(b"last words")
    assert lab["logger"].get("bytes") == 10
    os.kill(pid, signal.SIGKILL)
    lab.close()
    assert contents(start_lab(devices, state=tmp_path)["logger"]) == [b"last words", b""]


def test_check_takes_the_model_and_counts_the_files_bytes(tmp_path):
    (tmp_path / "new.scr").write_text("#NOP\n#f:OMIT :0D\n")
    (tmp_path / "wide.scr").write_bytes((f"/{'温度を記録します' * 4}\n" * 8).encode("cp932"))
    result = cli("check", "--model", "2", "new.scr", "wide.scr", cwd=tmp_path)
    assert result.returncode == 1
    assert result.stdout.splitlines() == ["new.scr:2: model 2 has no #f:OMIT; it needs model 3 or 4"]


def test_check_finds_a_faulty_script_on_the_card(tmp_path, card):
    (card / "script.txt").write_text("#NOP\n#END\n")
    (tmp_path / "lab.yaml").write_text("devices:\n  logger: {kind: sdlogger, card: card}\n")
    result = cli("check", tmp_path / "lab.yaml")
    assert result.returncode == 1
    assert "script.txt:2: this #END has no #LOOP" in result.stdout


def test_check_warns_of_the_cards_script_and_of_dated_names_without_a_calendar(tmp_path, card):
    (card / "script.txt").write_text("#nop\n")
    (tmp_path / "lab.yaml").write_text("devices:\n  logger: {kind: sdlogger, card: card, model: 2, naming: date}\n")
    result = cli("check", tmp_path / "lab.yaml")
    output = result.stdout + result.stderr
    assert result.returncode == 0
    assert "script.txt:1: warning: the manual" in output and "lab.yaml:2: warning: logger.naming: model 2" in output
