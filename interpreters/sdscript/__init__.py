"""The SD logger's script language."""

from interpreters.sdscript.machine import Host, Machine
from interpreters.sdscript.models import MODELS, find_model
from interpreters.sdscript.parser import parse
from interpreters.sdscript.script import Script

__all__ = ["MODELS", "Host", "Machine", "Script", "find_model", "parse"]
