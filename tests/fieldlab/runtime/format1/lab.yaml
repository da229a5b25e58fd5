# The lab whose state and snapshot are kept here. None of the three may change: later versions must still open them.
name: sample
seed: 1
clock: {start: "2025-06-02 08:00:00"}

devices:
  a:
    kind: u1601
    id: A
    setup: [Station=Works, Channel 1=Kiln, A 1=1]
    signals: {load.1: 36}
  b: {kind: u1600, id: B}
  c: {kind: u1602, id: C}
  d: {kind: u1603, id: D}
  house:
    kind: hcs
    source: |
      BEGIN
      IF Input(0)=ON THEN Log(7)=42 END
  logger: {kind: sdlogger}
  meter:
    kind: modbus
    registers:
      limit: {table: holding, address: 0, value: 5}
  gateway:
    kind: gateway
    instance: 1001
    objects:
      analog-value.1: {name: Limit, value: 40}
