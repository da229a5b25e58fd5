"""The SD logger's script language. Only the logger imports it.

`parser` (with `operands`) makes a `Script` within the limits of one of the `models`. `machine` runs it, with one
`process` for each of its parts, against a `LoggerAccess`.
"""

from interpreters.sdscript.highlighting import tokens
from interpreters.sdscript.machine import LoggerAccess, Machine
from interpreters.sdscript.models import MODELS, find_model
from interpreters.sdscript.operands import verbatim
from interpreters.sdscript.parser import parse
from interpreters.sdscript.script import Script

__all__ = ["MODELS", "LoggerAccess", "Machine", "Script", "find_model", "parse", "tokens", "verbatim"]
