from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.core.labtime import HOUR, from_datetime
from simulators.signals.csvfile import read_series
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.series import parse_series
from simulators.text.files import TextFileError
from simulators.text.tables import MOST_ROWS

seeded = settings(derandomize=True, deadline=None, max_examples=150)
SIX = from_datetime(datetime(2024, 3, 1, 6))
CLEAN = [(SIX, 10.5), (SIX + 12 * HOUR, 1200)]


def parse(text, **options):
    return parse_series(text, Path("p.csv"), CsvOptions(**options))


def rows(text, **options):
    series = parse(text, **options)
    return list(zip(series.times, series.values, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-01 06:00,10.5\n2024-03-01 18:00,1200",
        "Load, kitchen\nMeter;4711\nMade;02.03.2024\n\nZeit;kW;\n01.03.2024 06:00;10,5;\n;;\n01.03.2024 18:00;1.200;\n",
        'sep=|\n"time"|"kW"\n"2024-03-01T06:00:00Z"|"10.5"\n"2024-03-01T18:00:00+01:00"|"1,200.0"\n',
        "Datum\tUhrzeit\tWert\n\t\tkW\n1.3.24\t6:00\t10,5\n1.3.24\t18:00\t1\u202f200\nSumme\t\t1210,5\n",
        "# made by a script\n2024-03-01 06:00   10.5\n# a pause\n2024-03-01 18:00 1.2e3\n",
        "no,time,kW,state\n2,2024/3/1 6:00 PM,1200,ok\n1,2024/3/1 6:00 AM,10.5,ok\n",
        'kW,time\n10.5 kW,"Fri, March 1st, 2024 6 am"\n1200 kW,01-Mar-24 18:00:00.000\n',
        "von;bis;kW\n1. März 2024 06:00 Uhr;1. März 2024 18:00;10,5\n1. März 2024 18:00;1. März 2024 24:00;1'200\n",
        "日時,電力\n2024年3月1日 6:00,１０．５\n2024年3月1日 18:00,1200\n",
        "t,v\n202403010600,10.5\n20240301T180000,1200\n",
        "t,v\n1709272800,10.5\n1709316000,1200\n",
        "t,v\n1709272800000,10.5\n1709316000000,1200\n",
        "t,v\n2024-03-01 06,10.5\n2024-03-01T18,1200\n",
        "t,v\nFri Mar  1 06:00:00 2024,10.5\n6:00 PM 2024-03-01,1200\n",
        "time,date,v\n06:00,2024-03-01,10.5\n18:00,2024-03-01,1200\n",
        "Tag;Zeit;kW\n01.03.2024;06:00 - 12:00;10,5\n;12:00 - 18:00;\n;18:00 - 24:00;1200\n",
        "t,v\n45352.25,10.5\n45352.75,1200\n",
        "t,v\n2024-03-01 06:00,10.5\n2024-03-01 07:00,\n2024-03-01 08:00,n/a\nt,v\n2024-03-01 18:00,1200\n",
    ],
)
def test_each_form_gives_the_clean_result(text):
    assert rows(text) == CLEAN


@pytest.mark.parametrize(
    ("text", "basis"),
    [
        ("0,1\n7200,2\n", "offset"),
        ("0s;1\n2h;2\n", "offset"),
        ("hour,kW\n0,1\n2,2\n", "offset"),
        ("kW,time [min]\n1,0\n2,120\n", "offset"),
        ("time,kW\n0:00,1\n2:00,2\n", "daily"),
    ],
)
def test_offsets_and_times_of_day(text, basis):
    assert (parse(text).basis, rows(text)) == (basis, [(0, 1), (2 * HOUR, 2)])


def test_text_values():
    assert rows("state,time\non,0:00\nFALSE,1:00\n") == [(0, "on"), (HOUR, 0)]


@pytest.mark.parametrize(
    ("text", "key", "value", "expected"),
    [
        ("t,v\n03/01/2024 06:00,1\n", "date_order", "mdy", (SIX, 1)),
        ("t,v\n01/03/2024 06:00,1\n", "date_order", "dmy", (SIX, 1)),
        ("t;v\n0;1.234\n", "decimal", "comma", (0, 1234)),
        ('t,v\n0,"1,234"\n', "decimal", ",", (0, 1.234)),
        ("t,a,b [kW]\n0,1,2\n", "column", "B", (0, 2)),
        ("t,a,b\n0,1,2\n", "column", 3, (0, 2)),
        ("t,v\n36000,1\n", "time_format", "seconds", (10 * HOUR, 1)),
        ("t,v\n2024/061 0600,1\n2024/061 0700,1\n", "time_format", "%Y/%j %H%M", (SIX, 1)),
        ("t,v\n0600,1\n1800,2\n", "time_format", "%H%M", (6 * HOUR, 1)),
        ("t!v\n0!1\n", "delimiter", "!", (0, 1)),
    ],
)
def test_what_is_open_names_the_key_that_settles_it(text, key, value, expected):
    with pytest.raises(TextFileError, match=f"`{key}"):
        parse(text)
    assert rows(text, **{key: value})[0] == expected


def test_a_later_row_tells_day_from_month():
    assert rows("03/01/2024 6:00,1\n03/13/2024 6:00,2\n")[0] == (SIX, 1)
    assert rows("01/03/24 6:00,1\n13/03/24 6:00,2\n")[0] == (SIX, 1)


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("t,v\n2024-02-30 06:00,1\n2024-03-01 06:00,1\n", 2, "not a date"),
        ("t,v\n2024-03-01 06:00,1\n2024-03-01 06:61,1\n", 3, "not a date and time"),
        ("13/01/2024,1\n01/13/2024,1\n", 2, "in the order dmy"),
        ("t,v\n0,1\nlunch,2\n9,3\n", 3, "'lunch' is not a time"),
        ("t,v\n0,1\n1,2\n2,10,5\n", 4, "more cells"),
        ("t;v\n0;1,5\n1;2.5\n", 3, "decimal sign ','"),
        ("t,v\n0,1 kW\n1,900 V\n", 3, "another unit"),
        ('t,v\n0,1\n1,"2\n2,3\n', 3, "quote"),
        ("t,v\n0,1\n-5,1\n", 3, "not a time"),
        ("t,v\n2024-03-01 06:00,\n2024-03-01 07:00,\n", 1, "no row"),
        ("t,v\n0,1\n1,1O\n", 3, "another unit"),
        ("d;t;v\n1.3.24;6:00;1\n1.3.24;;2\n1.3.24;8:00;3\n", 3, "no time"),
        ("t,v\n0,1\n0,2\n0,3\n0,4\n", 3, "time of an earlier row"),
        ("", 1, "no row"),
        pytest.param("\n" * (MOST_ROWS + 1), None, "limit of 2,000,000", id="long"),
    ],
)
def test_mistakes_have_their_line(text, line, message):
    with pytest.raises(TextFileError, match=message) as caught:
        parse(text)
    assert caught.value.line == line


def test_an_unknown_column_gets_the_nearest():
    with pytest.raises(TextFileError, match="did you mean 'Power'"):
        parse("t,Power,Flow\n0,1,2\n", column="Pwoer")


def test_rows_that_are_passed_over_are_warned_of():
    series = parse("t,v\n0,1\n1,\n2,2\n2,3\nTotal,6\n")
    assert list(series.values) == [1, 3]
    assert sorted(warning.split(": ")[0] for warning in series.warnings) == ["p.csv:3", "p.csv:5", "p.csv:6"]


def test_a_file_is_shared_until_it_changes(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text("0,1\n")
    first = read_series(path, CsvOptions())
    assert read_series(path, CsvOptions()) is first
    path.write_text("0,22\n")
    assert read_series(path, CsvOptions()).values == [22]


@seeded
@given(
    st.dictionaries(st.integers(0, 10**7), st.integers(-(10**8), 10**8), min_size=1, max_size=8),
    st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%d %b %Y %I:%M %p", "%Y%m%dT%H%M%S", "%d.%m.%y %H.%M"]),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", "|."]),
    st.sampled_from(["", "time{}value\n", "A title, 2024\n\ntime{}value\n"]),
)
def test_a_written_table_reads_back(table, pattern, signs, head):
    table = {datetime(2020, 1, 1) + timedelta(minutes=minute): cents / 100 for minute, cents in table.items()}
    body = "".join(f"{at:{pattern}}{signs[0]}{f'{value:.2f}'.replace('.', signs[1])}\n" for at, value in table.items())
    assert rows(head.format(signs[0]) + body) == sorted((from_datetime(at), value) for at, value in table.items())


PIECES = [*'\n\n\n,,;\t "#.:/-e²', "time", "2024-03-01", "1.3.24", "06:00", "1", "234", "1e999", "9" * 30, "pm", "1h"]


@seeded
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_any_text_gives_rising_times_or_a_refusal(text):
    try:
        times = list(parse(text).times)
    except TextFileError as error:
        assert 1 <= error.line <= text.count("\n") + 1
    else:
        assert times == sorted(set(times)) != []
