"""Modbus without I/O: register layouts, TCP and RTU frames, a slave's functions and an RTU master.

Devices that speak Modbus import this package, and give it their ports.
"""
