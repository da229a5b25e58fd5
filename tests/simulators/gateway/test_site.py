"""A whole site in a running lab, with clients from other stacks."""

import asyncio
import json
import os
import socket
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
import rusty_bacnet as rusty
from rusty_bacnet import ObjectIdentifier, ObjectType, PropertyIdentifier, PropertyValue
from support import bacnet as b
from support.dissect import dissect
from support.programs import require
from support.site import RECORDS, site, supply

from fieldlab import Lab
from fieldlab.tap.bacnet import describe

ROOMS = 200
SUPPLY = ObjectIdentifier(ObjectType.ANALOG_INPUT, 1)
SETPOINT = ObjectIdentifier(ObjectType.ANALOG_VALUE, 1)
TREND = ObjectIdentifier(ObjectType.TREND_LOG, 1)
SCHEDULE = ObjectIdentifier(ObjectType.SCHEDULE, 1)
ALARMS = ObjectIdentifier(ObjectType.NOTIFICATION_CLASS, 1)
EVENT_LOG = ObjectIdentifier(ObjectType.EVENT_LOG, 1)


async def until(find):
    async with asyncio.timeout(60):
        while not (found := await find()):
            await asyncio.sleep(0.01)
    return found


async def discover(client):
    async def all_there():
        return len(await client.discovered_devices()) == ROOMS + 2

    await client.who_is()
    await until(all_there)
    assert (await client.read_property_from_device(ROOMS, SETPOINT, PropertyIdentifier.PRESENT_VALUE)).value == ROOMS


async def read_a_month(client, lab, where):
    lab.advance("30d")
    page, records = {"next": None, "done": False}, []
    while not page["done"]:
        page = await client.read_log_page(where, TREND, page["next"], 500)
        assert not (page["violations"] or page["gap"])
        records += page["records"]
    assert [each["datum"]["real"] for each in records] == [supply(each) for each in range(RECORDS)]
    since = {"range_type": "time", "reference_time": datetime(2024, 3, 31, 5, 30), "count": 9}
    last = await client.read_range(where, TREND, PropertyIdentifier.LOG_BUFFER, **since)
    assert [each["timestamp"][1] for each in rusty.decode_log_records(last)] == [(5, 45, 0, 0), (6, 0, 0, 0)]


async def write_a_schedule(client, lab, where):
    sunday = PropertyValue.application_data(b.inside(0, b.time(6, 30) + b.real(22)))
    await client.write_property(where, SCHEDULE, PropertyIdentifier.WEEKLY_SCHEDULE, sunday, array_index=7)
    lab.advance("30m")
    assert (await client.read_property(where, SETPOINT, PropertyIdentifier.PRESENT_VALUE)).value == 22


async def acknowledge_an_alarm(client, lab, where):
    """rusty-bacnet takes notifications with its server, which puts them into an event log."""
    settings = b.on_loopback()
    server = rusty.BACnetServer(9000, **settings)
    server.add_event_log(1, "Heard", log_received_notifications=True)

    async def heard():
        log = await client.read_range(f"127.0.0.1:{settings['port']}", EVENT_LOG, PropertyIdentifier.LOG_BUFFER)
        return [
            each["datum"]["notification"] for each in rusty.decode_log_records(log) if "notification" in each["datum"]
        ]

    await server.start()
    try:
        address = b.inside(1, b.unsigned(0) + b"\x65\x06\x7f\0\0\1" + settings["port"].to_bytes(2))
        us = b"\x82\x01\xfe" + b.time(0) + b.time(23, 59) + address + b.unsigned(3) + b.TRUE + b"\x82\x05\xe0"
        await client.add_list_element(where, ALARMS, PropertyIdentifier.RECIPIENT_LIST, us)
        lab["plant"].set("analog-input.1", 95)
        lab.advance("30s")
        (alarm,) = await until(heard)
        assert alarm["to_state"] == rusty.EventState.HIGH_LIMIT
        stamp = alarm["timestamp"]
        await client.acknowledge_alarm_request(where, 3, SUPPLY, alarm["to_state"], stamp, "operator", stamp)
        assert b"\x2a\x05\xe0" in await client.get_event_information(where)
        for point in ("binary-value.1", "multi-state-value.1"):
            lab["plant"].set(point, 1 + point.startswith("multi"))
        await client.write_property(where, SUPPLY, PropertyIdentifier.OUT_OF_SERVICE, PropertyValue.boolean(True))
        await client.write_property(where, SUPPLY, PropertyIdentifier.RELIABILITY, PropertyValue.enumerated(7))
    finally:
        await server.stop()


async def test_rusty_bacnet_works_a_site_and_tshark_finds_nothing_malformed(tmp_path):
    with Lab.start(site(ROOMS)) as lab:
        host, port = lab["plant"].address("bacnet")
        where = f"{host}:{port}"
        settings = b.on_loopback() | {"port": port, "broadcast_address": "127.255.255.255"}
        async with rusty.BACnetClient(**settings) as client:
            await discover(client)
            for work in (read_a_month, write_a_schedule, acknowledge_an_alarm):
                await work(client, lab, where)
            device = ObjectIdentifier(ObjectType.DEVICE, 1001)
            listed = await client.read_property(where, device, PropertyIdentifier.OBJECT_LIST)
            wanted = [(getattr(each, "value", each), [(PropertyIdentifier.ALL, None)]) for each in listed.value]
            for each in wanted:
                (found,) = await client.read_property_multiple(where, [each])
                failed = [result["property_id"] for result in found["results"] if result["error"]]
                assert failed == [PropertyIdentifier.LOG_BUFFER] * (each[0] == TREND)
        frames = lab["plant"].traffic("bacnet")
    packets = dissect(frames, tmp_path, "-u47808,47808")
    assert len(packets) == len(frames) > 2 * ROOMS
    assert [each for each in packets if "bacnet" not in each[0] or each[1].strip()] == []
    meanings = [describe(each.data) for each in frames]
    assert [each for each in meanings if "malformed" in each or "cannot be decoded" in each] == []


def test_bac0_works_a_site(tmp_path):
    isolated = [require("unshare"), "--map-root-user", "--net"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("this machine allows no network namespace, and BAC0 must not broadcast on a real network")
    script = f'{require("ip")} link set lo up && exec "$0" -m support.bac0_operator'
    environment = os.environ | {"PYTHONPATH": str(Path(b.__file__).parent.parent), "HOME": str(tmp_path)}
    command = [*isolated, "sh", "-c", script, sys.executable]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=170)
    assert (done.returncode, done.stdout.split()[-1:]) == (0, ["done"]), done.stderr


def test_a_site_is_the_same_in_every_placement_and_however_an_advance_is_cut():
    def story(processes, cuts, client):
        config = site(1)
        recipients = {"recipients": ["{}:{}".format(*client.getsockname())]}
        alarming = {"high_limit": 60, "time_delay": "1h"}
        log = {"of": "analog-input.1", "interval": "1h"}
        objects = {"analog-input.1": alarming, "notification-class.0": recipients, "trend-log.1": log}
        config["devices"]["room1"]["objects"] = objects
        config["wires"].append({"from": "plant.analog-input.1", "to": "room1.analog-input.1"})
        del config["devices"]["boiler"]
        with Lab.start(config, processes=processes) as lab:
            for _ in range(cuts):
                lab.advance(f"{48 // cuts}h")
            snapshot = json.loads(lab.snapshot().data)["devices"]
            lab["room1"].set("analog-input.1", 3)
            lab.advance("2h")
            frames = [[(each.time, each.data) for each in lab[name].traffic("bacnet")] for name in ("plant", "room1")]
            return snapshot, json.loads(lab.snapshot().data)["devices"], frames, [client.recv(99) for _ in range(4)]

    with socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.1", 0))
        client.settimeout(20)
        assert story(1, 1, client) == story("each", 8, client)
