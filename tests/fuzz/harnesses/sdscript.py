"""A logger's script is refused, or runs against its own text as the data received."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from fuzz.inputs import ROOT, encoded
from support.sdscript import Recorder

from interpreters.sdscript import parse, tokens
from simulators.core.config import ProblemError
from simulators.sdlogger.config import LoggerConfig
from simulators.sdlogger.scripts import script_to_run

SEEDS = encoded(
    "#f:OMIT :0D 0A\n#LOOP 3\n/ask\n:02 0A\n#WAIT DATA /LOOP\n#LOG @c @Y@r@n\n#WAIT TIME 20MS\n#END\n#FCHANGE\n",
    "#LOOP EVER\n#WAIT BYTE 2\n#PAUSE\n#RTS ON\n#WAIT CTSON\n#RESUME\n#END\n#PROCESS\n#WAIT TIME 1S\n#NOP\n",
)
SEEDS.append((ROOT / "configs/poll.scr").read_bytes())
SEEDS.append(b"#LOG \xfa\x40@c\x87\x90\r\n")
WORDS = encoded("#f:", "#LOOP ", "#END\n", "#WAIT ", "#PROCESS\n", "EVER", "#f:ENCODE ", "#f:LFEXT ", "#f:EX1 ", "@@")


def run(data):
    with TemporaryDirectory() as card, suppress(ProblemError):
        Path(card, "SCRIPT.TXT").write_bytes(data)
        script_to_run(LoggerConfig(kind="sdlogger", encoding="shift_jis"), None, Path(card))
    text = data.decode(errors="replace")
    tokens(text)
    if all(found.severity != "error" for found in parse(text)[1]):
        logger = Recorder(text)
        logger.receive(data)
        logger.advance(0.05)
        logger.set("cts", True)
        logger.receive(data)
        logger.advance(0.05)
