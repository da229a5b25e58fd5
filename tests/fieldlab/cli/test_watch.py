"""`fieldlab up --watch`."""

import signal
import subprocess

from support.wire import FIELDLAB

from fieldlab import Lab

LAB = """\
devices:
  a: {kind: u1601, id: A, program: a.ecl}
  b: {kind: u1601, id: B, source: "Station=One"}
"""


def test_saved_programs_are_loaded_and_mistakes_are_shown(tmp_path, cleanup, plug):
    lab_file, program = tmp_path / "lab.yaml", tmp_path / "a.ecl"
    lab_file.write_text(LAB)
    program.write_text("Station=First\n")
    command = [*FIELDLAB, "up", "lab.yaml", "--watch", "--free-ports", "--processes=1"]
    up = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    cleanup.enter_context(up)
    cleanup.callback(up.terminate)
    lab = cleanup.enter_context(Lab.connect(next(line.split()[1] for line in up.stdout if line.startswith("ready "))))
    assert up.stdout.readline() == "watching lab.yaml, a.ecl\n"
    terminal = plug(lab["a"])

    program.write_text("Station=Second\n")
    assert up.stdout.readline() == f"a has loaded {program}\n"
    assert terminal.ecl("Station#") == ["Second"]

    program.rename(tmp_path / "a.ecl~")
    (tmp_path / "new").write_bytes("Station=Third\r\n".encode("utf-16"))
    (tmp_path / "new").rename(program)
    assert up.stdout.readline() == f"a has loaded {program}\n"

    program.write_text("Station=Fourth\nNonsense 1\n")
    assert up.stdout.readline().startswith(f"{program}:2: ")
    assert up.stdout.readline() == "a keeps its program\n"
    assert terminal.ecl("Station#") == ["Third"]

    lab_file.write_text(LAB.replace("One", "Two"))
    assert up.stdout.readline().startswith(f"{program}:2: ")
    assert up.stdout.readline() == "the lab runs on as it was\n"
    program.write_text("Station=Fourth\n")
    assert up.stdout.readline() == f"a has loaded {program}\n"
    assert up.stdout.readline() == "b has loaded its source in lab.yaml\n"
    assert terminal.ecl("B:Station#") == ["Two"]

    lab_file.write_text(LAB.replace("One", "Two") + "sead: 5\n")
    assert up.stdout.readline().startswith("lab.yaml:4: ")
    assert up.stdout.readline() == "the lab runs on as it was\n"

    lab_file.write_text(LAB.replace("One", "Two") + "seed: 5\n")
    assert "press Ctrl-C and start the lab again" in up.stdout.readline()
    up.send_signal(signal.SIGINT)
    assert (up.stdout.read(), up.wait(30)) == ("", 0)
