"""The gateway in a running lab, with clients from other stacks."""

import asyncio
import select
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import rusty_bacnet as rusty
from support import bacnet
from support.dissect import dissect
from support.gateway import FLOW, OBJECTS
from support.modbus import METER, exchange, mbpoll, pdu, rtu
from support.wire import FIELDLAB, cli

from fieldlab import Lab, LabError

BROADCAST = "127.255.255.255"
SPARES = {f"analog-value.{number}": {} for number in range(100, 500)}
PRESENT_VALUE, EVERYTHING = rusty.PropertyIdentifier.PRESENT_VALUE, [(rusty.PropertyIdentifier.ALL, None)]
DEVICE = rusty.ObjectIdentifier(rusty.ObjectType.DEVICE, 42)
FLOW_INPUT = rusty.ObjectIdentifier(rusty.ObjectType.ANALOG_INPUT, 1)
MODE = rusty.ObjectIdentifier(rusty.ObjectType.MULTI_STATE_VALUE, 1)


@pytest.fixture(scope="module")
def running():
    gateway = {
        "kind": "gateway",
        "instance": 42,
        "objects": OBJECTS | SPARES,
        "source": "10 n = n + 1\ngoto 10",
        "timeout": "2s",
        "ports": {"bacnet": {"udp": 0, "broadcast": BROADCAST}},
    }
    config = {"devices": {"gateway": gateway, "meter": METER}, "wires": [{"serial": ["gateway.rtu", "meter.rtu"]}]}
    with Lab.start(config) as lab:
        yield lab


@pytest.fixture
def lab(running):
    running.reset()
    return running


async def browse(lab):
    """Discovers, reads everything, writes and subscribes, as a browser does."""
    where = "{}:{}".format(*lab["gateway"].address("bacnet"))
    async with rusty.BACnetClient(**bacnet.on_loopback()) as client:
        await client.who_is_directed(where)
        listed = await client.read_property(where, DEVICE, rusty.PropertyIdentifier.OBJECT_LIST)
        assert [device.object_identifier for device in await client.discovered_devices()] == [DEVICE]
        objects = [getattr(each, "value", each) for each in listed.value]
        assert len(objects) == len(OBJECTS) + len(SPARES) + 2
        notifications = await client.cov_notifications()
        await client.subscribe_cov(where, 1, FLOW_INPUT, confirmed=True, lifetime=600)
        await client.subscribe_cov(where, 2, MODE, confirmed=False)
        await client.write_property(where, MODE, PRESENT_VALUE, rusty.PropertyValue.unsigned(3), priority=8)
        lab["meter"].set("flow", 8.5)
        lab.advance("1s")
        heard = [await asyncio.wait_for(anext(notifications), 20) for _ in range(4)]
        assert sorted(each.values[0]["value"].value for each in heard) == [2, 3, 3.25, 8.5]
        assert (await client.read_property(where, FLOW_INPUT, PRESENT_VALUE)).value == 8.5
        with pytest.raises(rusty.BacnetProtocolError):
            await client.write_property(where, FLOW_INPUT, PRESENT_VALUE, rusty.PropertyValue.real(1))
        wanted = [(each, EVERYTHING) for each in (*objects[:10], objects[-1])]
        results = [each for found in await client.read_property_multiple(where, wanted) for each in found["results"]]
        assert len(results) > 150
        assert [each for each in results if each["error"]] == []


async def test_rusty_bacnet_discovers_reads_writes_and_subscribes(lab):
    await browse(lab)


async def test_tshark_finds_nothing_malformed(lab, tmp_path):
    await browse(lab)
    host, port = lab["gateway"].address("modbus")
    assert mbpoll("-a", 7, "-t", "3:float", "-B", "-r", 10, "-p", port, host) == ["8.5"]
    for name, protocol, wrapping in (("bacnet", "bacapp", "-u47808,47808"), ("modbus", "modbus", "-T50000,502")):
        frames = lab["gateway"].traffic(name)
        packets = dissect(frames, tmp_path, wrapping)
        assert len(packets) == len(frames) > 1
        assert [each for each in packets if protocol not in each[0] or each[1].strip()] == []


def test_a_broadcast_who_is_is_answered_to_all_and_to_its_sender(lab, cleanup):
    port = lab["gateway"].address("bacnet")[1]
    sender, listener = (cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2))
    for each, option, address in (
        (sender, socket.SO_BROADCAST, ("127.0.0.1", 0)),
        (listener, socket.SO_REUSEADDR, (BROADCAST, port)),
    ):
        each.setsockopt(socket.SOL_SOCKET, option, 1)
        each.settimeout(20)
        each.bind(address)
    who_is = bacnet.bvll(11, b"\x01\x20\xff\xff\x00\xff" + bacnet.WHO_IS)
    sender.sendto(who_is, (BROADCAST, port))
    answer = sender.recv(1500)
    assert (answer[1], answer[6:8]) == (10, b"\x10\x00")
    assert {listener.recv(1500), listener.recv(1500)} == {who_is, bacnet.bvll(11, answer[4:])}


def test_a_udp_port_that_is_taken_stops_the_start(lab, tmp_path):
    port = lab["gateway"].address("bacnet")[1]
    (tmp_path / "lab.yaml").write_text(
        f"control: {{port: 0}}\ndevices: {{g: {{kind: gateway, ports: {{bacnet: {{udp: {port}}}}}}}}}"
    )
    done = cli("up", tmp_path / "lab.yaml", "--processes", 1, "--state", tmp_path / "state")
    assert done.returncode == 1
    assert str(port) in done.stderr


def test_a_request_passed_through_times_out_while_the_clock_stands_still(lab, plug):
    before, wire = lab.now, plug(lab["gateway"], "modbus")
    assert exchange(wire, 9, pdu(3, 0, 1)) == b"\x83\x0b"
    assert (exchange(wire, 7, pdu(3, 0, 1)), lab.now) == (b"\3\2\1\xf4", before)


def test_a_faulty_program_is_not_loaded(lab):
    with pytest.raises(LabError, match="no line 99"):
        lab["gateway"].load("goto 99")
    assert lab["gateway"].get("program.state") == "running"


def test_a_lab_starts_a_faulty_program_and_it_halts_at_the_fault_although_check_refuses_it(tmp_path):
    file = tmp_path / "lab.yaml"
    file.write_text('devices: {g: {kind: gateway, source: "10 print 1\\n20 goto 99"}}')
    assert cli("check", file).returncode == 1
    with Lab.start(file) as lab:
        lab.advance(1)
        assert lab["g"].get("terminal") == ["1", "error UNKNOWN_LINENUMBER at sourceline: 2 (20?)"]
        assert lab["g"].get("program.state") == "halted"


def test_an_advance_waits_for_a_slave_outside_the_lab(start_lab, plug):
    keys = {"kind": "gateway", "poll": "1h", "timeout": "30s", "objects": {"analog-input.1": {"modbus": FLOW}}}
    lab = start_lab({"gateway": keys})
    lab.advance("1m")
    slave = plug(lab["gateway"], "rtu")
    with ThreadPoolExecutor() as pool:
        advance = pool.submit(lab.advance, "3h")
        for _ in range(3):
            assert slave.read(8) == rtu(7, pdu(4, 10, 2))
            slave.send(rtu(7, b"\4\4" + bacnet.real(6.5)[1:]))
        advance.result()
    assert (lab["gateway"].get("analog-input.1"), lab["gateway"].get("d_err")) == (6.5, 0)


def test_run_stops_at_ctrl_c(tmp_path, cleanup):
    (tmp_path / "spin.bas").write_text('print "spinning"\n10 goto 10\n')
    command = [*FIELDLAB, "run", tmp_path / "spin.bas"]
    heed = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    process = cleanup.enter_context(
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=heed)
    )
    cleanup.callback(process.kill)
    assert select.select([process.stdout], [], [], 60)[0]
    assert process.stdout.readline() == b"spinning\n"
    process.send_signal(signal.SIGINT)
    assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode != 0


def test_checking_and_running_import_no_bacpypes3():
    program = (
        "import sys; from simulators.gateway import Gateway; language = Gateway.language;"
        "language.check('end', None); print('pymodbus' in sys.modules);"
        "from simulators.engine.bench import run_program;"
        "run_program(Gateway, 'end', print, None); print('bacpypes3' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\nFalse\n"
