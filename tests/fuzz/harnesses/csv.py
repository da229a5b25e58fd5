"""A CSV file is refused, or gives rising times with a value for each."""

from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from fuzz.inputs import encoded

from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.series import parse_series
from simulators.text.files import TextFileError, decode_text

SEEDS = encoded(
    "time,kW\n0,1.5\n60,2\n",
    "Kiln\n\nDatum;Zeit;kW\n13.01.2024;06:00;1,5\n13.01.2024;06:15;2\n",
    '2024-01-13T06:00:00Z\t"1,200.5"\n2024-01-13T07:00:00Z\ton\n',
)


def run(data):
    with suppress(TextFileError):
        series = parse_series(decode_text(data), Path("load.csv"), CsvOptions())
        assert len(series.times) == len(series.values)
        assert all(earlier < later for earlier, later in pairwise(series.times))
