"""The U16xx energy summators, which are programmed in ECL.

Each of these imports only from those below it:

- `device`, `config`, `points` and `panel` are what the lab sees.
- `station` builds one summator from its parts, and is what the ECL interpreter runs on.
- `commands` declares the ECL commands that act on a station.
- `io` has the COM ports, the ECS LAN, the relays, the front panel and the setting of the clock.
- `programs` stores and runs ECL programs, and `metering` counts energy.
- `changes`, `events`, `flags`, `power`, `timeofday`, `models` and `state` serve all parts.
"""

from simulators.summator.device import U1600, U1601, U1602, U1603

__all__ = ["U1600", "U1601", "U1602", "U1603"]
