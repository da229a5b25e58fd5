"""A port of a running lab, brought to this machine's terminal or to a pseudo-terminal.

It reaches the port through the control service, wherever the lab runs. Only `fieldlab.cli` imports this package.
"""

from fieldlab.terminal.bridge import run_bridge
from fieldlab.terminal.console import run_terminal

__all__ = ["run_bridge", "run_terminal"]
