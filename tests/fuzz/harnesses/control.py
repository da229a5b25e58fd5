"""A condition or a signal that a control call brings is refused, or works. A connection may open with any bytes."""

from contextlib import suppress
from types import SimpleNamespace

from fuzz.inputs import SAMPLE_LAB, encoded, pieces

from fieldlab.control.conditions import parse_condition
from fieldlab.errors import LabError
from fieldlab.labfile import load_lab
from lan.endpoints.browsers import Opening
from simulators.core.points import Point, PointError
from simulators.text.files import TextFileError
from simulators.text.yaml.reader import parse_yaml

SEEDS = encoded(
    *("a.bit == on", "a.float>=1e3", "a.text != 'x y'", "a.lines < 1"),
    *("{sine: {mean: 1, amplitude: 2, period: 1h, peak: 14:00}}", "{steps: [[0, 1], [1m, 2]], repeat: true}"),
    *("{noise: {mean: 8, deviation: 0.5, min: 0, step: 1m}}", "{daily: {06:00: 12, 18:00: 2}}", "{csv: x.csv}"),
    "POST /a HTTP/1.1\r\nOrigin: x\r\n\r\n",
)
WORDS = encoded("nan", ".inf", "1e308", "step: ", "phase: ", "seed: ", "at: ", "value: ", "max: ", "-", "100y")
_POINTS = {type: Point(type, type, "", print, print) for type in ("bit", "int", "float", "text", "lines")}
_SERVICE = SimpleNamespace(point=lambda device, name: _POINTS.get(name, _POINTS["int"]))
_SIGNALS = load_lab(SAMPLE_LAB).given_signals
_NOW = 1_750_000_000_000_000


def run(data):
    text = data.decode(errors="replace")
    with suppress(LabError):
        assert str(parse_condition(_SERVICE, text))
    opening = Opening()
    for piece in pieces(data):
        if opening.is_judged or opening.is_a_browsers(piece):
            break
    with suppress(TextFileError):
        if isinstance(written := parse_yaml(text)[0], dict):
            for type in ("bit", "int", "float", "text"):
                _play(written, _POINTS[type])


def _play(written, point):
    with suppress(PointError):
        signal, time = _SIGNALS.read(written, point, _NOW, print).build(_NOW, "seed"), _NOW
        for _ in range(5):
            value, change = signal.at(time)
            if value is not None:
                point.follow(value)
            if change is None:
                return
            assert change > time
            time = change
