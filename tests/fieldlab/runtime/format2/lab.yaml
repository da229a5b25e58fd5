# Stored at 09:00, with a snapshot from 08:30. a.etot.1 is recorded through the API.
clock: {start: 2025-06-02 08:00}
devices:
  a:
    kind: u1601
    id: A
    setup: ["H 1='In- 5,Rel 1=.'"]
    signals: {load.1: 36, input.5: {steps: [[0, 0], [10m, 1], [40m, 0]]}}
  meter: {kind: modbus, registers: {limit: {table: holding, address: 0}}}
record: [a.relay.1]
