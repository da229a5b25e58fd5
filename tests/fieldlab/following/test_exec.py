"""`fieldlab exec`."""

import signal
import struct
import subprocess
import sys
import textwrap
import venv
from datetime import datetime, timedelta

import pytest
from support.programs import require
from support.wire import FIELDLAB, cli, wait_until

START = datetime(2025, 3, 29, 6)
HEAD = """
import asyncio, os, signal, socket, subprocess, sys, threading, time
from datetime import datetime
def say(*words): print(f"{datetime.now():%d %H:%M:%S}", *words)
"""


@pytest.fixture
def run(lab, tmp_path):
    def run(source, *options, python=(sys.executable,), arguments=()):
        (tmp_path / "program.py").write_text(HEAD + textwrap.dedent(source))
        return cli("exec", "--url", lab.url, *options, "--", *python, tmp_path / "program.py", *arguments)

    return run


def outcome(result):
    return result.returncode, result.stdout.splitlines(), result.stderr


def test_a_bare_environment_with_a_sitecustomize_of_its_own(lab, run, tmp_path, followers, monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    venv.create(tmp_path / "bare", symlinks=True)
    next(tmp_path.glob("bare/lib/*/site-packages")).joinpath("sitecustomize.py").write_text("OWN = 'own'")
    source = """
        import importlib.util, sitecustomize
        say(sitecustomize.OWN, importlib.util.find_spec("fieldlab"))
        while True:
            time.sleep(10.25 * 3600)
            say()
    """
    result = run(source, "--for", "20h30m", python=[tmp_path / "bare/bin/python"])
    assert outcome(result) == (0, ["29 06:00:00 own None", "29 16:15:00", "30 02:30:00"], "")
    assert (lab.now, followers()) == (datetime(2025, 3, 30, 2, 30), [])


def test_asyncio_and_a_thread_that_outlives_main(lab, run):
    source = """
        async def poll():
            reader, writer = await asyncio.open_connection(sys.argv[1], sys.argv[2])
            writer.write(b"\\x02Etot# 1\\n")
            say(float((await asyncio.wait_for(reader.readuntil(b"\\x1a"), 60))[:-1]))
            writer.close()

        def collect():
            for _ in range(2):
                time.sleep(3600)
                asyncio.run(poll())

        collector = threading.Thread(target=collect)
        collector.start()
        time.sleep(3700)
        threading.Thread(target=lambda: (threading.main_thread().join(), say("main has ended"))).start()
    """
    lab["a"].fault("com1", "delay", seconds=50)
    lines = ["29 07:00:50 36.0", "29 07:01:40 main has ended", "29 08:01:40 72.5"]
    assert outcome(run(source, "--for", "1d", arguments=lab["a"].address("com1"))) == (0, lines, "")
    assert lab.now == START + timedelta(days=1)


def test_a_failure_stops_the_lab_and_its_status_is_passed_on(lab, run, followers):
    assert outcome(run("time.sleep(60); sys.exit(7)", "--for", "1d")) == (7, [], "")
    assert (lab.now, followers()) == (START + timedelta(seconds=60), [])
    assert run("os.kill(os.getpid(), signal.SIGKILL)", "--for", "1d").returncode == -signal.SIGKILL


def test_at_the_end_a_program_may_clean_up(run):
    source = """
        stop = threading.Event()
        signal.signal(signal.SIGTERM, lambda *_: stop.set())
        stop.wait()
        say("bye")
    """
    assert outcome(run(source, "--for", "1h")) == (0, ["29 07:00:00 bye"], "")


def test_without_a_duration_it_follows_and_takes_signals(lab, followers):
    source = HEAD + "signal.signal(signal.SIGTERM, lambda *_: sys.exit(5))\nwhile True: time.sleep(60); say()"
    command = [*FIELDLAB, "exec", "--url", lab.url, sys.executable, "-c", source]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(followers)
            lab.advance("2m")
        finally:
            process.terminate()
        output, errors = process.communicate()
    assert (process.returncode, output, followers()) == (5, "29 06:01:00\n29 06:02:00\n", [])
    assert "stands still" in errors


def test_a_child_process_has_the_date_but_waits_in_real_time(run):
    source = """
        if sys.argv[1:] == ["child"]:
            time.sleep(0.001)
            print(datetime.now().date(), datetime.now().hour)
        elif sys.argv[1:] == ["again"]:
            time.sleep(3600)
            say("again")
        else:
            time.sleep(3600)
            subprocess.run([sys.executable, __file__, "child"], timeout=60)
            os.execv(sys.executable, [sys.executable, __file__, "again"])
    """
    status, lines, errors = outcome(run(source, "--for", "3h"))
    assert (status, lines) == (0, ["2025-03-29 7", "29 08:00:00 again"])
    assert "a child process does not follow the lab's clock" in errors


def test_a_thread_that_blocks_is_named_and_can_be_left_out(lab, start_lab):
    impatient = start_lab({"a": {"kind": "u1601", "id": "A"}}, patience=2)
    source = "pair = socket.socketpair(); threading.Thread(target=pair[0].recv, args=[1], name='web').start()"
    command = [
        "--for",
        "1m",
        sys.executable,
        "-c",
        f"{HEAD}{source}; time.sleep(60); say(); time.sleep(1)",
    ]
    failed = cli("exec", "--url", impatient.url, *command)
    assert (failed.returncode, "the thread 'web'" in failed.stderr) == (1, True), failed.stderr
    assert outcome(cli("exec", "--real-thread", "w*", "--url", lab.url, *command)) == (0, ["29 06:01:00"], "")


def test_a_python_behind_a_script(run, tmp_path):
    script = tmp_path / "start"
    for text, options in ("#!/bin/sh\n{} $1; true", ["--python"]), ("#!/usr/bin/env {}\nimport program", []):
        script.write_text(text.format(sys.executable))
        script.chmod(0o755)
        status, lines, errors = outcome(run("time.sleep(60); say()", "--for", "1m", *options, python=[script]))
        assert (status, len(lines), errors) == (0, 1, "")
    assert lines == ["29 06:02:00"]


def test_a_program_that_is_not_python(lab):
    require("faketime")
    command = ["exec", "--url", lab.url, "sh", "-c"]
    assert cli(*command, "date '+%F %T'; exit 3").stdout == "2025-03-29 06:00:00\n"
    assert "fieldlab speed" in cli("exec", "--url", lab.url, "--for", "1h", "true").stderr
    lab.speed = 7200
    result = cli(*command, "date +%s; sleep 3600; date +%s; exit 3")
    first, second = (datetime(1970, 1, 1) + timedelta(seconds=int(line)) for line in result.stdout.split())
    assert result.returncode == 3
    assert START <= first <= second - timedelta(hours=1) <= START + timedelta(days=30)
    assert cli("exec", "--url", lab.url, "--for", "10m", "sleep", "infinity").returncode == 0


def test_what_cannot_work_is_said(lab, tmp_path, monkeypatch, followers):
    def refusal(*arguments):
        result = cli("exec", "--url", lab.url, *arguments)
        assert result.returncode == 1
        return result.stderr

    static = tmp_path / "static"
    static.write_bytes(struct.pack("<6s26xQ14xHH6xI52x", b"\x7fELF\x02\x01", 64, 56, 1, 1))
    static.chmod(0o755)
    assert "it is a static binary" in refusal(static)
    assert "Python with -I cannot follow" in refusal(sys.executable, "-W", "error", "-uI", "-c", "")
    assert "has run in real time" in refusal("--python", "true")
    assert "no program 'nowhere'" in refusal("nowhere")
    assert "--for: 'soon' is not a duration" in refusal("--for", "soon", "true")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "install the package faketime" in refusal("/bin/sh", "-c", "")
    assert (lab.now, followers()) == (START, [])


def test_uvloop_is_refused(run):
    pytest.importorskip("uvloop")
    result = run("import uvloop; uvloop.run(asyncio.sleep(1))", "--for", "1m")
    assert (result.returncode, "uvloop.Loop cannot follow" in result.stderr) == (1, True)


def test_a_signal_that_kills_the_program_stops_the_lab(lab, followers):
    source = "import time\nwhile True: time.sleep(1)"
    with subprocess.Popen(
        [*FIELDLAB, "exec", "--url", lab.url, "--for", "300d", sys.executable, "-c", source]
    ) as process:
        try:
            wait_until(lambda: lab.now > START)
        finally:
            process.terminate()
    assert (process.returncode, followers()) == (-signal.SIGTERM, [])
    assert lab.now < START + timedelta(days=1)
