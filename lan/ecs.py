"""The ECS LAN: numbered stations that join, leave and send each other frames.

A frame's payload is a mapping of plain JSON values. Within one process it is handed over as it is, so neither
side may change it. Frames, joins and leaves take no lab time, but arrive as later events.

A port is without an address, joined, or unplugged by a fault. An unplugged one keeps its address but is absent from
the directory. Losing power gives the address up. No two devices in the directory have the same address.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from lan.ports.base import BasePort, PortSetup

Payload = dict[str, Any]


class AddressTaken(Exception):
    """A station wants an address that the device `holder` has."""

    def __init__(self, address: int, holder: str) -> None:
        super().__init__(f"the ECS LAN address {address} belongs to the device '{holder}'")
        self.holder = holder


class Directory:
    """Which device has which address. Each process keeps one, and all see the same changes in the same order."""

    def __init__(self) -> None:
        self.holders: dict[int, str] = {}
        self._addresses: dict[str, int] = {}
        self._sorted: list[int] | None = None

    def addresses(self) -> list[int]:
        if self._sorted is None:
            self._sorted = sorted(self.holders)
        return self._sorted

    def move(self, device: str, address: int | None) -> bool:
        """Give a device an address, or none. Returns whether that changed anything."""
        old = self._addresses.get(device)
        if address == old:
            return False
        if address is not None and address in self.holders:
            raise AddressTaken(address, self.holders[address])
        if old is not None:
            del self.holders[old], self._addresses[device]
        if address is not None:
            self.holders[address], self._addresses[device] = device, address
        self._sorted = None
        return True


class Carrier(Protocol):
    """Takes one station's frames and changes of address to the others, in whichever process they run."""

    def send_frame(self, device: str, source: int, payload: Payload) -> None: ...

    def send_address(self, address: int | None) -> None: ...


class LanPort(BasePort):
    """A station's connection to the ECS LAN. It sends and hears frames only after it has joined with an address."""

    def __init__(self, setup: PortSetup, device: str, directory: Directory, carrier: Carrier) -> None:
        super().__init__(setup)
        self.on_frame: Callable[[int, Payload], object] | None = None
        """Takes the sender's address and the payload."""
        self.on_roster: Callable[[], object] | None = None
        """Called after stations have joined or left."""
        self.talks = True
        """Set it False while no wake-up or point change can make this station send. Others then run ahead."""
        self.address: int | None = None
        self._device = device
        self._directory = directory
        self._carrier = carrier
        self._unplugged = False

    def join(self, address: int) -> None:
        """Take an address, giving up any other."""
        holder = self._directory.holders.get(address, self._device)
        if holder != self._device:
            raise AddressTaken(address, holder)
        self.address = address
        self.announce()

    def leave(self) -> None:
        if self.address is not None:
            self.address = None
            self.announce()

    def announce(self) -> None:
        self._carrier.send_address(None if self._unplugged else self.address)

    def stations(self) -> list[int]:
        """The addresses present, our own included, in order. Do not change the list."""
        own = [] if self.address is None else [self.address]
        if self._unplugged:
            return own
        holders = self._directory.holders
        if self.address is None or holders.get(self.address) == self._device:
            return self._directory.addresses()
        return sorted({*own, *(address for address, holder in holders.items() if holder != self._device)})

    def device_at(self, address: int) -> str:
        """The name in the lab of the station that has this address."""
        return self._directory.holders.get(address, "a station")

    @property
    def may_send(self) -> bool:
        return self.powered and (self.talks or self._delayed.held > 0)

    def set_powered(self, powered: bool) -> None:
        super().set_powered(powered)
        if not powered:
            self.leave()

    def send(self, address: int, payload: Payload) -> None:
        """A frame to an absent station is lost."""
        if self.address is None:
            return
        if not self.faults.in_play:
            self._transmit(self.address, address, payload)
            return
        self.faults.heard = True
        verdict = self.faults.judge(self._scheduler.now)
        # The receiver discards a damaged frame, and gets a split one with its last piece.
        copies = self.faults.take_copies()
        for _ in range(0 if verdict.lost or verdict.corrupt else copies):
            seconds = verdict.delay + verdict.split.get("seconds", 0)
            transmit = partial(self._transmit, self.address, address, payload)
            self._delayed.put(object(), seconds, len(payload), transmit, self._lab_timer)

    def hint(self, address: int, payload: Payload) -> None:
        """Send past the faults. It is for what only undoes skipping, and would not be on a real line."""
        if self.address is not None:
            self._transmit(self.address, address, payload)

    def receive(self, source: int, payload: Payload) -> None:
        if self.address is not None and not self._unplugged:
            self.traffic.record(self._scheduler.now, "rx", payload, source)
            if self.on_frame:
                if self.on_input:
                    self.on_input(self._directory.holders.get(source, "a station"))
                self.on_frame(source, payload)

    def _transmit(self, source: int, address: int, payload: Payload) -> None:
        self.traffic.record(self._scheduler.now, "tx", payload, address)
        if device := self._directory.holders.get(address):
            self._carrier.send_frame(device, source, payload)

    def _follow_faults(self) -> None:
        if self.faults.unplugged != self._unplugged:
            self._unplugged = not self._unplugged
            self.announce()
