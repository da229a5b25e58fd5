"""A Modbus slave on a bench, and what sdm_modbus needs to run."""

import struct
import sys
from types import SimpleNamespace

import pymodbus.client
import pymodbus.constants
from pymodbus.pdu import register_message
from support.modbus import mbap, pdu

from simulators.engine.bench import Bench
from simulators.engine.topology import Blueprint
from simulators.modbus import ModbusDevice


class Meter:
    def __init__(self, registers=None, **keys):
        config = ModbusDevice.Config(kind="modbus", registers=registers or {}, **keys)
        self.bench = Bench([Blueprint("m", ModbusDevice, config, {}, None)])
        self.advance = self.bench.advance
        self._client = self.bench.probe("m", "modbus")

    def __getitem__(self, point):
        return self.bench.get("m", point)

    def __setitem__(self, point, value):
        self.bench.set("m", point, value)

    def ask(self, request, unit=1):
        """A PDU, or its bytes in hexadecimal."""
        return self._client.send(mbap(unit, bytes.fromhex(request) if isinstance(request, str) else request))[7:]

    def read(self, address, count, function=3):
        response = self.ask(pdu(function, address, count))
        assert response[:2] == bytes((function, 2 * count))
        return response[2:]


class _Decoder:
    def __init__(self, words):
        self._data = struct.pack(f">{len(words)}H", *words)

    def skip_bytes(self, size):
        self._data = self._data[size:]

    def _take(self, code):
        (value,) = struct.unpack_from(code, self._data)
        self.skip_bytes(4)
        return value

    def decode_32bit_float(self):
        return self._take(">f")

    def decode_32bit_uint(self):
        return self._take(">I")


class _Client(pymodbus.client.ModbusTcpClient):
    def read_input_registers(self, address, count, slave):
        return super().read_input_registers(address, count=count, device_id=slave)

    def read_holding_registers(self, address, count, slave):
        return super().read_holding_registers(address, count=count, device_id=slave)


def import_sdm_modbus(monkeypatch):
    """It is written for pymodbus 3.6, and cannot be imported beside ours without these names of that version."""
    decoder = SimpleNamespace(fromRegisters=lambda words, byteorder, wordorder: _Decoder(words))
    payload = SimpleNamespace(BinaryPayloadDecoder=decoder, BinaryPayloadBuilder=None)
    monkeypatch.setitem(sys.modules, "pymodbus.payload", payload)
    monkeypatch.setitem(sys.modules, "pymodbus.register_read_message", register_message)
    monkeypatch.setattr(pymodbus.constants, "Endian", SimpleNamespace(BIG=">"), raising=False)
    monkeypatch.setattr(pymodbus.client, "ModbusTcpClient", _Client)
    import sdm_modbus

    return sdm_modbus
