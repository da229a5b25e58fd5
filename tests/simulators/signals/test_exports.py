"""Files in the shapes of utilities', inverters' and loggers' exports. All their numbers and names are made up."""

from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from simulators.core.labtime import HOUR, from_datetime, to_datetime
from simulators.signals.csvfile import Target
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.series import parse_series
from simulators.text.files import TextFileError

LOAD = Target("kW", 0, 1e9)
DAY_ONE = datetime(2024, 3, 13)


def parse(text, target=LOAD, **keys):
    return parse_series(text, Path("p.csv"), CsvOptions(**keys), target)


def played(series):
    """Hours since the first midnight, and values."""
    origin = from_datetime(DAY_ONE) if series.basis == "dated" else 0
    return [((time - origin) / HOUR, round(value, 9)) for time, value in zip(series.times, series.values, strict=True)]


def energy_by_day(series):
    days = {}
    for (start, end), value in zip(pairwise(series.times), series.values, strict=False):
        days[to_datetime(start).day] = days.get(to_datetime(start).day, 0) + value * (end - start) / HOUR
    return days


def table(header, values, minutes=60, first=DAY_ONE, row="{0:%Y-%m-%d %H:%M},{2}"):
    """`row` gets the start, the end and the value. A value of None leaves its row out."""
    step = timedelta(minutes=minutes)
    lines = [row.format(first + n * step, first + (n + 1) * step, v) for n, v in enumerate(values) if v is not None]
    return "\n".join([header, *lines, ""])


def halves(header, row, values=(1.5, 0.5, 1)):
    return table(header, values, 30, row=row)


ISO = "{0:%Y-%m-%d %H:%M},{2}"
WH = (1500, 500, 1000)
HALF_HOURS = {
    "heading": (halves("Start,Consumption (kWh)", ISO), {}),
    "snake-case": (halves("time,energy_wh", ISO, WH), {}),
    "megawatt-hours": (halves("time,MWh", ISO, (0.0015, 0.0005, 0.001)), {}),
    "joules": (halves("time,Heat [MJ]", ISO, (5.4, 1.8, 3.6)), {}),
    "title": (halves("Meter,4711\nAll values in Wh\n\ntime,value", ISO, WH), {}),
    "unit-row-above": (halves("Unit,Wh\n\ntime,value", ISO, WH), {}),
    "units-in-cells": (halves('"Time","Energy"', ISO, ("1.5 kWh", "500 Wh", "1 kWh")), {}),
    "units-by-row": (halves("time,value,unit", ISO, ("1.5,kWh", "500,Wh", "1,kWh")), {}),
    "green-button": (
        halves(
            "Name,A\nAccount Number,12\n\nTYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
            "Electric usage,{0:%Y-%m-%d,%H:%M},{0:%H}:{2},kWh,$0.08,",
            ("29,1.5", "59,0.5", "29,1"),
        ),
        {},
    ),
    "range": (
        halves(
            "Energy consumption time period,Usage(Real energy in kilowatt-hours),Reading quality",
            '"{0:%Y-%m-%d %H:%M:%S} to {1:%Y-%m-%d %H:%M:%S}","{2}",""',
        ),
        {},
    ),
    "date-start-end": (
        halves(
            "Date,Period Start,Period End,Delivered,Received",
            "{0:%m/%d/%Y,%m/%d/%Y %I:%M%p},{1:%m/%d/%Y %I:%M%p},{2},0",
        ),
        {"column": "Delivered", "unit": "kWh"},
    ),
    "octopus": (
        halves(
            "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End",
            "{2}, 9.1, {0:%Y-%m-%dT%H:%M:%S}+00:00, {1:%Y-%m-%dT%H:%M:%S}+00:00",
        ),
        {},
    ),
    "enedis": (
        halves(
            "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite;Pas en minutes\n"
            "00000000000000;Courbe de charge;13/03/2024;14/03/2024;Energie active;W;\nHorodate;Valeur",
            "{1:%Y-%m-%dT%H:%M:%S}+01:00;{2}",
            (3000, 1000, 2000),
        ),
        {},
    ),
    "esb": (
        halves(
            "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
            "10000000001,31,{2},Active Import Interval (kW),{1:%d-%m-%Y %H:%M}\n"
            "10000000001,31,0.1,Active Export Interval (kW),{1:%d-%m-%Y %H:%M}",
            (3, 1, 2),
        ),
        {"where": {"Read Type": "Active Import Interval (kW)"}},
    ),
    "fluvius": (
        halves(
            "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Register;Volume;Eenheid;Validatiestatus",
            '{0:%d-%m-%Y;%H:%M:%S};{1:%d-%m-%Y;%H:%M:%S};="5400";Afname {2};kWh;Uitgelezen\n'
            '{0:%d-%m-%Y;%H:%M:%S};{1:%d-%m-%Y;%H:%M:%S};="5400";Injectie Dag;0,000;kWh;Uitgelezen',
            ("Nacht;1,500", "Nacht;0,500", "Dag;1,000"),
        ),
        {"where": {"Register": ["Afname Dag", "Afname Nacht"], "EAN-code": 5400}},
    ),
    "shelly": (
        halves("Date/time UTC,Active energy Wh (1),Returned energy Wh (1),Min V,Max V", ISO + ",0.00,232.0,233.5", WH),
        {"column": 2},
    ),
    "sma": (
        halves(
            "sep=;\nVersion CSV1|Decimalpoint dot\n\n;SN: 1;SN: 1\n;Total yield;Power\n;Counter;Analog\n"
            "dd.MM.yyyy HH:mm:ss;kWh;kW",
            "{0:%d.%m.%Y %H:%M:%S};{2};0.000",
            ("710.000", "711.500", "712.000", "713.000"),
        ),
        {"column": "Total yield"},
    ),
    "fronius": (
        halves("Datum und Uhrzeit;Energie;Ladung\n[dd.MM.yyyy HH:mm];[Wh];[%]", "{0:%d.%m.%Y %H:%M};{2};50", WH),
        {"column": "Energie"},
    ),
    "grafana": (halves('"Time","kWh.first"', ISO, (28000, 28001.5, 28002, 28003)), {}),
    "home-assistant": (
        halves(
            "entity_id,state,last_changed",
            "sensor.a,{2},{0:%Y-%m-%dT%H:%M:%S}.000Z\nsensor.door,off,{0:%Y-%m-%dT%H:%M}:07.000Z",
            (900, 901.5, 902, 903),
        ),
        {"where": {"entity_id": "sensor.a"}, "unit": "kWh"},
    ),
    "london": (
        halves("LCLid,stdorToU,DateTime,KWH/hh (per half hour) ", "M1,Std,{0:%Y-%m-%d %H:%M:%S}.0000000, {2} "),
        {},
    ),
    "blocks": (
        halves("Received\ntime,kWh", ISO, (7, 9, 8)) + halves("\nDelivered\ntime,Wh", ISO, WH),
        {"channel": "delivered"},
    ),
    "two-added": (
        halves("time,tariff,kWh", "{0:%Y-%m-%d %H:%M},a,{2}\n{0:%Y-%m-%d %H:%M},b,0.25", (1.25, 0.25, 0.75)),
        {"where": {"tariff": ["a", "b"]}},
    ),
    "clock-apart": (
        halves(
            "USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH",
            "{0:%m/%d/%Y},03/15/2024 07:01:02,{0:%H:%M},{1:%H:%M},{2}",
        ),
        {},
    ),
    "split-unit": (halves("time,import_k_wh", ISO), {}),
    "kw-hr": (halves("time,Usage kW-hr", ISO), {}),
    "keys": (halves("t,v", "{1:%Y-%m-%d %H:%M},{2}", WH), {"unit": "Wh", "stamps": "end"}),
}


@pytest.mark.parametrize(("text", "keys"), HALF_HOURS.values(), ids=HALF_HOURS)
def test_each_shape_gives_the_same_powers_without_a_warning(text, keys):
    series = parse(text, **keys)
    assert (played(series), series.warnings) == ([(0, 3), (0.5, 1), (1, 2), (1.5, 0)], [])
    assert series.summary.total == "3 kWh"


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ("esb", r"'Read Type' tells apart \('Active Import Interval \(kW\)', 'Active Export"),
        ("fluvius", r"'Register' tells apart \('Afname Nacht', 'Injectie Dag', 'Afname Dag'\)"),
        ("home-assistant", "where: {entity_id: sensor.a}"),
        ("blocks", r"'1: Received / kWh', '2: Delivered / Wh'.*`channel`"),
        ("two-added", "'tariff'"),
    ],
)
def test_mixed_rows_are_refused_with_what_tells_them_apart(shape, message):
    with pytest.raises(TextFileError, match=message):
        parse(HALF_HOURS[shape][0])


def test_a_status_that_changes_is_no_second_meter():
    series = parse(table("time,kWh,quality", ["2,A", "1,E", "3,A", "1,A", "2,E", "1,A"]))
    assert (series.summary.total, series.warnings) == ("10 kWh", [])


NEM12 = "100,NEM12,202403140000,A,B\n" + "".join(
    f"200,{nmi},E1B1,1,{suffix},N1,S1,Wh,30,\n300,20240313,{f'{value},' * 48}V,,,20240314000000,\n400,1,48,A,,\n"
    for nmi, suffix, value in (("N1", "E1", 250), ("N1", "B1", 9), ("N2", "B1", 500))
)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (NEM12, {}, r"channels \('E1', 'B1'\)"),
        (NEM12, {"channel": "B1"}, r"'NMI' tells apart \('N1', 'N2'\)"),
        (NEM12, {"channel": "Q1"}, "there are: 'E1', 'B1'"),
        (NEM12.replace("Wh,30", "Wh,15"), {"channel": "E1"}, "has 48 values, but a day has 96"),
        (HALF_HOURS["two-added"][0], {"where": {"tariff": "c"}}, "no row has 'c' as 'tariff'; there are: 'a', 'b'"),
        (HALF_HOURS["heading"][0], {"channel": "E1"}, "has no `channel`"),
        (HALF_HOURS["heading"][0], {"unit": "kW", "values": "readings"}, "cannot be in `unit: kW`"),
        (table("time,kWh", [1]), {}, "needs two rows"),
    ],
)
def test_refusals(text, keys, message):
    with pytest.raises(TextFileError, match=message):
        parse(text, **keys)


def test_nem12_takes_a_channel_and_a_meter():
    assert parse(NEM12, channel="e1").summary.total == "12 kWh"
    assert parse(NEM12, channel="B1", where={"NMI": "N2"}).summary.total == "24 kWh"


def test_the_values_of_a_file_of_days_have_a_limit(monkeypatch):
    monkeypatch.setattr("simulators.signals.csvfile.columns.MOST_ROWS", 47)
    with pytest.raises(TextFileError, match="limit of 47 values"):
        parse(NEM12, channel="E1")


@pytest.mark.parametrize(
    "headings",
    [
        [f"{hour:02}:00-{(hour + 1) % 24:02}:00" for hour in range(24)],
        [f"{hour}:00" for hour in range(24)],
        [f"{(hour + 1) % 24}:00" for hour in range(24)],
        [f"H{hour + 1}" for hour in range(24)],
        [],
    ],
    ids=["ranges", "starts", "ends", "numbers", "none"],
)
def test_a_row_for_each_day(headings):
    values = [5, *[1, 2] * 11, 7]
    header, total = (f"Day;{';'.join(headings)};Total\n", ";45") if headings else ("", "")
    series = parse(f"{header}13/03/2024;{';'.join(map(str, values))}{total}\n", unit="kWh")
    assert (played(series), series.warnings) == (list(enumerate([*values, 0])), [])


def test_numbered_hours_keep_a_25th_in_its_day():
    lines = [f"ES1;{day}/10/2024;{hour + 1};1,0;R" for day, hours in ((27, 25), (28, 24)) for hour in range(hours)]
    assert energy_by_day(parse("\n".join(["CUPS;Fecha;Hora;AE_kWh;Metodo", *lines]))) == {27: 25, 28: 24}


@pytest.mark.parametrize("heading", ["start,kWh", "end,kWh", "start,kW", "end,kW"])
@pytest.mark.parametrize(
    ("day", "hours", "offsets", "written"),
    [
        (datetime(2024, 3, 31), 23, (1, 2), True),
        (datetime(2024, 10, 27), 25, (2, 1), True),
        (datetime(2024, 10, 27), 25, (2, 1), False),
    ],
)
def test_each_day_has_its_energy_when_summer_time_changes(heading, day, hours, offsets, written):
    lines = []
    for half in range(2 * (hours + 24)):
        utc = day + timedelta(hours=(half + heading.startswith("end")) / 2 - offsets[0])
        offset = offsets[utc >= day + timedelta(hours=1)]
        value = (1 + half % 2 * 2) / (2 if heading.endswith("kWh") else 1)
        lines.append(f"{utc + timedelta(hours=offset):%Y-%m-%dT%H:%M}{f'+0{offset}:00' * written},{value}")
    series = parse("\n".join([heading, *lines]), gaps="zero")
    assert (list(energy_by_day(series).values()), series.warnings) == ([2 * hours, 48], [])


HOLE = [2, 1, 3, *[None] * 24, 1, 2, 1]


def test_a_hole_has_no_energy_and_a_power_is_warned_of():
    energies = parse(table("time,kWh", HOLE))
    assert (energies.summary.total, energies.summary.holes) == ("10 kWh", [("2024-03-13 03:00", 24 * HOUR)])
    (warning,) = parse(table("time,kW", HOLE)).warnings
    assert "p.csv:5: warning: a hole of 1d from 2024-03-13 03:00" in warning and "`gaps: zero`" in warning
    for gaps, total in (("zero", "10 kWh"), ("hold", "81 kWh up to the last time, whose power then holds")):
        series = parse(table("time,kW", HOLE), gaps=gaps)
        assert (series.summary.total, series.warnings) == (total, [])


def test_an_interval_that_changes_is_no_hole():
    text = table("time,kWh", [2, 1, 2, 1]) + table("", [1, 0.5] * 6, 15, DAY_ONE + timedelta(hours=4))
    assert played(parse(text))[2:6] == [(2, 2), (3, 1), (4, 4), (4.25, 2)]


def test_months_have_their_own_lengths():
    series = parse("month,kWh\n2024-01-01,744\n2024-02-01,696\n2024-03-01,744\n2024-04-01,720\n")
    assert series.values == [1, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("values", "total"),
    [([500, 501, 0, 0, 503, 504], 4), ([500, 502, 504, 1, 3], 7), ([500, 502, 90, 91], 3), ([500, 502, 501.9, 503], 3)],
    ids=["dropout", "reset", "new-meter", "jitter"],
)
def test_readings_that_fall(values, total):
    series = parse(table("time,kWh", values), values="readings")
    assert series.summary.total == f"{total} kWh" and "lower reading" in series.warnings[0]


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (table("time,state", [12000, 12001, 12004, 12005], row=ISO), "`values: readings`"),
        (table("time,kWh", [1, 2, 4]), "`values: readings`"),
        (table("time,kWh", [*range(24)] * 2), "`values: energy`"),
        (table("time,state", [300, 200, 900]), "`unit`"),
        (table("Contract (kW),5\n\ntime,value", [3, 2, 9]), "`unit`"),
        (table("time,Cost,Other", ["1,3", "1,2", "1,9"]), "`column`"),
        (table("time,kWh", [316.2] * 4), "`values: readings`"),
        (table("time,use,unit", ["2,kWh", "1,kWh"] * 4) + "2024-03-13 00:00,1,therms", "`where: {unit: kWh}`"),
        (table("time,Gas (m³)", [3, 2, 9]), "`unit: m³`"),
        (table("time,kWh", [2, 1] * 12, first=DAY_ONE + timedelta(hours=1)), "`stamps: end`"),
        (table("time,kW", [2, -1, 3]), "outside the point's range"),
        (table("time,kW", [2, "unavailable", 3]), "`gaps: zero`"),
    ],
)
def test_a_guess_names_the_key_that_settles_it(text, key):
    try:
        said = "\n".join(parse(text).warnings)
    except TextFileError as error:
        said = str(error)
    assert key in said


def test_empty_rows_at_the_top_do_not_hide_the_header():
    text = table("Time,System Production (W)", ["", "", "", 500, 250], row='{0:%d/%m/%Y %H:%M},"{2}"')
    assert played(parse(text)) == [(3, 0.5), (4, 0.25)]


def test_a_check_without_a_point_reports_text_among_the_numbers():
    (warning,) = parse(table("time,kWh", [2, "#DIV/0!", 1]), Target(None)).warnings
    assert warning.startswith("p.csv:3: warning: '#DIV/0!' is no number")


def test_unknown_is_a_value_for_a_point_that_takes_text():
    assert parse(table("time,mode", ["on", "unknown"]), Target(takes_text=True)).values == ["on", "unknown"]


def test_a_heading_tells_day_from_month():
    assert parse("dd/MM/yyyy;kWh\n01/05/2016;6\n02/05/2016;3\n").summary.first == "2016-05-01 00:00"


def test_a_day_may_be_written_with_its_midnight():
    text = f"Date,{','.join(f'{hour}:00' for hour in range(24))}\n2024-03-13 00:00{',2' * 24}"
    assert parse(text, unit="kWh").summary.total == "48 kWh"


@pytest.mark.parametrize(
    ("heading", "unit", "keys", "values"),
    [
        ("kWh", "W", {}, [6000, 2000, 4000, 0]),
        ("kW", "watts", {}, [3000, 1000, 2000]),
        ("kWh", "Wh", {}, [3000, 1000, 2000]),
        ("kWh", "", {}, [3, 1, 2]),
        ("kWh", "", {"values": "energy"}, [6, 2, 4, 0]),
        ("Outside [°C]", "°C", {}, [3, 1, 2]),
        ("Sun [W/m²]", "kW", {"values": "power"}, [3, 1, 2]),
        ("kWh", "kW", {"scale": 2}, [6, 2, 4]),
        ("kWh", "kW", {"scale": 1}, [3, 1, 2]),
        ("kWh", "kW", {"scale": 2, "unit": "kWh"}, [12, 4, 8, 0]),
    ],
)
def test_the_points_unit_decides_the_conversion(heading, unit, keys, values):
    series = parse(table(f"time,{heading}", [3, 1, 2], 30), Target(unit), **keys)
    assert (series.values, series.warnings) == (pytest.approx(values), [])


def test_a_date_in_several_columns_is_not_passed_over_in_silence():
    series = parse("Year,Month,Day,Hour,Load (kW)\n2024,3,1,0,5\n2024,3,1,1,6\n2024,3,1,2,7\n")
    assert ["join the parts of each date" in warning for warning in series.warnings] == [True]
