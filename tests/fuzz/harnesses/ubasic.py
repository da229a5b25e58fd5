"""Any text can be checked as µBasic, and run until it ends, fails with a BASIC error or has had some slices.

A tracer makes no difference.
"""

from fuzz.inputs import encoded

from interpreters.debugging import Place, Tracer
from interpreters.ubasic.check import check
from interpreters.ubasic.highlighting import tokens
from interpreters.ubasic.machine import Machine
from interpreters.ubasic.parser import parse
from interpreters.ubasic.tracing import Trace

SEEDS = encoded(
    '10 dim a(5)\n20 for i=0 to 4 step 2\n30 a(i)=i*3%2-(7/i)\n40 next i\n50 print "a";a(1),hex(2)\n60 end\n',
    'a$="abc"\nb$=left$(a$,2)+mid$(a$,1,1)+chr$(65)+str$(len(a$))\nif b$<>a$ then print val(b$) else goto 9\n9 rem\n',
    '10 data 1,"x",0x1F\n20 read a,b$\n30 restore\n40 gosub 60\n50 goto 20\n60 push a\n70 pop b\n80 return\n',
    'a=call("mb_regread",1,3,0)\ncall("sleep",1)\nvpoke("l_err")=1\nsrand\nprint vpeek("d_err") shl rand(5) xor ~a\n',
)
WORDS = encoded(
    "downto", "2147483647", "abs(", "not(", "right$(", "asc(", "upper$(", "instr(", " shr ", " mod ", "tab("
)
_SLICES = 6


class _Gateway:
    def write(self, text):
        assert isinstance(text, str)

    def call(self, name, arguments):
        return 1

    def peek(self, name):
        return 0

    def poke(self, name, value):
        assert isinstance(value, int)


def run(data):
    text = data.decode(errors="replace")
    check(text)
    tokens(text)
    plain, traced = Machine(parse(text), _Gateway()), Machine(parse(text), _Gateway())
    trace = Trace(traced, Tracer(frozenset([Place("", 2)]), lambda found: None), 0)
    for _ in range(_SLICES):
        delay = plain.resume()
        assert (trace.resume(), traced.variables(), traced.error) == (delay, plain.variables(), plain.error)
        if delay is None:
            break
