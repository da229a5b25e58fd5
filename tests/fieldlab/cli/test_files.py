import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from support.toykind import install

from fieldlab.cli.files import check, init, run, schema
from fieldlab.errors import LabError
from fieldlab.labfile import demo_path, load_lab


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    install(tmp_path / "site", monkeypatch, toy="support.toykind:Toy")
    monkeypatch.chdir(tmp_path)


def call(command, *arguments, **options):
    return CliRunner().invoke(command, arguments, catch_exceptions=False, **options)


def test_check_reports_every_fault_of_every_file():
    Path("A.TOY").write_text("bad\nodd\nbad\n")
    Path("lab.yml").write_text("devices:\n  a: {kind: toy, pol: 1, source: odd}\n")
    Path("p.csv").write_text("t,v\n03/01/2024,1\n")
    Path("notes.doc").write_text("")
    result = call(check, "a.toy", "gone.toy", "notes.doc", "lab.yml", "p.csv")
    places = ["a.toy:1", "a.toy:2", "a.toy:3", "gone.toy", "notes.doc", "lab.yml:2", "lab.yml:2", "p.csv:2"]
    assert [line.split(": ")[0] for line in result.stdout.splitlines()] == places
    assert result.exit_code == 1


def test_a_warning_does_not_fail():
    result = call(check, "-", "--language", "toyscript", input="odd\n")
    assert (result.exit_code, result.stdout) == (0, "-:1: warning: odd line\n")


def test_check_takes_a_model():
    Path("a.toy").write_text("big\n")
    assert call(check, "a.toy").exit_code == 0
    assert call(check, "a.toy", "--model", "mini").stdout == "a.toy:1: big line\n"
    assert call(check, "a.toy", "--model", "maxi").stdout == "a.toy: unknown model 'maxi'\n"


def test_control_characters_do_not_reach_the_terminal():
    Path("lab.yaml").write_text('devices: {}\n"\\e[2J": 1\n')
    assert "'\\x1b[2J'" in call(check, "lab.yaml", color=True).stdout


def test_run_keeps_output_and_trace_apart():
    Path("a.toy").write_bytes("Цех\r\nbad\r\nnever\r\n".encode("cp1251"))
    result = call(run, "a.toy", "--trace", "--encoding", "cp1251")
    assert (result.exit_code, result.stdout, result.stderr) == (1, "Цех\n", "line 1\nline 2\n")


def test_run_needs_a_language():
    Path("program").write_text("fine")
    with pytest.raises(LabError, match="give --language"):
        call(run, "program")
    assert call(run, "program", "--language", "toy").stdout == "fine\n"


def test_init_writes_a_lab_that_stands_alone():
    assert call(init, "my site").exit_code == 0
    lab = Path("my site/lab.yaml")
    assert load_lab(lab).names == load_lab(demo_path()).names
    assert lab.read_text().startswith("# yaml-language-server: $schema=lab.schema.json\n")
    assert json.loads(Path("my site/lab.schema.json").read_text()) == json.loads(call(schema).stdout)


def test_init_overwrites_nothing():
    Path("mine").mkdir()
    Path("mine/lab.yaml").write_text("precious")
    with pytest.raises(LabError, match=r"would overwrite mine/lab\.yaml"):
        call(init, "mine")
    assert [(path.name, path.read_text()) for path in Path("mine").iterdir()] == [("lab.yaml", "precious")]
    with pytest.raises(LabError, match="cannot write to"):
        call(init, "mine/lab.yaml/below")


def test_check_says_how_it_reads_a_csv_file():
    rows = [f"2024-03-01 {hour:02}:00,{value}" for hour, value in ((1, 500), (2, 250), (3, 750), (6, 500))]
    Path("p.csv").write_text("\n".join(["End,Import (Wh)", *rows]))
    assert call(check, "p.csv").stdout.splitlines() == [
        "p.csv: is read as",
        "  column:       2 'Import (Wh)'",
        "  unit:         Wh",
        "  meaning:      the energy of each interval",
        "  interval:     1h, stamped at its end",
        "  first time:   2024-03-01 00:00",
        "  last time:    2024-03-01 06:00",
        "  holes:        1, 2h in all, from 2024-03-01 03:00",
        "  total energy: 2 kWh",
    ]
