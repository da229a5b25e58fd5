"""asyncio on the shared clock. Each sleep here passes in lab time."""

import asyncio
import socket
import sys
import time
from datetime import datetime, timedelta

import pytest
from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusIOException

from fieldlab import LabError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
START = datetime(2025, 3, 29, 6)


def seconds():
    return (datetime.now() - START).total_seconds()


async def ask(address):
    reader, writer = await asyncio.open_connection(*address)
    try:
        writer.write(b"\x027,!\n")
        return await reader.readuntil(b"\x1a"), seconds()
    finally:
        writer.close()
        await writer.wait_closed()


def test_pymodbus_times_out_and_retries_in_lab_time(lab):
    meter = lab["meter"]
    host, port = meter.address("modbus")

    async def main():
        async with AsyncModbusTcpClient(host, port=port, timeout=30, retries=2) as client:
            began = seconds()
            meter.fault("modbus", "silent", count=2)
            assert (await client.read_holding_registers(100, device_id=3)).registers == [215]
            assert seconds() - began == pytest.approx(60, abs=1e-6)
            meter.fault("modbus", "silent")
            with pytest.raises(ModbusIOException):
                await client.read_holding_registers(100, device_id=3)
            assert seconds() - began == pytest.approx(150, abs=1e-6)

    lab.run(main())
    assert [frame.direction for frame in meter.traffic("modbus")].count("rx") == 6


def test_a_reply_takes_no_time_unless_a_fault_holds_it(lab):
    address = lab["a"].address("com1")
    assert lab.run(ask(address)) == (b"\r\n7\x1a", 0)
    lab["a"].fault("com1", "split", size=1, seconds=10)
    assert lab.run(ask(address)) == (b"\r\n7\x1a", 30)


def test_a_blocking_client_after_a_loop_gets_its_delay_in_real_time(lab, plug):
    lab["a"].fault("com1", "delay", seconds=0.01)
    with lab.shared_clock():
        assert asyncio.run(ask(lab["a"].address("com1")))[1] == 0.01
        line = plug(lab["a"])
        line.send(b"\x027,!\n")
        assert (line.read_through(b"\x1a"), seconds()) == (b"\r\n7\x1a", 0.01)


def test_work_in_threads_and_processes_takes_no_lab_time(lab):
    async def main():
        async with asyncio.timeout(1000):
            assert await asyncio.to_thread(sum, range(10**6)) == 499999500000
            process = await asyncio.create_subprocess_exec(sys.executable, "-c", "")
            assert (await process.wait(), seconds()) == (0, 0)
            await asyncio.gather(asyncio.to_thread(time.sleep, 60), asyncio.sleep(30))
            assert seconds() == 60
            await asyncio.to_thread(lab.advance, 40)
            return seconds()

    assert lab.run(main()) == 100


def test_timers_stay_exact_after_months(lab):
    async def main():
        await asyncio.sleep(250 * 86400)
        for _ in range(30):
            await asyncio.sleep(0.1)

    lab["a"].power_off()
    lab.run(main())
    assert lab.now == START + timedelta(days=250, seconds=3)


def test_a_wait_that_nothing_ends_is_an_error(lab, followers):
    lab["a"].power_off()
    with pytest.raises(LabError, match="no device has sent for a year"):
        lab.run(ask(lab["a"].address("com1")))
    assert followers() == []


def test_a_connection_to_something_else_is_warned_of(lab):
    async def main(address):
        _, writer = await asyncio.open_connection(*address)
        await asyncio.sleep(1)
        writer.close()

    with socket.create_server(("127.0.0.1", 0)) as server, pytest.warns(RuntimeWarning, match="none of the lab's"):
        lab.run(main(server.getsockname()))


def test_what_cannot_run_is_refused(lab):
    async def nested():
        lab.run(asyncio.sleep(1))

    with pytest.raises(LabError, match="takes a coroutine"):
        lab.run(nested)
    with pytest.raises(LabError, match="runs already"):
        lab.run(nested())
