"""Each language's spans for syntax colours."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.gateway import Gateway
from simulators.hcs import Hcs
from simulators.sdlogger import SdLogger
from simulators.summator import U1601

EXAMPLES = {
    Gateway: (
        '10 if a$ = "x" goto 0x1F\n rem so',
        'label 10|keyword if|name a$|operator =|string "x"|keyword goto|number 0x1F|comment rem so',
    ),
    Hcs: (
        "DEFINE Up = Module(A1) ! so\nSay“x”; Up = 6:30",
        "keyword DEFINE|label Up|operator =|keyword Module|operator (|name A1|operator )|comment ! so|"
        "keyword Say|string “x”|operator ;|label Up|operator =|number 6:30",
    ),
    SdLogger: (
        "; so\n #WAIT TIME 5S\n#LOG a@c\n#WAIT DATA :0D\n/x",
        "comment ; so|keyword #WAIT TIME|number 5S|keyword #LOG|string a|name @c|"
        "keyword #WAIT DATA|operator :|number 0D|operator /|string x",
    ),
    U1601: (
        "# so\nB:Etot- 1..3,2,*,P 1='x',A=.,REM it",
        "comment # so|label B:|keyword Etot-|number 1..3|number 2|operator *|keyword P|number 1|operator =|"
        "string 'x'|keyword A|operator =|name .|comment REM it",
    ),
}
PIECES = [piece for text, _ in EXAMPLES.values() for piece in re.findall(r"\w+|.", text, re.DOTALL)]
TEXTS = st.lists(st.sampled_from([*PIECES, *"\r\\\t\x1a\ufeff\x85\xa0"]) | st.text(max_size=2), max_size=30).map(
    "".join
)


def lines_of(kind, text):
    return text.split("\n") if kind is U1601 else re.split(r"\r\n|\r|\n", text)


@pytest.mark.parametrize("kind", EXAMPLES)
def test_the_classes(kind):
    text, expected = EXAMPLES[kind]
    lines = lines_of(kind, text)
    found = [f"{each.kind} {lines[each.line - 1][each.start : each.end]}" for each in kind.language.tokens(text)]
    assert found == expected.split("|")


@settings(max_examples=200)
@given(TEXTS)
def test_spans_are_in_order_and_within_the_text(text):
    for kind in EXAMPLES:
        lines, reached = lines_of(kind, text), (1, 0)
        for span in kind.language.tokens(text):
            assert reached <= (span.line, span.start)
            assert span.start < span.end <= len(lines[span.line - 1])
            reached = span.line, span.end
