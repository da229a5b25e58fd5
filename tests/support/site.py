"""A building for other stacks' clients: a plant room that routes to the rooms, and a boiler at its own address."""

START = "2024-03-01 06:00:00"
NETWORK = 2001
OBJECTS = {
    "analog-input.1": {"name": "Supply", "high_limit": 90, "time_delay": "30s", "notification_class": 1},
    "analog-value.1": {"name": "Setpoint"},
    "binary-value.1": {"alarm_value": "active", "notification_class": 1},
    "multi-state-value.1": {"alarm_values": [2], "notification_class": 1},
    "notification-class.1": {"priority": 100, "ack_required": True},
    "trend-log.1": {"of": "analog-input.1", "interval": "15m", "size": 3000},
    "calendar.1": {"dates": ["2024-12-25", {"from": "2024-08-01"}, {"week": 1, "weekday": "monday"}]},
    "schedule.1": {
        "writes": ["analog-value.1"],
        "default": 16,
        "weekly": {"monday": {"07:00": 20}},
        "exceptions": [{"calendar": "calendar.1", "times": {"00:00": 12}}],
    },
}
RECORDS = 30 * 96 + 1


def site(rooms):
    """The supply is at 70 from 06:00 to 18:00, and else at 50."""
    signals = {"analog-input.1": {"daily": {"06:00": 70, "18:00": 50}}}
    devices = {
        "plant": {"instance": 1001, "objects": OBJECTS, "signals": signals, "ports": _at("127.0.0.2")},
        "boiler": {"instance": 1002, "ports": _at("127.0.0.3")},
        **{f"room{n}": {"instance": n, "objects": {"analog-value.1": {"value": n}}} for n in range(1, rooms + 1)},
    }
    return {
        "clock": {"start": START},
        "devices": {name: {"kind": "gateway", **keys} for name, keys in devices.items()},
        "wires": [{"bacnet": [f"{name}.bacnet" for name in devices if name != "boiler"], "network": NETWORK}],
    }


def supply(record):
    return 70 if record % 96 < 48 else 50


def _at(address):
    return {"bacnet": {"udp": 47808, "address": address}}
