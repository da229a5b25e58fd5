"""A pymodbus server with one register."""

import sys

import uvloop
from pymodbus.server import StartAsyncTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

device = SimDevice(id=1, simdata=[SimData(0, values=7, datatype=DataType.REGISTERS)])
uvloop.run(StartAsyncTcpServer(device, address=("127.0.0.1", int(sys.argv[1]))))
