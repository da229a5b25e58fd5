"""The U16xx energy summators, which are programmed in ECL."""

from simulators.summator.device import U1600, U1601, U1602, U1603

__all__ = ["U1600", "U1601", "U1602", "U1603"]
