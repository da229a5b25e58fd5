"""The Modbus side: the `poller` ties objects to registers, and `repeats` leaves out each `cycle` that only repeats."""
