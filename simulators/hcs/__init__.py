"""The HCS supervisory controller."""

from simulators.hcs.device import Hcs

__all__ = ["Hcs"]
