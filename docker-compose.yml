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
      "--allow-host", "control", "--watch",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_CONTROL_PORT:-8470}:8470"
    volumes:
      - {type: bind, source: "./configs", target: "/lab", read_only: true}

  "a":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "a",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready", "--advertise", "a",
      "--endpoint", "com2.tcp=24000",
      "--publish", "4001:${FIELDLAB_A_COM1_TCP:-4001}",
      "--publish", "4101:${FIELDLAB_A_COM1_TELNET:-4101}",
      "--publish", "24000:${FIELDLAB_A_COM2_TCP:-24000}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_A_COM1_TCP:-4001}:4001"
      - "127.0.0.1:${FIELDLAB_A_COM1_TELNET:-4101}:4101"
      - "127.0.0.1:${FIELDLAB_A_COM2_TCP:-24000}:24000"
    volumes:
      - "a-state:/state"
      - {type: bind, source: "./configs", target: "/lab", read_only: true}

  "b":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "b",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready", "--advertise", "b",
      "--endpoint", "com2.tcp=24001",
      "--publish", "4002:${FIELDLAB_B_COM1_TCP:-4002}",
      "--publish", "4102:${FIELDLAB_B_COM1_TELNET:-4102}",
      "--publish", "24001:${FIELDLAB_B_COM2_TCP:-24001}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_B_COM1_TCP:-4002}:4002"
      - "127.0.0.1:${FIELDLAB_B_COM1_TELNET:-4102}:4102"
      - "127.0.0.1:${FIELDLAB_B_COM2_TCP:-24001}:24001"
    volumes:
      - "b-state:/state"
      - {type: bind, source: "./configs", target: "/lab", read_only: true}

  "house":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "house",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready", "--advertise", "house",
      "--endpoint", "console.tcp=24002",
      "--endpoint", "network.tcp=24003",
      "--publish", "24002:${FIELDLAB_HOUSE_CONSOLE_TCP:-24002}",
      "--publish", "4103:${FIELDLAB_HOUSE_CONSOLE_TELNET:-4103}",
      "--publish", "4003:${FIELDLAB_HOUSE_HOST_TCP:-4003}",
      "--publish", "24003:${FIELDLAB_HOUSE_NETWORK_TCP:-24003}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_HOUSE_CONSOLE_TCP:-24002}:24002"
      - "127.0.0.1:${FIELDLAB_HOUSE_CONSOLE_TELNET:-4103}:4103"
      - "127.0.0.1:${FIELDLAB_HOUSE_HOST_TCP:-4003}:4003"
      - "127.0.0.1:${FIELDLAB_HOUSE_NETWORK_TCP:-24003}:24003"
    volumes:
      - "house-state:/state"
      - {type: bind, source: "./configs", target: "/lab", read_only: true}

  "logger":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "logger",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready", "--advertise", "logger",
      "--endpoint", "com.tcp=24004",
      "--publish", "24004:${FIELDLAB_LOGGER_COM_TCP:-24004}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_LOGGER_COM_TCP:-24004}:24004"
    volumes:
      - "logger-state:/state"
      - {type: bind, source: "./configs", target: "/lab", read_only: true}

  "meter":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "meter",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready", "--advertise", "meter",
      "--endpoint", "rtu.tcp=24005",
      "--publish", "5020:${FIELDLAB_METER_MODBUS_TCP:-5020}",
      "--publish", "24005:${FIELDLAB_METER_RTU_TCP:-24005}",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_METER_MODBUS_TCP:-5020}:5020"
      - "127.0.0.1:${FIELDLAB_METER_RTU_TCP:-24005}:24005"
    volumes:
      - "meter-state:/state"
      - {type: bind, source: "./configs", target: "/lab", read_only: true}

  "gateway":
    <<: *device
    command: [
      "device", "/lab/lab.yaml", "gateway",
      "--broker", "mqtt://broker:1883", "--wait", "60", "--bind", "0.0.0.0",
      "--state", "/state", "--ready-file", "/tmp/ready", "--advertise", "gateway",
      "--endpoint", "terminal.tcp=24006",
      "--endpoint", "rtu.tcp=24007",
      "--publish", "24006:${FIELDLAB_GATEWAY_TERMINAL_TCP:-24006}",
      "--publish", "4105:${FIELDLAB_GATEWAY_TERMINAL_TELNET:-4105}",
      "--publish", "24007:${FIELDLAB_GATEWAY_RTU_TCP:-24007}",
      "--publish", "5021:${FIELDLAB_GATEWAY_MODBUS_TCP:-5021}",
      "--publish", "47808:${FIELDLAB_GATEWAY_BACNET_UDP:-47808}/udp",
    ]
    ports:
      - "127.0.0.1:${FIELDLAB_GATEWAY_TERMINAL_TCP:-24006}:24006"
      - "127.0.0.1:${FIELDLAB_GATEWAY_TERMINAL_TELNET:-4105}:4105"
      - "127.0.0.1:${FIELDLAB_GATEWAY_RTU_TCP:-24007}:24007"
      - "127.0.0.1:${FIELDLAB_GATEWAY_MODBUS_TCP:-5021}:5021"
      - "127.0.0.1:${FIELDLAB_GATEWAY_BACNET_UDP:-47808}:47808/udp"
    volumes:
      - "gateway-state:/state"
      - {type: bind, source: "./configs", target: "/lab", read_only: true}

volumes:
  a-state:
  b-state:
  house-state:
  logger-state:
  meter-state:
  gateway-state:
