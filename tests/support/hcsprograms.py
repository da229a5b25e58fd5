"""Valid XPRESS programs for hypothesis, over few enough inputs and variables that they affect each other."""

from hypothesis import strategies as st


def _text(template, *parts):
    return st.builds(template.format, *parts)


def _one(text):
    return st.sampled_from(text.split("|"))


_OPERATORS = _one("=|<>|<|>|<=|>=")
_READINGS = _one(
    "Variable(0)|Variable(1)|Timer(0)|Timer(1)|Timer(64)|ADC(0)|Second|Minute|Hour|DOW|Day|Rings|LogSize|Netbyte(0)"
    "|IRcode(1)|DAC(0)"
)
_TERMS = _READINGS | _one("0|1|2|3|10|59|Random(3)")
_VALUES = _TERMS | _text("({} {} {})", _TERMS, _one("+|-|*|/"), _TERMS)
_TESTS = st.one_of(
    _text("{}{}{}", _READINGS, _OPERATORS, _one("0|1|2|5|20|59")),
    _text("{}{}{}", _VALUES, _OPERATORS, _VALUES),
    _text("{}={}", _one("Input(0)|Input(1)|Input(2)|Netbit(0)"), _one("ON|OFF|EDGE")),
    _text("{}={}", _one("Output(0)|Module(A1)|Timer(0)|ACpower|ACfailed|CIDnew|Reset"), _one("ON|OFF")),
    _text("Time{}{}:{}", _OPERATORS, _one("23:58|23:59|0:00|0:01"), _one("DY|WK|EN|SA")),
)
_CONDITIONS = _TESTS | _text("{} {} {}", _TESTS, _one("AND|OR|AND NOT"), _TESTS)
_ACTIONS = st.one_of(
    _text("{} = {}", _one("Variable(0)|Variable(1)|Log(1)|DAC(0)|Netbyte(0)|Output(1)"), _VALUES),
    _text("{} = {}", _one("Output(0)|Timer(0)|Timer(1)|Timer(64)|Netbit(0)|Module(A1)|CallerID"), _one("ON|OFF")),
    _one(
        'Inc(Variable(0))|Console = "%B"|LCD(0) = "\\e[H%A"|LCD(0) = "\\e[2J%P0", Timer(0)|Network = "%B"|Say"well"'
        "|Refresh = 1|ClearTimers|ClearLog|ModemRings = 2|OnHook"
    ),
)
_WAITS = _one(
    'Wait(1)|Wait(7)|Wait(30)|Wait(255)|OffHook|SayW"one moment"|Variable(1) = DTMFnumber(40)|DialStr("1,2")'
    "|Variable(0) = DialTone + CallProgress(1)"
)


def _statements(actions, depth):
    if not depth:
        return actions
    block = st.lists(_statements(actions, depth - 1), max_size=2).map("; ".join)
    choice = _text("{} {} THEN {} ELSE {} END", _one("IF|IF|IFA"), _CONDITIONS, block, block)
    return choice if depth == 2 else actions | choice


def programs():
    continuous = st.lists(_statements(_ACTIONS, 2), min_size=1, max_size=3).map("\n".join)
    sequential = st.lists(_statements(_ACTIONS | _WAITS, 2) | _WAITS, max_size=3).map("\n".join)
    start = _one("|IF Reset THEN Timer(0) = ON; Timer(64) = ON END")
    return _text("BEGIN\n{}\n{}\nSEQUENTIAL\n{}\n", start, continuous, sequential)
