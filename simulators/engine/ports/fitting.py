"""Makes the ports that a kind declares, as the lab file sets them up."""

from functools import partial
from typing import Protocol

from lan.ecs import Carrier, LanPort
from lan.ports.base import BasePort, PortSetup
from lan.ports.network import TcpPort, UdpPort
from lan.ports.serial import SerialPort
from lan.scheduler import Owner
from simulators.core.config import Endpoints
from simulators.core.device import Port
from simulators.engine.clock import DeviceClock
from simulators.engine.ports.cable import CabledDevice, CableEnd, join_networks
from simulators.engine.router import Router
from simulators.engine.topology import Blueprint


class FittedDevice(CabledDevice, Owner, Carrier, Protocol):
    """What its ports need of a `MountedDevice`."""

    blueprint: Blueprint
    seed: str
    clock: DeviceClock


def fit_port(owner: FittedDevice, declared: Port, router: Router) -> BasePort:
    name, medium = declared.name, declared.medium
    setup = PortSetup(owner.clock, owner, declared.protocol, f"{owner.seed}/{name}", name, medium)
    endpoints = owner.blueprint.config.ports.get(name)
    if medium == "lan":
        return LanPort(setup, owner.name, router.directory, owner)
    if medium == "udp":
        udp = UdpPort(setup)
        udp.broadcast = endpoints.broadcast_address if endpoints else None
        join_networks(owner, name, udp)
        return udp
    stream = TcpPort(setup) if medium == "tcp" else _fit_serial_port(owner, setup, endpoints, router)
    if endpoints and endpoints.idle_timeout:
        stream.close_when_idle(endpoints.idle_timeout)
    return stream


def _fit_serial_port(owner: FittedDevice, setup: PortSetup, endpoints: Endpoints | None, router: Router) -> SerialPort:
    find_cable = partial(CableEnd, owner, setup.name, setup.is_modbus, owner.clock.pacer, router)
    serial = SerialPort(setup, find_cable)
    if endpoints:
        serial.pace, serial.strict = endpoints.pace, endpoints.strict
    if (owner.name, setup.name) in owner.topology.cable_at:
        serial.to_cable = find_cable().send
    return serial
