# The lab whose state and snapshot are kept here, with version 2 of the HCS's state. None of the three may change.
name: sample
seed: 1
clock: {start: "2025-06-02 08:00:00"}

devices:
  a: {kind: u1601, id: A, clock_drift: 240, signals: {load.1: 36}}
  house:
    kind: hcs
    clock_drift: 240
    source: |
      CONFIG DIO-Link = 1
      BEGIN
      IF Input(0)=ON THEN Variable(1) = Second; Netbit(3) = ON END
  logger: {kind: sdlogger}
  scale: {kind: replay, file: lines.txt, every: 25m}
  meter:
    kind: modbus
    registers:
      power: {table: holding, address: 0, value: 6}
      energy: {table: holding, address: 1, type: uint32, integrates: power}
  gateway:
    kind: gateway
    objects:
      analog-input.1: {value: 50, high_limit: 40}
      analog-value.1: {}
      trend-log.1: {of: analog-input.1, interval: 15m}
      schedule.1: {writes: [analog-value.1], default: 16, weekly: {monday: {"09:30": 21}}}

wires:
  - {serial: [scale.com, logger.com]}

schedule:
  - {at: 50m, for: 40m, set: a.load.2, value: 12}
