"""A bacpypes3 device with one analog value."""

import asyncio
import sys

import uvloop
from bacpypes3.ipv4.app import NormalApplication
from bacpypes3.local.analog import AnalogValueObject
from bacpypes3.local.device import DeviceObject
from bacpypes3.pdu import IPv4Address


async def main() -> None:
    device = DeviceObject(objectIdentifier=("device", 1), objectName="bare", vendorIdentifier=999)
    application = NormalApplication(device, IPv4Address(f"127.0.0.1/32:{sys.argv[1]}"))
    application.add_object(AnalogValueObject(objectIdentifier=("analog-value", 1), objectName="v", presentValue=7.0))
    await asyncio.Event().wait()


uvloop.run(main())
