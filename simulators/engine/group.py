"""The devices of one process."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial

from simulators.core.config import ProblemError
from simulators.core.context import Reason
from simulators.core.points import PointError
from simulators.engine.effort import EffortMeter
from simulators.engine.events import EventQueue
from simulators.engine.messages import DeviceMessage
from simulators.engine.mounted import DeviceError, MountedDevice
from simulators.engine.pacer import Pacer
from simulators.engine.router import Router
from simulators.engine.state.keeper import StateKeeper
from simulators.engine.state.record import Record
from simulators.engine.state.store import Store
from simulators.engine.stimuli.passive import PassivePoints
from simulators.engine.stimuli.signals import SignalAlarms
from simulators.engine.topology import Blueprint, End, Topology


class DeviceGroup:
    """Devices that share an event queue, a router and a store, and that start and stop together."""

    def __init__(
        self,
        topology: Topology,
        blueprints: Iterable[Blueprint],
        store: Store | None = None,
        after_events: Callable[[], None] = lambda: None,
    ) -> None:
        """`after_events` is called whenever a free clock has run some, so that their messages can leave."""
        self.topology = topology
        self.events = EventQueue()
        self.pacer = Pacer(self.events, after_events)
        self.router = Router(topology, self.pacer)
        self._keeper = StateKeeper(store, self.events)
        self.devices: dict[str, MountedDevice] = {}
        self.passive = PassivePoints(self.devices)
        self.effort_meter = EffortMeter(self.events, self.devices)
        self._signal_alarms = SignalAlarms(self.events, self.passive)
        for blueprint in blueprints:
            mounted = MountedDevice(blueprint, topology, self.pacer, self.router, self._keeper, self._signal_alarms)
            self.devices[mounted.name] = mounted
            self.passive.ends.update((mounted.name, point) for point in mounted.passive_points())

    def start(self, now: int, origin: int, records: Mapping[str, Record], reason: Reason) -> dict[str, Exception]:
        """Start every device anew. Returns what kept any from starting."""
        self.stop()
        self.events.clear(now)
        self.router.reset()
        if reason == "fresh":
            self.passive.recorded.clear()
        problems: dict[str, Exception] = {}
        for name, device in self.devices.items():
            try:
                device.perform(partial(device.start, records.get(name), reason, origin))
            except (ProblemError, DeviceError, PointError) as problem:
                problems[name] = problem
        return problems

    def stop(self) -> None:
        self._keeper.reset()
        self.events.clear(self.events.now)
        self._signal_alarms.reset()
        for device in self.devices.values():
            device.wires.resting.clear()
            device.run(device.stop, ())

    def take_outbox(self) -> list[DeviceMessage]:
        """The messages for other processes. What they confirm is stored first; if it cannot be, they are lost."""
        messages = self.router.take_outbox()
        if messages and not self._keeper.flush_commits():
            return [message for message in messages if not message.target]
        return messages

    def announce_to(self, newcomers: Collection[str]) -> None:
        """Repeat what devices in a process that has just joined cannot know."""
        with self.router.only_for(newcomers):
            for device in self.devices.values():
                if device.started:
                    device.run(device.announce, ())

    def passive_targets(self) -> list[End]:
        """What other processes need to know: our passive points that follow one of their devices."""
        wires = self.topology.wires
        targets = [end for (source, _), end, _ in wires if source not in self.devices and self._is_our_passive(end)]
        recorded = {name for name, device in self.devices.items() if device.recorder.wanted()}
        return [end for end in targets if end[0] not in recorded]

    def _is_our_passive(self, end: End) -> bool:
        return end[0] in self.devices and end in self.passive.ends

    def save(self) -> bool:
        """Store all that has changed. On failure the devices concerned stop, and say why."""
        stored = self._keeper.save(each for each in self.devices.values() if each.started and each.failure is None)
        self._keeper.save_archives(each for each in self.devices.values() if each.started and each.failure is not None)
        return stored
