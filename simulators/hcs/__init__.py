"""The HCS supervisory controller. The lab finds it by its entry point, and no other package imports it.

`device` makes a new `controller` at each reset, which runs the program on the `hardware` and reports through the
`protocol`. `ports`, `points` and `panel` are the ways in from outside.
"""

from simulators.hcs.device import Hcs

__all__ = ["Hcs"]
