# A small joinery: a workshop and an office, each with its own summator.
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
    signals:
      load.1: {sine: {mean: 36, amplitude: 6, period: 24h}}
      load.2: {daily: {"07:00": 22, "12:00": 2, "12:45": 24, "16:30": 0}}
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
