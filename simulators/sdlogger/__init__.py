"""The SD logger, which writes what it receives to files on a card."""

from simulators.sdlogger.device import SdLogger

__all__ = ["SdLogger"]
