"""Sums and limits over the ECS LAN, with real processes and stored state."""

import os
import signal

from support.wire import wait_until


def summator(id, load, *programs):
    setup = ["INTERVAL=20", *(f"H {number}='{text}'" for number, text in enumerate(programs))]
    signals = {"load.1": {"steps": {"values": {"0s": load, "17s": 3 * load}, "repeat": "31s"}}}
    return {"kind": "u1601", "id": id, "setup": setup, "signals": signals}


DEVICES = {
    "a": summator("A", 36, "DVSUM 1,C:DVSUM 1 -0.3,B:DVIRT V1="),
    "b": summator("B", 11, "DVSUM V1+1 2,DVIRT V2="),
    "c": summator("C", 53.3, "B:Etot- V2,1.5,>,IFF,A 1=t"),
}
READ_OUT = b"\x02NF8M,Etot# V1..V2,Pmom# V1..V2,LASTUPD# V1..V2,Eint## V1..V2 * **,C:A# 1\n"


def story(lab, plug, cuts):
    seen, wire = [], plug(lab["b"])

    def advance(seconds):
        for _ in range(cuts):
            lab.advance(seconds / cuts)
        wire.send(READ_OUT)
        seen.append(wire.read_through(b"\x1a"))

    lab.advance(26)
    snapshot = lab.snapshot()
    advance(16)
    lab["a"].power_off()
    advance(36)
    lab["a"].power_on()
    advance(8)
    lab.restore(snapshot)
    wire = plug(lab["b"])
    advance(24)
    return seen


def test_neither_the_placement_nor_the_cuts_of_an_advance_show(start_lab, plug, monkeypatch):
    one, each = start_lab(DEVICES), start_lab(DEVICES, processes="each")
    monkeypatch.setenv("FIELDLAB_NO_SKIPPING", "1")
    real = story(start_lab(DEVICES), plug, cuts=1)
    assert story(one, plug, cuts=4) == real
    assert story(each, plug, cuts=1) == real


def test_a_feed_ends_with_the_process_of_its_sleeping_program(start_lab):
    feeder = {"kind": "u1601", "id": "A", "setup": ["H 1='DVSUM 1,B:DVIRT V1='"], "signals": {"load.1": 36}}
    lab = start_lab({"a": feeder, "b": {"kind": "u1601", "id": "B"}}, processes="each")
    lab.advance(100.1)
    os.kill(lab["a"].pid, signal.SIGKILL)
    wait_until(lambda: not lab["b"].get("led.lan_l"))
    lab.advance(60)
    assert (lab["b"].get("etot.25"), lab["b"].get("pmom.25")) == (1, 0)
