"""Properties of the scanner and of the parsers for numbers, enumerations and times."""

import struct
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from interpreters.ecl.errors import EclError
from interpreters.ecl.syntax.enumerations import members
from interpreters.ecl.syntax.scanner import scan
from interpreters.ecl.values.addresses import parse_id, station_id
from interpreters.ecl.values.numbers import exponential, fixed, floating, from_ieee, parse_number, to_ieee
from interpreters.ecl.values.strings import quoted
from interpreters.ecl.values.times import DAY, Pattern, parse_pattern, show_date, show_time, to_moment, to_seconds

numbers = st.floats(-1e26, 1e26)


def test_ids_and_addresses_correspond():
    assert [parse_id(station_id(address).lower()) for address in range(1, 256)] == list(range(1, 256))
    assert [parse_id(text) for text in ("A0", "Z5", "AA", "")] == [None] * 4


@given(st.text(max_size=128))
def test_any_text_scans(line):
    assert len(scan(line)) <= len(line)


@given(st.text(st.characters(min_codepoint=32, max_codepoint=255, exclude_characters="\\"), max_size=60))
def test_a_listed_program_can_be_typed_back_in(program):
    (statement,) = scan(f"P 1 = {quoted(program)}")
    assert [token.text for token in statement.values] == [program]


@given(numbers, st.integers(0, 9))
def test_printed_numbers_read_back_within_their_precision(value, decimals):
    for text in (fixed(value, decimals), floating(value, decimals)):
        assert parse_number(text) == pytest.approx(value, rel=1e-14, abs=0.51 * 10**-decimals)
    assert parse_number(exponential(value, decimals)) == pytest.approx(value, rel=0.51 * 10**-decimals)


@given(numbers, st.sampled_from(["<f", ">f", "<d", ">d"]))
def test_ieee_hex_reads_back(value, layout):
    assert from_ieee(to_ieee(value, layout), layout) == struct.unpack(layout, struct.pack(layout, value))[0]


@given(st.lists(st.tuples(st.sampled_from("+-"), st.integers(1, 64), st.integers(1, 64), st.booleans()), max_size=6))
def test_an_enumeration_is_set_arithmetic(terms):
    text, expected = "3", {3}
    for sign, first, last, complement in terms:
        text += f"{sign}{first}..{last}{'^' * complement}"
        span = set(range(min(first, last), max(first, last) + 1))
        expected = expected | span if sign == "+" else expected - span
        expected = set(range(1, 65)) - expected if complement else expected
    assert members(text, 1, 64) == tuple(sorted(expected))


@given(st.text("0123456789V.*#+-^@hx:/", max_size=12))
def test_garbage_is_an_ecl_error(text):
    try:
        assert all(1 <= member <= 64 for member in members(text, 1, 64))
        assert parse_pattern([text]) != (None, None)
    except EclError as error:
        assert error.code in (3, 6, 18)


@given(st.datetimes(datetime(1990, 1, 1), datetime(2089, 12, 31)), st.integers(0, 2))
def test_printed_times_read_back(moment, date_format):
    seconds = to_seconds(moment)
    assert parse_pattern([show_date(seconds, date_format), show_time(seconds)]).resolve(0) == seconds


@given(
    st.tuples(*(st.none() | st.integers(0, high) for high in (23, 59, 59))),
    st.none() | st.integers(1, 3),
    st.integers(0, 2 * DAY),
)
def test_the_next_match_is_the_one_that_trying_each_second_finds(time, day, start):
    def fits(second):
        moment = to_moment(second)
        have = (moment.hour, moment.minute, moment.second, moment.day)
        return all(wanted in (None, found) for wanted, found in zip((*time, day), have, strict=True))

    expected = next(filter(fits, range(start, start + 4001)), None)
    assert Pattern(time, (day, None, None)).first_match(start, start + 4000) == expected
