"""A port of a running lab, brought to this machine's terminal or to a pseudo-terminal."""

from fieldlab.terminal.bridge import run_bridge
from fieldlab.terminal.console import run_terminal

__all__ = ["run_bridge", "run_terminal"]
