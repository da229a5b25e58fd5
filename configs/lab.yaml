# A small joinery that keeps its peak demand down.
#
# Summator A meters the workshop, and closes its relay 1 while the machines draw more than 65 kW. The office
# building's controller then switches its heaters off. Summator B meters the office, and a logger writes its
# readings to a card. A Modbus meter repeats the kiln's power, and a BACnet gateway sheds the kiln's humidifier.
# It also trends that power, raises an alarm when it stays high, and knows the working hours.
name: demo
seed: 1
control: {port: 8470}

devices:
  a:
    kind: u1601
    id: A
    ports:
      com1: {tcp: 4001, telnet: 4101}
    setup:
      - Station=Workshop
      - Channel 1=Kiln
      - Channel 2=Saws
      - Channel 3=Dust
      - RelayName 1=Peak
      - H 1='Pmom- 1..3,65,>,Rel 1=.'
      - H 2='hh,7,>=,hh,22,<,&,IF,Tariff=2,ELSE,Tariff=1'
    signals:
      load.1: {sine: {mean: 36, amplitude: 6, period: 24h}}
      load.2: {daily: {"07:00": 18, "09:30": 30, "12:00": 2, "12:45": 26, "15:00": 14, "16:30": 0}}
      load.3: {daily: {"06:45": 7.5, "17:00": 0}}

  b:
    kind: u1601
    id: B
    ports:
      com1: {tcp: 4002, telnet: 4102}
    setup:
      - Station=Office
      - Channel 1=HeatPump
      - Channel 2=Lights
    signals:
      load.1: {sine: {mean: 18, amplitude: 4, period: 24h}}
      load.2: {daily: {"06:30": 2.4, "19:00": 0.3}}

  house:
    kind: hcs
    program: house.xpr
    ports:
      host: {tcp: 4003}
      console: {telnet: 4103}
    signals:
      adc.0: {daily: {"07:00": 106, "19:00": 88}} # the room's temperature

  logger:
    kind: sdlogger
    program: poll.scr

  meter:
    kind: modbus
    unit: 3
    ports:
      modbus: {tcp: 5020}
    registers:
      power: {table: input, address: 0, type: float32, units: kW}
      humidifier: {table: coil, address: 0}

  gateway:
    kind: gateway
    instance: 1001
    program: shed.bas
    poll: 1m
    ports:
      bacnet: {udp: 47808}
      modbus: {tcp: 5021}
      terminal: {telnet: 4105}
    objects:
      analog-input.1:
        name: Kiln
        units: kilowatts
        modbus: {unit: 3, table: input, address: 0, type: float32}
        high_limit: 41.5
        deadband: 1
        time_delay: 10m
        notification_class: 1
      analog-value.1: {name: Limit, units: kilowatts, value: 40}
      binary-output.1: {name: Humidifier, value: 1, modbus: {unit: 3, table: coil, address: 0}}
      notification-class.1: {name: Alarms, priority: 100, ack_required: to-offnormal}
      trend-log.1: {name: Kiln trend, of: analog-input.1, interval: 15m, size: 3000}
      calendar.1: {name: Holidays, dates: [01-01, 12-25]}
      binary-value.1: {name: Shift}
      schedule.1:
        name: Working hours
        writes: [binary-value.1]
        default: inactive
        weekly: {monday-friday: {"07:00": active, "16:30": inactive}}
        exceptions: [{calendar: calendar.1, times: {"00:00": inactive}}]

wires:
  - {from: a.relay.1, to: house.input.0}
  - {serial: [logger.com, b.com2]}
  - {from: a.pmom.1, to: meter.power, every: 1m, settle: 10s}
  - {serial: [gateway.rtu, meter.rtu]}

# What the dashboard's timeline and `fieldlab history` can show.
record:
  - {points: [a.pmom.1, a.pmom.2, a.pmom.3], every: 5m}
  - a.relay.1
  - house.input.0
  - house.output.0
  - house.output.1
  - gateway.binary-output.1
