"""Signals as the lab file declares them. Each is checked against its point, and builds a running `Signal`."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FiniteFloat,
    PlainValidator,
    PrivateAttr,
    WithJsonSchema,
    model_validator,
)

from simulators.core.config import Duration, LabPath, Model, ProblemError
from simulators.core.labtime import DAY, MINUTE, parse_duration
from simulators.core.points import Point, PointError
from simulators.signals.csvfile import Series, Target, read_series
from simulators.signals.csvfile.options import MEANING_KEYS, CsvOptions
from simulators.signals.csvfile.summary import show_time
from simulators.signals.csvfile.times import yearless_origin
from simulators.signals.waveforms import Cycle, Level, RandomSteps, Signal, SineWave, Table, Value
from simulators.text.dates import parse_time_of_day, read_clock
from simulators.text.files import TextFileError
from simulators.text.names import unknown

SINE_SAMPLES = 96
_TIME_KEYS = ("at", "time", "offset", "after")
SYNONYMS = {
    "every": "step",
    "interval": "step",
    "minimum": "min",
    "maximum": "max",
    "sigma": "deviation",
    "std": "deviation",
    "stddev": "deviation",
    "path": "file",
    "points": "values",
    "period": "repeat",
}


def _value(value: object) -> Value:
    if not isinstance(value, int | float | str) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError(f"should be a number or text, not {value!r:.60}")
    return int(value) if isinstance(value, bool) else value


def _offset(value: object) -> int:
    clock = read_clock(value) if isinstance(value, str) and ":" in value else None
    return parse_duration(value) if clock is None else clock


def _positive(duration: int) -> int:
    if duration <= 0:
        raise ValueError("should be longer than 0")
    return duration


def _repeat(value: object) -> int | bool:
    return value if isinstance(value, bool) else _positive(parse_duration(value))


def _pairs(given: object) -> object:
    """Rows of time and value, from a mapping or from a list of pairs or mappings."""
    if isinstance(given, dict):
        return list(given.items())
    return [_pair(row) for row in given] if isinstance(given, list) else given


def _pair(row: object) -> object:
    if isinstance(row, list | tuple) and len(row) == 2:
        return row
    if isinstance(row, dict):
        for key in _TIME_KEYS:
            if row.keys() == {key, "value"}:
                return row[key], row["value"]
        if len(row) == 1:
            return next(iter(row.items()))
    raise ValueError(f"a row is [TIME, VALUE] or {{at: TIME, value: VALUE}}, not {row!r:.60}")


def _in_order(rows: list[tuple[int, Value]]) -> list[tuple[int, Value]]:
    if not rows:
        raise ValueError("needs at least one time and value")
    numbers: dict[int, int] = {}
    for number, (time, _) in enumerate(rows, 1):
        if numbers.setdefault(time, number) != number:
            raise ValueError(f"rows {numbers[time]} and {number} have the same time")
    return sorted(rows, key=lambda row: row[0])


_SCALAR = WithJsonSchema({"type": ["number", "string", "boolean"]})
_ROWS = WithJsonSchema({"type": ["array", "object"]})
_Value = Annotated[Value, PlainValidator(_value), _SCALAR]
_Span = Annotated[Duration, AfterValidator(_positive)]
_Repeat = Annotated[int | bool, PlainValidator(_repeat), _SCALAR]
_Offset = Annotated[int, BeforeValidator(_offset)]
_TimeOfDay = Annotated[int, BeforeValidator(parse_time_of_day), WithJsonSchema({"type": ["string", "integer"]})]


class SignalSpec(Model):
    """The base of the signals that a lab file can name."""

    main_key: ClassVar[str | None] = None
    """The key that takes what is written straight after the signal's name."""

    @abstractmethod
    def build(self, start: int, seed: str) -> Signal:
        """`start` is the lab's first start. `seed` should differ from point to point."""

    def mismatches(self, point: Point) -> Iterator[str]:
        """Why this signal cannot drive the point. Raises TextFileError for a mistake in a file."""
        if point.type not in ("int", "float"):
            yield f"is a {point.type} point, but a {type(self).__name__.lower()} signal gives numbers"

    def for_point(self, point: Point) -> Self:
        """The signal as it drives this point."""
        return self

    def warnings(self, start: int) -> Sequence[str]:
        """`start` is the lab time from which it is to play."""
        return ()

    def summary(self) -> str:
        """How its file has been read, if it has one."""
        return ""


def _refusals(point: Point, values: Iterable[Value]) -> Iterator[str]:
    for value in dict.fromkeys(values):
        try:
            point.coerce(value)
        except PointError as error:
            yield str(error)


def _period(times: Sequence[int], repeat: int | bool, first: int) -> int | None:
    """With `repeat: true` the last row lasts as long as the one before it."""
    if repeat is True:
        return 2 * times[-1] - times[-2] - first if len(times) > 1 else None
    if repeat and times[-1] - times[0] >= repeat:
        raise ValueError("repeat should be longer than the time from the first row to the last")
    return repeat or None


def _table(times: Sequence[int], values: Sequence[Value], origin: int, period: int | None) -> Signal:
    return Cycle(times, values, origin, period, endless=False) if period else Table(times, values, origin)


class Constant(SignalSpec):
    """One value for ever."""

    main_key = "value"
    value: _Value

    def build(self, start: int, seed: str) -> Signal:
        return Level(self.value)

    def mismatches(self, point: Point) -> Iterator[str]:
        return _refusals(point, [self.value])


class Sine(SignalSpec):
    """A sine wave, which rises through its mean at the lab's start."""

    mean: FiniteFloat = 0
    amplitude: FiniteFloat
    period: _Span
    step: _Span | None = None
    """How long each sample holds. By default a 96th of the period."""
    phase: FiniteFloat = 0
    """Degrees by which the wave is ahead."""
    peak: _TimeOfDay | None = None
    """A time of day at which the wave is highest."""

    def build(self, start: int, seed: str) -> Signal:
        step = self.step or max(self.period // SINE_SAMPLES, 1)
        origin, degrees = (start, 0) if self.peak is None else (start - start % DAY + self.peak, 90)
        return SineWave(self.mean, self.amplitude, self.period, step, origin, math.radians(degrees + self.phase))


class Steps(SignalSpec):
    """Values that begin at offsets from the lab's start."""

    main_key = "values"
    values: Annotated[list[tuple[_Offset, _Value]], BeforeValidator(_pairs), AfterValidator(_in_order), _ROWS]
    """Offsets and values."""
    repeat: _Repeat = False
    """The time after which the steps begin again."""

    @model_validator(mode="after")
    def _fits_period(self) -> Self:
        self.build(0, "")
        return self

    def build(self, start: int, seed: str) -> Signal:
        times, values = zip(*self.values, strict=True)
        return _table(times, values, start, _period(times, self.repeat, 0))

    def mismatches(self, point: Point) -> Iterator[str]:
        return _refusals(point, (value for _, value in self.values))


class Daily(SignalSpec):
    """Values that begin at times of day. The last holds over midnight."""

    main_key = "values"
    values: Annotated[list[tuple[_TimeOfDay, _Value]], BeforeValidator(_pairs), AfterValidator(_in_order), _ROWS]
    """Times of day and values."""

    def build(self, start: int, seed: str) -> Signal:
        times, values = zip(*self.values, strict=True)
        return _day(times, values)

    def mismatches(self, point: Point) -> Iterator[str]:
        return _refusals(point, (value for _, value in self.values))


def _day(times: Sequence[int], values: Sequence[Value]) -> Signal:
    if times[-1] - times[0] == DAY:  # 24:00 is the next day's 00:00
        times, values = times[:-1], values[:-1]
    return Cycle(times, values, 0, DAY, endless=True)


class Noise(SignalSpec):
    """Random values that the lab's seed fixes."""

    mean: FiniteFloat = 0
    deviation: Annotated[FiniteFloat, Field(ge=0)] | None = None
    """The standard deviation of normal noise."""
    amplitude: Annotated[FiniteFloat, Field(ge=0)] | None = None
    """How far the values may lie from the mean."""
    min: FiniteFloat | None = None
    max: FiniteFloat | None = None
    step: _Span = 15 * MINUTE
    """How long each value holds."""
    seed: str = ""
    """Gives this signal other values, without changing the lab's seed."""

    @property
    def _bounds(self) -> tuple[float, float]:
        reach = math.inf if self.amplitude is None else self.amplitude
        return (
            max(self.mean - reach, -math.inf if self.min is None else self.min),
            min(self.mean + reach, math.inf if self.max is None else self.max),
        )

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        low, high = self._bounds
        if self.deviation is None and math.isinf(high - low):
            raise ValueError("give deviation, amplitude, or min and max")
        if low > high:
            raise ValueError(f"no value is at least {low:g} and at most {high:g}")
        return self

    def build(self, start: int, seed: str) -> Signal:
        bell = None if self.deviation is None else (self.mean, self.deviation)
        return RandomSteps(f"{seed}/{self.seed}", start, self.step, self._bounds, bell)


class Csv(SignalSpec, CsvOptions):
    """Times and values from a file."""

    main_key = "file"
    file: LabPath
    repeat: _Repeat = False
    """The time after which the rows begin again."""
    align: Literal["clock", "start"] = "clock"
    """With `start`, the first row falls on the lab's start, whatever its time."""

    _target: Target = PrivateAttr(Target())

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Stored state knows a signal by its repr, which a key that is left out must not change."""
        return ((key, value) for key, value in super().__repr_args__() if key not in MEANING_KEYS or value is not None)

    def for_point(self, point: Point) -> Self:
        bound = self.model_copy()
        vars(bound).pop("series", None)
        bound._target = Target(point.unit if point.type in ("int", "float") else "", *point.range, point.type == "text")
        return bound

    @cached_property
    def series(self) -> Series:
        return read_series(self.file, self, self._target)

    def build(self, start: int, seed: str) -> Signal:
        times, values, basis = self.series.times, self.series.values, self.series.basis
        repeats_daily = "repeat" not in self.model_fields_set or self.repeat in (True, DAY)
        if self.align == "start":
            origin = start - times[0]
        elif basis == "daily" and repeats_daily and times[-1] - times[0] <= DAY:
            return _day(times, values)
        elif basis == "yearless":
            origin = yearless_origin(times[0], start)
        else:
            origin = {"dated": 0, "offset": start, "daily": start - start % DAY}[basis]
        first = min(times[0], 0) if basis == "offset" and self.align == "clock" else times[0]
        repeat = self.repeat
        if repeat and self.series.is_closed:
            repeat = times[-1] - first if repeat is True else repeat
            if repeat == times[-1] - times[0]:  # the end of the last interval is the start of the first
                times, values = times[:-1], values[:-1]
        return _table(times, values, origin, _period(times, repeat, first))

    def mismatches(self, point: Point) -> Iterator[str]:
        try:
            self.build(0, "")
        except ValueError as error:
            yield str(error)
        for value, line in self.series.samples.items():
            try:
                point.follow(value)
            except PointError as error:
                raise TextFileError(f"the point {error}", self.series.path, line) from None

    def warnings(self, start: int) -> Sequence[str]:
        series = self.series
        if series.basis not in ("dated", "yearless") or self.repeat or self.align == "start":
            return series.warnings
        origin = yearless_origin(series.times[0], start) if series.basis == "yearless" else 0
        if origin + series.times[-1] + (not series.is_closed) > start:
            return series.warnings
        first = show_time(origin + series.times[0], "dated")
        return [
            *series.warnings,
            f"{series.path}: warning: its rows end at {series.summary.last}, but the lab's time is "
            f"{show_time(start, 'dated')}, so the point only gets {'0' if series.is_closed else 'the last value'}; "
            f"give `align: start`, or set `clock.start` to {first}",
        ]

    def summary(self) -> str:
        return f"{self.series.path.name}: {self.series.summary}"


SIGNALS: dict[str, type[SignalSpec]] = {
    "constant": Constant,
    "sine": Sine,
    "steps": Steps,
    "daily": Daily,
    "noise": Noise,
    "csv": Csv,
}


def signal_keys(given: object) -> tuple[str, dict[str, Any]]:
    """A signal's name and its model's keys, which may stand under the name or beside it. Raises ProblemError."""
    if not isinstance(given, dict):
        return "constant", {"value": given}
    names = [key for key in given if key in SIGNALS]
    if len(names) > 1:
        raise ProblemError((names[1],), f"a point takes one signal, not both {names[0]} and {names[1]}")
    if not names:
        first = str(next(iter(given), ""))
        raise ProblemError((first,), unknown("signal", first, SIGNALS))
    name, model = names[0], SIGNALS[names[0]]
    body = given[name]
    if not isinstance(body, dict):
        if model.main_key is None:
            raise ProblemError((name,), f"should be a mapping with keys from: {', '.join(model.model_fields)}")
        body = {model.main_key: body}
    keys = {}
    for key, value in [*body.items(), *(item for item in given.items() if item[0] != name)]:
        synonym = SYNONYMS.get(key)
        keys[synonym if synonym in model.model_fields else key] = value
    if model.main_key == "values" and "values" not in keys:
        rows = {key: keys.pop(key) for key in body if key in keys and key not in model.model_fields}
        keys["values"] = rows
    return name, keys


def parse_signal(given: object, folder: Path | None = None) -> SignalSpec:
    """Raises ProblemError or pydantic's ValidationError."""
    name, keys = signal_keys(given)
    return SIGNALS[name].model_validate(keys, context={"folder": folder or Path.cwd()})
