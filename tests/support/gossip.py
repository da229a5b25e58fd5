"""A kind that uses every way of reaching another device, and writes down all that happens to it."""

import os
import random
from pathlib import Path

from msgspec import Struct
from support import toykind

from simulators.core.config import DeviceConfig, Duration
from simulators.core.device import Device, Port
from simulators.core.labtime import SECOND
from simulators.core.points import Point, append_line


def install(folder, monkeypatch):
    """Make the kind known to the labs that this test starts."""
    toykind.install(folder, monkeypatch, gossip="support.gossip:Gossip")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(folder), str(Path(__file__).parent.parent)]))


class GossipConfig(DeviceConfig):
    address: int | None = None
    every: Duration = 0
    """Wakes up at random multiples of this."""
    talks: bool = True
    echo: bool = False


class GossipState(Struct):
    diary: list[str] = []
    level: int = 0
    heard: int = 0
    note: str = ""


class Gossip(Device):
    title = "A gossip"
    Config = GossipConfig
    State = GossipState

    @classmethod
    def ports(cls, config):
        return [Port("com", "serial", "A line"), *([Port("lan", "lan", "", "ecs")] if config.address else [])]

    @classmethod
    def points(cls, config):
        return [
            Point("diary", "stream", "What happened", lambda self, _: self.state.diary),
            Point("level", "int", "Changes at wake-ups", lambda self, _: self.state.level),
            Point("note", "text", "The last note from the line", lambda self, _: self.state.note),
            Point("heard", "int", "An input", lambda self, _: self.state.heard, cls._hear, minimum=0, maximum=999),
            Point("seconds", "int", "The clock", lambda self, _: self.clock.now // SECOND % 60, drifts=True),
            Point(
                "stations",
                "int",
                "On the LAN",
                lambda self, _: len(self.context.lan.stations()) if config.address else 0,
            ),
            Point("bomb", "bit", "Raises an exception", lambda self, _: 0, lambda self, _, value: 1 / 0),
        ]

    def power_on(self):
        self.line = self.context.serial("com")
        self.line.on_data = self._read
        if self.config.address:
            self.context.lan.on_frame = self._answer
            self.context.lan.talks = self.config.talks
            self.context.lan.join(self.config.address)
        if self.config.every:
            self._sleep()

    def _note(self, text):
        append_line(self.state.diary, f"{self.clock.now} {text}")

    def _hear(self, _, value):
        self.state.heard = value
        self._note(f"wire {value}")

    def _sleep(self):
        self.clock.after(self.config.every * self.context.random.randint(1, 3), self._wake)

    def _wake(self):
        chance = self.context.random
        self._note("wake")
        self.state.level = (self.state.level + self.state.heard + chance.randrange(3)) % 1000
        if chance.random() < 0.3:
            self.line.write(b"level %d" % self.state.level)
        if self.config.address and self.config.talks and chance.random() < 0.5:
            self.context.lan.send(chance.choice(self.context.lan.stations()), {"hops": chance.randrange(4)})
        self._sleep()

    def _answer(self, source, payload):
        self._note(f"frame {source} {payload}")
        self.state.level = (self.state.level + 1) % 1000
        if payload["hops"]:
            self.context.lan.send(
                self.context.random.choice(self.context.lan.stations()), {"hops": payload["hops"] - 1}
            )

    def _read(self, data):
        self._note(f"line {data[:20]!r}")
        if data.startswith(b"note "):
            self.state.note = data[5:].decode()
            self.context.commit("note")
            self.line.write(b"ok")
        elif data == b"ask":
            self.line.write(b"?")
            self.waiting = self.clock.wait_outside(5 * SECOND, self._note, "no answer")
        elif data == b"answer":
            self.waiting.cancel()
        elif self.config.echo:
            self.line.write(data)


def gossip(**keys):
    return {"kind": "gossip", **keys}


def tangle(seed):
    """Five devices, with stations, wires, a cable and wake-ups that often fall together."""
    chance = random.Random(seed)
    names = [f"g{n}" for n in range(5)]
    devices = {
        name: gossip(
            address=n + 1 if chance.random() < 0.7 else None,
            every=chance.choice([1, 2, 5]),
            talks=chance.random() < 0.4,
        )
        for n, name in enumerate(names)
    }
    wires = [{"from": f"{chance.choice(names)}.level", "to": f"{name}.heard"} for name in chance.sample(names, 2)]
    return devices, [*wires, {"serial": [f"{name}.com" for name in chance.sample(names, 2)]}]
