"""An XPRESS text is refused, or runs for some seconds and can be stored."""

from contextlib import suppress

from fuzz.inputs import encoded
from support.debugging import Debugger
from support.hcs import EVERY_LINK, House

from interpreters.xpress.vocabulary import KEYWORDS
from simulators.core.config import ProblemError
from simulators.hcs import Hcs

_BODIES = (
    "IF Reset THEN Timer(0)=ON; Variable(1)=(Random(9)+3)*-2/Variable(0) END",
    'IFA Time>=6:30:WK AND NOT Input(0)=EDGE THEN Console="%C %A %P0",Variable(1) ELSE Module(A1)=DIM(3) END',
    'IF Timer(0)<2 OR ADC(0)>1 THEN LCD(0)="\\e[2J a\\n"; Log(1)=Hour; Netbyte(0)=5; DAC(0)=7; Inc(Variable(2)) END',
    'SEQUENTIAL IF Rings=0 THEN OffHook; DialStr("12,3"); Variable(0)=DTMFnumber(5); SayW("hi"); Wait(3); OnHook END',
)
SEEDS = encoded(*(f"DEFINE Lamp = Output(3)\nBEGIN\n{body}\n" for body in _BODIES))
WORDS = encoded(*KEYWORDS.values(), "32767", "-32768", "%P", "(0)", "Lamp")


def run(data):
    source = EVERY_LINK + data.decode(errors="replace")
    Hcs.language.tokens(source)
    if all(found.severity != "error" for found in Hcs.language.check(source, None)):
        house = House(source)
        house["input.0"] = 1
        with suppress(ProblemError):
            Debugger(house.bench, "house").record("output.3", "variable.1").watch(source.count("\n"))
        house.advance("2s")
        house.bench["house"].device.panel()
        house.bench.restart()
