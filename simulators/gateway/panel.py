"""The panel: the objects with their priorities, alarms, schedules and trend logs, and the script."""

from itertools import islice

from lan.bacnet.values import Communication, Destination, LogDatum, unpack_address
from simulators.core.labtime import SECOND, to_datetime
from simulators.core.panel import Chart, Keys, Listing, Log, Row, Table, Values, Widget
from simulators.gateway.objects.alarms import IntrinsicAlarm
from simulators.gateway.objects.plant import PlantObject, Reliability
from simulators.gateway.objects.schedules import Schedule
from simulators.gateway.objects.trends import TrendLog
from simulators.gateway.parts import GatewayParts
from simulators.gateway.points import unit_name

_MOST_CONTROLS = 32
_MOST_CHARTS = 4
_CHARTED_RECORDS = 192
_TRANSITIONS = ("to-offnormal", "to-fault", "to-normal")
_RELIABILITY_NAMES = {each.value: each.name.lower().replace("_", " ") for each in Reliability}


def widgets(gateway: GatewayParts) -> list[Widget]:
    script, objects = gateway.script, list(gateway.objects.values())
    line = script.line
    program: Row = [script.state, line.source_line if line else None, line.text if line else "", script.location]
    columns = ["Object", "Name", "Value", "Units", "Status", "Priority array", "Default", "Modbus"]
    return [
        Table("Objects", columns, [_row(each) for each in objects]),
        Values("Present values", {each.name: each.key for each in objects[:_MOST_CONTROLS]}),
        *(table for table in _automation_tables(gateway) if table.rows),
        *(_chart(key, log) for key, log in islice(gateway.automation.logs.items(), _MOST_CHARTS)),
        Table(
            "Program",
            ["State", "Line", "Statement", "Location", "l_err", "d_err", "Error"],
            [[*program, script.last_error_code, gateway.d_err, script.error or ""]],
        ),
        Keys("Program control", "program.change", [[(name.title(), name) for name in ("run", "halt", "restart")]]),
        Log("Terminal", "terminal"),
        Listing("Script", line.source_line if line else None),
    ]


def _row(each: PlantObject) -> Row:
    state, where = each.state, each.config.modbus
    fault = _RELIABILITY_NAMES.get(state.reliability, f"reliability {state.reliability}") if state.reliability else ""
    commands = [f"{slot}: {value:g}" for slot, value in enumerate(each.priority_array, 1) if value is not None]
    return [
        each.key,
        each.name,
        each.present_value,
        unit_name(each.config),
        ", ".join(filter(None, ("in alarm" * each.in_alarm, "out of service" * state.out_of_service, fault))) or "ok",
        ", ".join(commands),
        each.default if each.is_commandable else None,
        f"unit {where.unit}, {where.table} {where.address}" if where else "",
    ]


def _automation_tables(gateway: GatewayParts) -> list[Table]:
    automation, communication = gateway.automation, gateway.station.communication
    classes: list[Row] = [
        [key, ", ".join(map(str, each.priorities)), ", ".join(map(_recipient, each.recipients))]
        for key, each in gateway.state.classes.items()
    ]
    calendars: list[Row] = [
        [key, each.config.name or key, len(each.state.dates), "yes" if each.present_value else "no"]
        for key, each in automation.calendars.items()
    ]
    silence: list[Row] = [[communication.name.lower().replace("_", "-"), _text(gateway.state.silent_until)]]
    return [
        Table("Communication control", ["State", "Until"], silence if communication != Communication.ENABLE else []),
        Table(
            "Alarms",
            ["Object", "Name", "State", "Since", "Not acknowledged", "Alarm when", "Delay (s)"],
            [_alarm_row(each) for each in automation.alarms.values()],
        ),
        Table("Notification classes", ["Object", "Priorities", "Recipients"], classes),
        Table(
            "Schedules",
            ["Object", "Name", "Value", "Writes", "Priority", "Exceptions", "Status"],
            [_schedule_row(gateway, each) for each in automation.schedules.values()],
        ),
        Table("Calendars", ["Object", "Name", "Dates", "Today"], calendars),
        Table(
            "Trend logs",
            ["Object", "Name", "Of", "Interval (s)", "Records", "Size", "Total", "Status"],
            [_log_row(key, each) for key, each in automation.logs.items()],
        ),
    ]


def _text(moment: int | None) -> str:
    return "" if moment is None else to_datetime(moment).isoformat(" ", "seconds")


def _recipient(destination: Destination) -> str:
    who = destination.recipient
    if isinstance(who, int):
        return f"device {who}"
    if who.network == 0 and who.mac:
        return "{}:{}".format(*unpack_address(who.mac))
    return f"{who.mac.hex() or 'all'} on network {who.network}"


def _alarm_row(alarm: IntrinsicAlarm) -> Row:
    state, source = alarm.state, alarm.source
    limits = zip((f"< {state.low_limit:g}", f"> {state.high_limit:g}"), state.limit_enable, strict=True)
    conditions = [text for text, is_on in limits if is_on] + [f"= {value}" for value in state.alarm_values]
    return [
        source.key,
        source.name,
        state.event_state.text,
        _text(state.moments[state.event_state.transition]),
        ", ".join(name for name, is_done in zip(_TRANSITIONS, state.acknowledged, strict=True) if not is_done),
        ", ".join(conditions),
        state.time_delay // SECOND,
    ]


def _schedule_row(gateway: GatewayParts, schedule: Schedule) -> Row:
    state = schedule.state
    return [
        schedule.key,
        schedule.config.name or schedule.key,
        None if state.value is None else state.value.number,
        ", ".join(gateway.by_identifier[each].key for each in state.targets),
        state.priority,
        len(state.exceptions),
        schedule.fault() or ("out of service" if state.out_of_service else "ok"),
    ]


def _log_row(key: str, log: TrendLog) -> Row:
    log.catch_up()
    state, status = log.state, "logging" if log.state.is_logging else "stopped"
    interval = state.interval / SECOND if state.interval else "on change"
    return [key, log.config.name or key, log.source.key, interval, state.count, log.buffer.size, state.total, status]


def _chart(key: str, log: TrendLog) -> Chart:
    count = log.buffer.count
    records = log.buffer.records(range(max(count - _CHARTED_RECORDS, 0), count))
    samples = [each for each in records if each.kind not in (LogDatum.STATUS, LogDatum.TIME_CHANGE)]
    times, values = [each.moment for each in samples], [each.number for each in samples]
    return Chart(log.config.name or key, unit_name(log.source.config), times, {log.source.name: [*values]})
