"""A whole lab in one thread, without sockets or real time, where a seed decides all that goes wrong.

The coordinator and the workers are the real ones. Each runs as a `Process`, which can stall or die at any callback, on
an event loop whose time only passes when it is read or waited for. The bus loses, repeats, delays and disconnects.
"""

import asyncio
import contextlib
import contextvars
import itertools
import json
import random
from dataclasses import dataclass, field
from pathlib import Path

from fieldlab.control.service import Service
from fieldlab.labfile import load_lab
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.worker.worker import Worker, WorkerOptions

_PROCESS = contextvars.ContextVar("process", default=None)
_WATCHERS = (
    "fieldlab.runtime.coordinator.timekeeper",
    "fieldlab.runtime.coordinator.slices",
    "fieldlab.runtime.worker.runner",
    "simulators.engine.events",
    "simulators.engine.pacer",
)
LONGEST = 3000


class VirtualLoop(asyncio.BaseEventLoop):
    def __init__(self, monkeypatch, seconds_per_look):
        """Each look at the watch takes time, so that turns end and runs are hurried as on a slow machine."""
        super().__init__()
        self._now, self._selector, self._seconds_per_look = 0.0, self, seconds_per_look
        for module in _WATCHERS:
            monkeypatch.setattr(f"{module}.monotonic", self._look)
        monkeypatch.setattr("fieldlab.runtime.coordinator.run.SHORTEST_STRIDE", 1)

    def time(self):
        return self._now

    def _look(self):
        self._now += self._seconds_per_look
        return self._now

    def select(self, timeout):
        assert timeout is not None, "everybody waits, and no timer is set"
        self._now += timeout
        assert self._now < LONGEST, "it does not come to an end"
        return []

    def _process_events(self, events):
        """There are no sockets."""

    def _write_to_self(self):
        """There are no threads."""

    def call_soon(self, callback, *args, context=None):
        return super().call_soon(self._gate, callback, args, context=context)

    def call_at(self, when, callback, *args, context=None):
        handles = []
        handles.append(super().call_at(when, self._gate, callback, args, handles, context=context))
        return handles[0]

    def _gate(self, callback, args, handles=()):
        process = _PROCESS.get()
        if any(handle.cancelled() for handle in handles):
            return
        if process is None or not (process.stalls or process.is_dead):
            callback(*args)
        else:
            process.parked.append((callback, args, handles, contextvars.copy_context()))

    def unpark(self, process):
        parked, process.parked = process.parked, []
        for callback, args, handles, context in parked:
            super().call_soon(self._gate, callback, args, handles, context=context)


class Process:
    def __init__(self, id, network):
        self.id, self.stalls, self.is_dead, self.parked = id, 0, False, []
        self.context = contextvars.copy_context()
        self.context.run(_PROCESS.set, self)
        self.bus = _Bus(network, self)

    def run(self, coroutine):
        return asyncio.get_running_loop().create_task(coroutine, context=self.context.copy())

    async def stall(self, seconds):
        self.stalls += 1
        await asyncio.sleep(seconds)
        self.stalls -= 1
        asyncio.get_running_loop().unpark(self)

    def kill(self):
        self.is_dead = True
        self.bus.disconnect(tell=True)


@dataclass
class Network:
    chance: object
    loss: float = 0
    repeats: float = 0
    longest_delay: float = 0
    largest_packet: int = 1 << 30
    buses: list = field(default_factory=list)
    packets: int = 0

    def carry(self, topic, payload, reliably=False):
        self.packets += 1
        chance, loop = self.chance, asyncio.get_running_loop()
        for bus in self.buses:
            if topic in bus.topics and bus.is_connected and (reliably or chance.random() >= self.loss):
                for _ in range(1 + (chance.random() < self.repeats)):
                    delay = 0.0002 + self.longest_delay * chance.random() ** 8
                    loop.call_later(delay, bus.deliver, bus.connection, topic, payload, context=bus.context.copy())

    async def cut_off(self, buses, seconds, tell):
        """With `tell` the broker publishes their wills, which one that has been killed cannot."""
        for bus in buses:
            bus.disconnect(tell)
        await asyncio.sleep(seconds)
        for bus in buses:
            asyncio.get_running_loop().call_soon(bus.reconnect, context=bus.context.copy())


class _Bus:
    is_in_memory = False

    def __init__(self, network, process):
        self.topics, self.is_connected, self.connection, self.context = (), False, 0, process.context
        self._network, self._outages = network, 0
        network.buses.append(self)

    def __str__(self):
        return "mqtt://simulated"

    async def open(self, topics, on_message, on_connect, will):
        self.topics, self._on_message, self._on_connect, self._will = topics, on_message, on_connect, will
        self._outages += 1
        self.reconnect()

    def reconnect(self):
        self._outages -= 1
        if not self._outages and self.topics:
            self.is_connected = True
            self._on_connect()

    def disconnect(self, tell):
        if self.is_connected and tell:
            self._network.carry(*self._will, reliably=True)
        self.is_connected, self.connection, self._outages = False, self.connection + 1, self._outages + 1

    def deliver(self, connection, topic, payload):
        if connection == self.connection:
            self._on_message(topic, payload)

    def publish(self, topic, payload):
        if self.is_connected and len(payload) <= self._network.largest_packet:
            self._network.carry(topic, payload)

    async def close(self):
        self.disconnect(tell=False)


class SimulatedLab:
    """A worker that dies or is dismissed is replaced, as `fieldlab up` or Docker would."""

    def __init__(self, lab, shares, network, supervised):
        self.lab, self.network, self.workers, self.lost = lab, network, {}, set()
        self._shares, self._supervised, self._numbers = shares, supervised, itertools.count()

    async def start(self):
        for share in self._shares:
            self._spawn(share)
        await self.start_coordinator()

    async def start_coordinator(self):
        process = self.control = Process(f"control.{next(self._numbers)}", self.network)

        async def start():
            self.service = Service(self.lab, Link(process.bus, self.lab.name, process.id), 0)
            self.coordinator = self.service.coordinator
            self.service.roster.supervised = self._supervised
            await self.service.connect()
            self.service.roster.call_the_roll()
            await self.coordinator.all_joined()
            assert await self.coordinator.start() == []

        await process.run(start())

    def _spawn(self, share):
        process = self.workers[share] = Process(f"{share[0]}-{next(self._numbers)}", self.network)

        async def live():
            worker = Worker(self.lab, share, WorkerOptions(self.lab.name, Path(), False), process.id, process.bus)
            process.worker = worker
            await worker.open()
            await worker.connect()
            await worker.dismissed.wait()
            asyncio.get_running_loop().create_task(self.kill(share, process), context=contextvars.Context())

        process.run(live())

    async def kill(self, share, process=None):
        process = process or self.workers[share]
        if process.is_dead:
            return
        process.kill()
        self.lost.update(share)
        if self._supervised:
            arguments = (self.service.roster.drop, process.id, "its process was killed")
            asyncio.get_running_loop().call_soon(*arguments, context=self.control.context.copy())
        await asyncio.sleep(self.network.chance.uniform(0, 3))
        self._spawn(share)


def calm_lab(folder, patience=60, every=1):
    """Two gossips on a cable, each in a process of its own, over a broker that loses nothing."""
    devices = {f"g{n}": {"kind": "gossip", "every": every} for n in range(2)}
    clock = {"start": "2025-06-02 08:00", "patience": patience}
    config = {"clock": clock, "devices": devices, "wires": [{"serial": ["g0.com", "g1.com"]}]}
    (folder / "lab.yaml").write_text(json.dumps(config))
    return SimulatedLab(load_lab(folder / "lab.yaml"), [("g0",), ("g1",)], Network(random.Random(0)), True)


def simulate(main, monkeypatch, seconds_per_look=1e-5):
    """Run a coroutine to its end. An exception in any callback or task fails it."""
    loop, errors = VirtualLoop(monkeypatch, seconds_per_look), []
    loop.set_exception_handler(lambda _, context: errors.append(context))
    try:
        result = loop.run_until_complete(main)
        assert errors == []
        return result
    finally:
        loop.set_exception_handler(lambda _, context: None)
        # The processes end where they stand, as at a kill.
        for task in asyncio.all_tasks(loop):
            task._log_destroy_pending = False
            with contextlib.suppress(RuntimeError):
                task.get_coro().close()
        loop.close()
