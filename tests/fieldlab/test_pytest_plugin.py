"""The pytest plug-in, in a user's project."""

import os
import subprocess
import sys
import textwrap

import pytest

LAB = "clock: {start: 2025-06-02 08:00}\ndevices: {a: {kind: u1601, id: A, signals: {load.1: 36}}}\n"
LEAVES_A_MESS = """
    import pytest

    @pytest.mark.parametrize("again", range(4))
    def test_starts_afresh(lab, again):
        a = lab["a"]
        assert (lab.speed, str(lab.now), a.get("etot.1"), a.get("load.1")) == (0, "2025-06-02 08:00:00", 0, 36)
        assert (a.status()["state"], a.status()["faults"]) == ("running", [])
        with open("urls", "a") as urls:
            print(lab.url, file=urls)
        lab.advance("1h")
        assert round(a.get("etot.1")) == 36
        a.set("load.1", 5)
        a.fault("com1", "silent")
        a.power_off()
        lab.speed = 100
"""


@pytest.fixture
def run_pytest(tmp_path):
    def run_pytest(files, *options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(textwrap.dedent(text))
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        command = [sys.executable, "-m", "pytest", "-q", "--strict-markers", "-p", "no:hypothesispytest", *options]
        result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=170)
        return result.stdout + result.stderr

    return run_pytest


def test_a_follower_that_a_test_leaves_behind_does_not_hold_up_the_next(run_pytest):
    tests = """
        import urllib.request
        import pytest

        @pytest.mark.lab("lab.yaml", patience=5)
        @pytest.mark.parametrize("again", range(2))
        def test_forgets_its_follower(lab, again):
            lab.advance("1h")
            urllib.request.urlopen(f"{lab.url}/api/clock/followers", b'{"name": "forgotten"}').close()
            assert lab.followers == ["forgotten"]
    """
    assert "2 passed" in run_pytest({"lab.yaml": LAB, "test_it.py": tests})


def test_a_lab_is_started_once_and_reset_for_each_test(run_pytest, tmp_path):
    others = """
        import asyncio, sys
        import pytest

        pytestmark = pytest.mark.lab("lab.yaml")

        def test_the_file_beside_the_test_comes_first(lab):
            assert list(lab) == ["near"]

        @pytest.mark.lab(speed=0.5)
        def test_markers_add_up(lab):
            assert (list(lab), lab.speed) == (["near"], 0.5)
            lab.close()

        @pytest.mark.asyncio
        async def test_async_and_after_a_lab_was_closed(lab):
            reader, writer = await asyncio.open_connection(*lab["near"].address("com1"))
            writer.write(b"\\x027,!\\n")
            assert await reader.readuntil(b"\\x1a") == b"\\r\\n7\\x1a"
            writer.close()
            await writer.wait_closed()

        @pytest.mark.lab("labs/main.yaml")
        def test_then_the_root_folder(lab):
            assert lab.url in open("urls").read()

        @pytest.mark.lab({"devices": {"m": {"kind": "modbus"}}})
        def test_a_dict(lab):
            assert lab["m"].kind == "modbus"
            assert not {"simulators", "interpreters", "lan"} & set(sys.modules)
    """
    files = {
        "pytest.ini": "[pytest]\nfieldlab_config = labs/main.yaml",
        "labs/main.yaml": LAB,
        "lab.yaml": "not this one",
        "lan/__init__.py": "raise ImportError",
        "tests/lab.yaml": "devices: {near: {kind: u1601, id: A}}",
        "tests/test_1.py": LEAVES_A_MESS,
        "tests/test_2.py": others,
    }
    output = run_pytest(files)
    assert "9 passed in" in output, output
    assert len(set((tmp_path / "urls").read_text().split())) == 1


def test_each_xdist_worker_has_a_lab_of_its_own(run_pytest, tmp_path):
    output = run_pytest({"lab.yaml": LAB, "test_it.py": LEAVES_A_MESS}, "-n2", "-o", "fieldlab_config=lab.yaml")
    assert "4 passed" in output, output
    assert len(set((tmp_path / "urls").read_text().split())) == 2


def test_xdist_workers_take_turns_at_a_running_lab(run_pytest, start_lab, tmp_path):
    lab = start_lab({"a": {"kind": "u1601", "id": "A", "signals": {"load.1": 36}}}, speed=0.5)
    output = run_pytest(
        {"test_it.py": LEAVES_A_MESS.replace("range(4)", "range(12)")}, "-n2", "--fieldlab-url", lab.url
    )
    assert "12 passed" in output, output
    assert set((tmp_path / "urls").read_text().split()) == {lab.url}
    assert (lab.speed, lab["a"].status()["faults"]) == (0.5, [])


def test_failures_and_mistakes_are_explained(run_pytest, tmp_path):
    tests = """
        import socket
        import pytest

        @pytest.mark.lab("lab.yaml")
        def test_fails(lab):
            lab.advance("90m")
            for _ in range(10):
                lab["a"].fault("com2", "delay", seconds=1).clear()
            lab["a"].fault("com2", "silent")
            with socket.create_connection(lab["a"].address("com1")) as line:
                line.sendall(b"\\x02Etot# 1\\n")
                assert line.recv(99) == b"something else"

        @pytest.mark.lab("lab.yaml")
        def test_fails_without_its_lab(lab):
            lab.close()
            assert False

        def test_unmarked(lab): ...

        @pytest.mark.lab("nowhere.yaml")
        def test_no_file(lab): ...

        @pytest.mark.lab("lab.yaml", sped=2)
        def test_wrong_keyword(lab): ...

        @pytest.mark.lab({"devices": {"a": {"kind": "u1610"}}})
        def test_wrong_kind(lab): ...

        class TestOwnFixture:
            @pytest.fixture
            def lab(self):
                return "mine"

            def test_wins(self, lab):
                assert lab == "mine"
    """
    output = run_pytest({"lab.yaml": LAB, "test_it.py": tests}, "--junitxml=report.xml")
    for expected in (
        "2 failed, 1 passed, 4 errors",
        "lab time 2025-06-02 09:30:00, speed 0",
        "a.com2 has the fault silent",
        "a.com1  rx  <STX>Etot# 1<LF>",
        "a.com1  tx  <CR><LF>54<SUB>",
        "journal, the last 20 entries\n2025-06-02 09:30:00.000  a  fault delay cleared on com2\n",
        "2025-06-02 09:30:00.000  a  fault silent injected on com2\n",
        "no lab answers at",
        "or the ini option fieldlab_config",
        f"there is no lab file {tmp_path / 'nowhere.yaml'}",
        "the keywords processes, speed, state, broker",
        "unknown kind 'u1610'",
    ):
        assert expected in output, output
    assert "pytest_plugin.py" not in output, output
    assert "lab time 2025-06-02 09:30:00" in (tmp_path / "report.xml").read_text()


def test_tests_start_from_a_past_that_is_made_once(run_pytest):
    tests = """
        import time
        import pytest
        from fieldlab import Lab

        advances, advance = [], Lab.advance
        Lab.advance = lambda lab, duration: (advances.append(duration), advance(lab, duration))
        pytestmark = pytest.mark.lab("lab.yaml")

        @pytest.mark.lab(warmup="10h")
        @pytest.mark.parametrize("again", range(2))
        def test_warm(lab, again):
            assert (str(lab.now), lab["a"].get("etot.1"), advances.count("10h")) == ("2025-06-02 18:00:00", 360, 1)
            assert (lab.recorded, lab["a"].breakpoints) == (["a.tariff"], [])
            assert [(change.time, change.cause) for change in lab["a"].history("tariff")] == [(lab.now, "restore")]
            lab.record("a.relay.1")
            lab["a"].edit_program("P 1", "1")
            lab["a"].set_breakpoints("P 1")
            lab.advance("1h")
            lab.snapshot().save("past.json")

        def test_cold(lab):
            assert lab["a"].get("etot.1") == 0

        @pytest.mark.lab(snapshot="past.json")
        def test_stored(lab):
            assert lab["a"].get("etot.1") == 396

        @pytest.mark.lab(snapshot="past.json", warmup="10h", shared_clock=True)
        def test_all_together_and_without_naming_the_fixture():
            time.sleep(3600)
            assert time.strftime("%d %H:%M") == "03 06:00"

        @pytest.mark.lab(snapshot="lost.json")
        def test_lost(lab): ...

        @pytest.mark.lab(warmup="long")
        def test_no_duration(lab): ...
    """
    output = run_pytest({"lab.yaml": LAB + "\nrecord: a.tariff\n", "test_past.py": tests})
    assert "5 passed, 2 errors" in output, output
    assert "there is no snapshot" in output
    assert "'long' is not a duration" in output
