"""A CSV file is refused, or gives rising times with a value for each."""

from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from fuzz.inputs import encoded

from simulators.signals.csvfile import Target
from simulators.signals.csvfile.options import CsvOptions
from simulators.signals.csvfile.series import parse_series
from simulators.text.files import TextFileError, decode_text

SEEDS = encoded(
    "time,kW\n0,1.5\n60,2\n",
    "Kiln\n\nDatum;Zeit;kW\n13.01.2024;06:00;1,5\n13.01.2024;06:15;2\n",
    '2024-01-13T06:00:00Z\t"1,200.5"\n2024-01-13T07:00:00Z\ton\n',
    "From,To,Way,Use,Unit\n2024-10-27T02:30+02:00,2024-10-27T02:00+01:00,In,1,kWh\n"
    "2024-10-27T02:00+01:00,2024-10-27T02:30+01:00,In,900,Wh\n2024-10-27T02:00+01:00,2024-10-27T02:30+01:00,Out,0,Wh\n",
    "Date/Time,Site [J](Hourly)\n 12/31  23:00:00,9\n 12/31  24:00:00,unavailable\n 01/01  01:00:00,7\n",
    "In\nend,Counter (Wh)\n13.1.24 1:00,70\n13.1.24 2:00,75\n13.1.24 3:00,2\nOut\nend,Counter (Wh)\n13.1.24 1:00,7\n",
    f"Day;{';'.join(f'{hour}:00' for hour in range(24))}\n13/03/2024{';1,5' * 24}\n",
    "a,b,Way\ntitle\nend,kW\n13.1.24 1:00,7\n13.1.24 2:00,8\n",
    "Fecha;Hora;kWh\n27/10/2024;24;1\n27/10/2024;25;2\n28/10/2024;1;1\n",
    f"100,NEM12\n200,N,E1,1,E1,N1,S,kWh,60,\n300,20240301{',1' * 24},A,,,\n900\n",
)
READINGS = [
    (CsvOptions(), Target()),
    (CsvOptions(), Target(None)),
    (CsvOptions(where={"Way": ["In", "Out"]}, gaps="hold"), Target("W", 0, 1e9)),
    (CsvOptions(channel="1", values="readings"), Target("kW")),
    (CsvOptions(unit="Wh", stamps="end", gaps="zero"), Target("kW")),
]


def run(data):
    for options, target in READINGS:
        with suppress(TextFileError):
            series = parse_series(decode_text(data), Path("load.csv"), options, target)
            assert len(series.times) == len(series.values) > 0
            assert all(earlier < later for earlier, later in pairwise(series.times))
            assert str(series.summary)
