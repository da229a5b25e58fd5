"""The SD logger, which writes what it receives to files on a card. No other package imports it.

`scripts` finds the script to run, `card` writes the logs, and `image` carries them through a snapshot.
"""

from simulators.sdlogger.device import SdLogger

__all__ = ["SdLogger"]
