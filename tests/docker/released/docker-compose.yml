# Printed by `fieldlab compose`: change the lab file and print it again. Each variable has a default.

x-fieldlab: &fieldlab
  image: "${FIELDLAB_IMAGE:-fieldlab:0.1.0}"
  user: "${FIELDLAB_UID:-10001}"
  init: true
  read_only: true
  tmpfs: ["/tmp"]
  cap_drop: ["ALL"]
  restart: unless-stopped
  environment:
    FIELDLAB_TOKEN: "${FIELDLAB_TOKEN:-}"
    TZ: "${TZ:-UTC}"

x-device: &device
  <<: *fieldlab
  depends_on: ["broker", "control"]
  healthcheck:
    test: ["CMD", "test", "-e", "/tmp/ready"]
    interval: 5s
    start_period: 90s

services:
  broker:
    image: "${FIELDLAB_BROKER_IMAGE:-eclipse-mosquitto:2.0.22}"
    command: ["mosquitto", "-c", "/mosquitto/config/mosquitto.conf"]
    user: mosquitto
    restart: unless-stopped
    ports:
      - "127.0.0.1:${FIELDLAB_BROKER_PORT:-18830}:1883"
    volumes:
      - {type: bind, source: "./docker/mosquitto.conf", target: "/mosquitto/config/mosquitto.conf", read_only: true}
    healthcheck:
      test: ["CMD", "mosquitto_pub", "-h", "127.0.0.1", "-t", "health", "-n"]
      interval: 5s
      start_period: 30s

  control:
    <<: *fieldlab
    build:
      context: "."
      args:
        BASE_IMAGE: "${FIELDLAB_BASE_IMAGE:-python:3.11-slim-bookworm}"
    depends_on: ["broker"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import os, urllib.request as web;
          token = {"Authorization": "Bearer " + os.environ["FIELDLAB_TOKEN"]};
          web.build_opener(web.ProxyHandler({})).open(web.Request("http://127.0.0.1:8470/api/health", headers=token))
      interval: 5s
      start_period: 90s
    command: [
      "control", "/lab/lab.yaml",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--allow-host", "control",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_CONTROL_PORT:-8470}:8470"
    volumes:
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "a":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "a",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "com1.tcp=24000",
      "--endpoint", "com2.tcp=24001",
      "--publish", "24000:${FIELDLAB_A_COM1_TCP:-24000}",
      "--publish", "24001:${FIELDLAB_A_COM2_TCP:-24001}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_A_COM1_TCP:-24000}:24000"
      - "127.0.0.1:${FIELDLAB_A_COM2_TCP:-24001}:24001"
    volumes:
      - "a-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "b":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "b",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "com1.tcp=24002",
      "--endpoint", "com2.tcp=24003",
      "--publish", "24002:${FIELDLAB_B_COM1_TCP:-24002}",
      "--publish", "24003:${FIELDLAB_B_COM2_TCP:-24003}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_B_COM1_TCP:-24002}:24002"
      - "127.0.0.1:${FIELDLAB_B_COM2_TCP:-24003}:24003"
    volumes:
      - "b-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "c":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "c",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "com1.tcp=24004",
      "--endpoint", "com2.tcp=24005",
      "--publish", "24004:${FIELDLAB_C_COM1_TCP:-24004}",
      "--publish", "24005:${FIELDLAB_C_COM2_TCP:-24005}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_C_COM1_TCP:-24004}:24004"
      - "127.0.0.1:${FIELDLAB_C_COM2_TCP:-24005}:24005"
    volumes:
      - "c-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "d":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "d",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "com1.tcp=24006",
      "--endpoint", "com2.tcp=24007",
      "--publish", "24006:${FIELDLAB_D_COM1_TCP:-24006}",
      "--publish", "24007:${FIELDLAB_D_COM2_TCP:-24007}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_D_COM1_TCP:-24006}:24006"
      - "127.0.0.1:${FIELDLAB_D_COM2_TCP:-24007}:24007"
    volumes:
      - "d-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "house":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "house",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "console.tcp=24008",
      "--endpoint", "host.tcp=24009",
      "--endpoint", "network.tcp=24010",
      "--publish", "24008:${FIELDLAB_HOUSE_CONSOLE_TCP:-24008}",
      "--publish", "24009:${FIELDLAB_HOUSE_HOST_TCP:-24009}",
      "--publish", "24010:${FIELDLAB_HOUSE_NETWORK_TCP:-24010}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_HOUSE_CONSOLE_TCP:-24008}:24008"
      - "127.0.0.1:${FIELDLAB_HOUSE_HOST_TCP:-24009}:24009"
      - "127.0.0.1:${FIELDLAB_HOUSE_NETWORK_TCP:-24010}:24010"
    volumes:
      - "house-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "logger":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "logger",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "com.tcp=24011",
      "--publish", "24011:${FIELDLAB_LOGGER_COM_TCP:-24011}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_LOGGER_COM_TCP:-24011}:24011"
    volumes:
      - "logger-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "meter":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "meter",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "modbus.tcp=24012",
      "--endpoint", "rtu.tcp=24013",
      "--publish", "24012:${FIELDLAB_METER_MODBUS_TCP:-24012}",
      "--publish", "24013:${FIELDLAB_METER_RTU_TCP:-24013}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_METER_MODBUS_TCP:-24012}:24012"
      - "127.0.0.1:${FIELDLAB_METER_RTU_TCP:-24013}:24013"
    volumes:
      - "meter-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

  "gateway":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "gateway",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready",
      "--endpoint", "terminal.tcp=24014",
      "--endpoint", "rtu.tcp=24015",
      "--endpoint", "modbus.tcp=24016",
      "--endpoint", "bacnet.udp=24017",
      "--publish", "24014:${FIELDLAB_GATEWAY_TERMINAL_TCP:-24014}",
      "--publish", "24015:${FIELDLAB_GATEWAY_RTU_TCP:-24015}",
      "--publish", "24016:${FIELDLAB_GATEWAY_MODBUS_TCP:-24016}",
      "--publish", "24017:${FIELDLAB_GATEWAY_BACNET_UDP:-24017}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_GATEWAY_TERMINAL_TCP:-24014}:24014"
      - "127.0.0.1:${FIELDLAB_GATEWAY_RTU_TCP:-24015}:24015"
      - "127.0.0.1:${FIELDLAB_GATEWAY_MODBUS_TCP:-24016}:24016"
      - "127.0.0.1:${FIELDLAB_GATEWAY_BACNET_UDP:-24017}:24017/udp"
    volumes:
      - "gateway-state:/state"
      - {type: bind, source: "./site", target: "/lab", read_only: true}

volumes:
  a-state:
  b-state:
  c-state:
  d-state:
  house-state:
  logger-state:
  meter-state:
  gateway-state:
