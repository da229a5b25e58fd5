"""The far ends of endpoints and buses, for tests that run in an event loop."""

import asyncio
import importlib.util
import inspect
import uuid

import pytest

from lan.endpoints.base import LineSettings


def on_both_loops(test):
    """Runs an async test under asyncio and under uvloop. An error that reaches the loop fails it."""

    def run(loop_name, **fixtures):
        if importlib.util.find_spec(loop_name) is None:
            pytest.skip(f"{loop_name} is not installed")
        errors = []
        with asyncio.Runner(loop_factory=importlib.import_module(loop_name).new_event_loop) as runner:
            runner.get_loop().set_exception_handler(lambda _loop, context: errors.append(context))
            runner.run(asyncio.wait_for(test(**fixtures), 60))
        assert not errors, errors

    names = ["loop_name", *inspect.signature(test).parameters]
    run.__signature__ = inspect.Signature([inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in names])
    run.__name__ = test.__name__
    run.pytestmark = list(getattr(test, "pytestmark", []))
    return pytest.mark.parametrize("loop_name", ["asyncio", "uvloop"])(run)


async def until(condition):
    async with asyncio.timeout(20):
        while not condition():
            await asyncio.sleep(0.002)


class RecordingLine:
    protocol = "text"
    writer = ""

    def __init__(self, echo=False):
        self.echo = echo
        self.clients = []
        self.received = bytearray()
        self.cts = []

    def attach(self, client):
        self.clients.append(client)
        client.line_changed(LineSettings(), True)

    def detach(self, client):
        self.clients.remove(client)

    def receive(self, client, data):
        self.received += data
        if self.echo:
            self.send(data)

    def note_arrival(self):
        pass

    def client_rts(self, level):
        self.cts.append(level)

    def send(self, data):
        for client in self.clients:
            client.write(data)


class Member:
    """One end of a bus, which keeps what it hears."""

    def __init__(self, bus):
        self.bus = bus
        self.heard = []
        self.connections = 0

    async def open(self, *topics, will=None):
        await self.bus.open(topics, self._hear, self._count, will or (f"gone/{uuid.uuid4().hex}", b""))
        return self

    def _hear(self, topic, payload):
        if payload == b"poison":
            raise ValueError("cannot digest this")
        self.heard.append((topic, payload))

    def _count(self):
        self.connections += 1
