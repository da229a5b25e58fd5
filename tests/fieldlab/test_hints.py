import subprocess

from support.programs import require

from fieldlab.hints import endpoint_rows


def test_the_command_for_a_binary_port_gets_an_answer(start_lab):
    require("nc")
    house = start_lab({"house": {"kind": "hcs", "ports": {"host": {"tcp": 0, "telnet": 0}}}})["house"]
    commands = {(port, via): command for port, via, _, command in endpoint_rows(house.status(), "127.0.0.1")}
    assert commands["house.host", "telnet"] == "fieldlab tap house.host"
    printed = subprocess.run(commands["house.host", "tcp"], shell=True, capture_output=True, text=True).stdout.split()
    assert (printed[:2], len(printed)) == (["24", "04"], 10)
