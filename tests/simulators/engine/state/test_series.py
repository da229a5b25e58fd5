"""A series in memory and on disk."""

import random
import sqlite3
from contextlib import closing

import pytest

from simulators.engine.state.record import StateError
from simulators.engine.state.series import Attribution, Series
from simulators.engine.state.store import FILE, Store


def contents(series):
    return series.began, series.first, list(series.times), series.values, series.causes


def save(store, series):
    if piece := series.unstored():
        store.write({}, [], 0, {"a": {"x": piece}})
        series.note_stored()


def query(folder, statement):
    with closing(sqlite3.connect(folder / FILE)) as database, database:
        return database.execute(statement).fetchall()


def test_what_is_read_back_is_what_was_kept_and_the_rows_stay_few(tmp_path):
    chance, series = random.Random(1), Series(20)
    with closing(Store(tmp_path, ["a"])) as store:
        for time in range(1500):
            for _ in range(chance.choice([0, 1, 1, 3, 30])):
                series.append(time, chance.choice([None, 1, 2.5, "µ"]), Attribution("line", line=chance.randrange(3)))
            if chance.random() < 0.15:
                series.cut(max(series.end - chance.choice([1, 5, 40, 1000]), 0))
            elif chance.random() < 0.03:
                series.discard()
            if chance.random() < 0.6:
                save(store, series)
                assert len(series.times) <= 20
                assert contents(store.read_series("a").get("x", Series())) == contents(series)
        assert query(tmp_path, "SELECT count(*) FROM history")[0][0] <= 25


def test_a_save_writes_only_what_is_new_and_a_changed_digit_is_refused(tmp_path):
    series = Series(1000)
    with closing(Store(tmp_path, ["a"])) as store:
        for count in (500, 0, 2):
            for _ in range(count):
                series.append(series.end, 7, Attribution("signal"))
            save(store, series)
        assert query(tmp_path, "SELECT start, stop FROM history") == [(0, 500), (500, 502)]
        query(tmp_path, "UPDATE history SET piece = replace(piece, '[7,7]', '[7,8]')")
        with pytest.raises(StateError, match="the history of 'a' is damaged"):
            store.read_series("a")


def test_an_outline_has_both_ends_and_every_peak():
    chance, series = random.Random(2), Series(10_000)
    peaks = {1234: 99, 4321: -99, 777: None}
    for time in range(5000):
        series.append(time, peaks.get(time, chance.random()), Attribution(""))
    outline = series.outline(0, 5000, 10)
    assert outline == sorted(set(outline))
    assert {0, 1234, 4321, 4999} <= set(outline)
    assert len(outline) <= 41
