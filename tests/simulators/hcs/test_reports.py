"""Which status frames a HOST client gets, and when."""

import os
import select

import pytest
from support.hcs import House

SIZES = {0x80: 8, 0x81: 3, 0x82: 2, 0x83: 2, 0x84: 17, 0x85: 5, 0x86: 2, 0x87: 2}
PERIODIC = {"host_reports": "periodic"}


def frames(data):
    """The first data byte of each frame, by the frame's code."""
    found = {}
    while data:
        found.setdefault(data[1], []).append(data[2])
        data = data[2 + SIZES[data[1]] :]
    return found


BARE = {0x80: [0], 0x82: [0, 1, 2], 0x83: [0, 1, 2], 0x84: [0]}


@pytest.mark.parametrize(
    ("source", "more"),
    [
        ("", {}),
        ("DISPLAY Modules = F,B", {0x81: [*b"BF"]}),
        ("CONFIG BUF = 2", {0x82: [*range(9)], 0x83: [*range(9)]}),
        ("CONFIG IND54 = IN,IN,IN,OUT", {0x82: [*range(12)], 0x83: [*range(6)]}),
        ("CONFIG PL-Link=1; CONFIG LCD-Link=2; CONFIG DIO-Link=1", {0x86: [0, 0x20, 0x21, 0x30], 0x87: [0, 8, 9]}),
        ("CONFIG ADIO-Link=1\nNetbit(130) = ADC(17)", {0x84: [0, 2], 0x85: [0], 0x86: [0x40], 0x87: [16]}),
    ],
)
def test_full_status_has_what_is_configured(source, more):
    assert frames(House(source).host.send(b"\x21\x02")) == BARE | more


def test_a_client_that_only_listens_gets_what_is_configured_each_second():
    house = House("DISPLAY Modules = C", keys=PERIODIC)
    house.advance(3)
    assert frames(house.host.take()) == {code: groups * 3 for code, groups in (BARE | {0x81: [*b"C"]}).items()}


def test_a_client_that_has_chosen_gets_only_that_and_can_hold_it():
    house = House(keys=PERIODIC)
    house.ask("21 13 20 00 00 00")
    house.advance(2)
    assert frames(house.host.take()) == {0x82: [5, 5]}
    house.ask("21 01")
    house.advance(2)
    assert house.ask("21 03 01") == "24 03"
    house.advance(1)
    assert frames(house.host.take()) == {0x80: [0], 0x82: [5]}


def test_reports_go_on_after_a_reset_and_a_power_failure():
    house = House(keys=PERIODIC)
    for interrupt in (lambda: house.ask("21 00"), house.bench.restart, lambda: house.load("! new")):
        interrupt()
        house.advance(1)
        assert frames(house.host.take()) == BARE


def test_nothing_ticks_while_nobody_listens():
    house = House(keys=PERIODIC)
    mounted = house.bench["house"]
    assert "host_reports" in mounted.device.why_awake()
    house.host.hang_up()
    house.advance(2)
    before = mounted.event_count
    house.advance("30d")
    assert mounted.event_count == before
    client = house.bench.probe("house", "host")
    house.advance(1)
    assert frames(client.take()) == BARE


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_program_that_opens_a_pseudo_terminal_and_only_listens_is_noticed(start_lab, tmp_path):
    lab = start_lab({"house": {"kind": "hcs", "ports": {"host": {"pty": str(tmp_path / "host")}}, **PERIODIC}})
    for _ in range(2):
        lab.advance("30d")
        terminal = os.open(tmp_path / "host", os.O_RDWR | os.O_NOCTTY)
        try:
            lab.advance(1)
            assert select.select([terminal], [], [], 10)[0]
            assert frames(os.read(terminal, 999)).keys() == BARE.keys()
        finally:
            os.close(terminal)
