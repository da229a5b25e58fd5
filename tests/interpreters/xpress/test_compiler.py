import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.hcs import EVERY_LINK, House
from support.hcsprograms import programs

from interpreters.xpress.parsing.compiler import compile_program
from interpreters.xpress.scanner import scan
from interpreters.xpress.vocabulary import KEYWORDS


def found(source, severity="error"):
    return [(d.line, d.message) for d in compile_program(source).diagnostics if d.severity == severity]


@pytest.mark.parametrize(
    ("template", "lowest", "highest"),
    [
        ("Variable({}) = 1", 0, 127),
        ("Inc(Variable({}))", 0, 127),
        ("Timer({}) = ON", 0, 127),
        ("Output({}) = ON", 0, 207),
        ("Output(0) = Input({})", 0, 207),
        ("Output(0) = ADC({})", 0, 127),
        ("DAC({}) = 0", 0, 31),
        ("DAC(0) = {}", 0, 255),
        ("Netbit({}) = ON", 0, 319),
        ("Netbyte({}) = 0", 0, 7),
        ("Output(0) = Netbyte({})", 0, 39),
        ("Output(0) = IRcode({})", 0, 239),
        ("Output(0) = Random({})", 1, 255),
        ("Output(0) = CallProgress({})", 1, 255),
        ("Output(0) = DTMFdigit({})", 1, 255),
        ("Output(0) = DTMFnumber({})", 1, 255),
        ("DialNumber(Variable(0), {})", 1, 4),
        ("Module(A{}) = ON", 1, 16),
        ("Module(A1) = Dim({})", 1, 48),
        ("MCIR(0) = {}", 1, 999),
        ("MCIR(0) = {}", 1001, 1999),
        ('LCD({}) = ""', 0, 7),
        ("Log({})", 0, 254),
        ("Refresh = {}", 0, 99),
        ("ModemRings = {}", 0, 9),
        ("Wait({})", 1, 255),
    ],
)
def test_ranges(template, lowest, highest):
    for number in (lowest, highest):
        assert found("SEQUENTIAL\n" + template.format(number)) == []
    for number in (lowest - 1, highest + 1):
        ((line, message),) = found("SEQUENTIAL\n" + template.format(number))
        assert line == 2 and "out of range" in message


@pytest.mark.parametrize(
    "statement",
    [
        *("Wait(1)", "OffHook", 'SayW"a"', 'DialStr("1")', "DialDigit(Variable(0))", "DialNumber(Variable(0),1)"),
        *(f"Variable(0) = {value}" for value in ("DialTone", "CallProgress(1)", "DTMFdigit(1)", "DTMFnumber(1)")),
    ],
)
def test_what_waits_is_for_the_sequential_section(statement):
    ((line, message),) = found(f"BEGIN\n{statement}\nSEQUENTIAL\n{statement}")
    assert line == 2 and message.endswith("works only in the sequential section")


@pytest.mark.parametrize(
    ("source", "line", "words"),
    [
        ("BEGIN\nIF Reset THEN\nOnHook\n", 2, "missing END"),
        ("IF Reset THEN\nSEQUENTIAL\nIF Reset THEN END", 1, "missing END"),
        ("BEGIN\n\nEND", 3, "END without an IF"),
        ("IF Reset THEN ELSE\nELSE END", 2, "already has an ELSE"),
        ("IF Reset\nOnHook\nEND", 1, "expected THEN"),
        ("DEFINE Porch = Output(1)\nBEGIN\nPorhc = ON", 3, "'Porhc'; did you mean 'Porch'?"),
        ("DEFINE V = Variable(128)\nBEGIN\nV = 1\nV = 2", 1, "out of range"),
        ("DEFINE V = Variable(128)", 1, "out of range"),
        ("DEFINE N = 128\nVariable(N) = 1", 2, "out of range"),
        ("DEFINE Nap = Wait(5)\nBEGIN\nNap", 3, "only in the sequential"),
        ("DEFINE One = Two\nDEFINE Two = 2", 1, "before its DEFINE"),
        ("DEFINE Own = Own\nOwn", 1, "before its DEFINE"),
        ("DEFINE X = 1\nDEFINE x = 2", 2, "already defined"),
        ("DEFINE Hour = 1", 1, "is a keyword"),
        ("DEFINE X =\nBEGIN", 1, "expected an expression"),
        (f"DEFINE {'a' * 32} = 1\nDEFINE {'b' * 33} = 1", 2, "32 characters"),
        ("".join(f"DEFINE L_{n} = 1\n" for n in range(513)), 513, "512 labels"),
        ("CONFG BUF = 1\nDEFINE X = Output(1)\nBEGIN\nX = ON", 1, "found 'CONFG'"),
        ("BEGIN\nDEFINE X = 1", 2, "before BEGIN"),
        ("BEGIN\nCONFIG BUF = 1", 2, "before BEGIN"),
        ("SEQUENTIAL\nBEGIN", 2, "out of place"),
        ("CONFIG PL-Link = 2", 1, "number of PL-Links"),
        ("CONFIG LCD-Link = 9", 1, "number of LCD-Links"),
        ("CONFIG BUF = 3", 1, "number of boards"),
        ("CONFIG SC = Z80", 1, "processor"),
        ("CONFIG ADCRES = 9", 1, "resolution"),
        ("CONFIG ADCGAIN = 1,2,4,8", 1, "expected 8 values"),
        ("CONFIG IND54 = IN,OUT,UP,IN", 1, "direction"),
        ("CONFIG Toaster = 1", 1, "does not know"),
        ("DISPLAY Modules = A,Q", 1, "housecode"),
        ("AllLightsOn(Q)", 1, "housecode"),
        ("Module(Q1) = ON", 1, "out of range"),
        ("Module(A1) = 5", 1, "ON, OFF, ONA"),
        ("Timer(1) = 5", 1, "ON or OFF"),
        ("Input(1) = ON", 1, "can only be read"),
        ("Variable(Variable(1)) = 1", 1, "constant"),
        ("Variable(1) = 65536", 1, "16 bits"),
        ("Variable(1) = " + "9" * 5000, 1, "16 bits"),
        ("IF Output(1)=EDGE THEN END", 1, "EDGE"),
        ("IF Time=24:00:DY THEN END", 1, "out of range"),
        ("IF Time=8:00 THEN END", 1, "must end in a day"),
        ('Console = "open\nOnHook', 1, "no closing quote"),
        ('Console = "%P0"', 1, "is given 0"),
        ('Console = "%P6", 1', 1, "0 to 5 decimals"),
        (f'Console = "{"x" * 256}"', 1, "255 characters"),
        ('SEQUENTIAL DialStr("555-1")', 1, "cannot dial '-'"),
        ("Variable(0) = " + "(" * 5000, 1, "nested 40 deep"),
        ("Variable(0) = " + "Random(" * 5000, 1, "nested 40 deep"),
        ("IF Reset THEN " * 500 + "END " * 500, 1, "nested 40 deep"),
        ("DEFINE X = " + "OnHook;" * 400 + "\n" + "X " * 400, 2, "too long"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_one_mistake_gives_one_error_on_its_line(source, line, words):
    ((at, message),) = found(source)
    assert at == line and words in message


def test_every_error_is_reported():
    source = "CONFIG BUF = 7\nBEGIN\nIF Lamp=ON THEN\n Wait(5)\n Output(300) = ON; Inc(3)\nELSE ?\nEND\nIF Reset THEN"
    assert [line for line, _ in found(source)] == [1, 3, 4, 5, 5, 6, 8]


def test_errors_are_bounded():
    assert len(found("?\n" * 5000)) == 1001


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("IF Reset AND Reset OR Reset THEN END", "AND is mixed with OR"),
        ('CONFIG LCD-Link = 1\nLCD(0) = ""; LCD(1) = ""', "LCD-Link 1 is used but not configured"),
        ("Module(A1) = ON; AllUnitsOff(B)", "PL-Link 0"),
        ("CONFIG SC = SpectraSense\nModule(A1) = ON; Refresh = 1", "PL-Link 0"),
        ("CONFIG ADIO-Link = 1\nDAC(3) = 1; DAC(4) = 1", "ADIO-Link 1"),
        ("Netbit(17) = ON", "DIO-Link 2"),
        ("Output(0) = Netbyte(9)", "LCD-Link 1"),
        ("Output(0) = ADC(7) + ADC(8)", "ADIO-Link or DIO+-Link"),
        ("MCIR(3) = 1", "IR-Link 3"),
        ("CONFIG ADCGAIN = 1,1,1,1,1,1,1,2", "only a SpectraSense"),
        ('Console = "plain", 1', "is given 1"),
        ('ModemInit = "Z"', "start with AT"),
        ("CONFIG LCD-Link = 1\nNetbit(64) = ON", "is a button"),
        ("IF Timer(2)>=40000 THEN END", "40000 is compared as -25536"),
        ("IF 40000=Timer(2) THEN END", "40000 is compared as -25536"),
        ("DEFINE Half = 12*60*60\nIF Half<Timer(2) THEN END", "43200 is compared as -22336"),
        ("IF Variable(0)>Variable(1)-40000 THEN END", "40000 is compared as"),
        ("IF Variable(0)=40000/2 THEN END", "20000 is compared as -12768"),
    ],
)
def test_warnings(source, words):
    ((_, message),) = found(source, "warning")
    assert words in message and not found(source)


def test_a_constant_whose_wrapping_changes_nothing_draws_no_warning():
    assert found("Variable(0) = 65535\nIF Variable(0)=65535 OR Variable(0)>-32768 THEN END", "warning") == []


def test_a_semicolon_ends_a_define_only_before_the_next_declaration_or_line():
    source = "DEFINE A = Output(1); DEFINE Both = A = ON; Output(2) = ON; CONFIG BUF = 1\n"
    house = House(source + "DEFINE C = Output(3);\nBoth; C = ON")
    assert [house[f"output.{n}"] for n in (1, 2, 3)] == [1, 1, 1]


@pytest.mark.parametrize("body", ["Output(1", "Output(1))", "Output 1", "Output()"])
def test_a_fault_within_a_label_is_blamed_on_its_define(body):
    assert [line for line, _ in found(f"DEFINE Pump = {body}\nBEGIN\nPump = ON\nPump = OFF")] == [1]


def test_the_deepest_and_longest_that_is_allowed_runs():
    value = "(1+" * 38 + "Variable(1)" + ")" * 38 + "+1" * 5000
    assert House("IFA Reset THEN " * 40 + f"Variable(0) = {value} " + "END " * 40)["variable.0"] == 5038


@settings(max_examples=40)
@given(programs(), st.sampled_from(["\r\n", "\r", " ! remark\n\n\t"]))
def test_case_blanks_comments_and_line_ends_mean_nothing(source, line_end):
    tokens = [token.text if token.kind == "string" else token.text.swapcase() for token in scan(source)]
    plain, spread = compile_program(EVERY_LINK + source), compile_program(EVERY_LINK + line_end.join(tokens))
    assert plain.errors == spread.errors == []
    assert (plain.used, len(plain.continuous)) == (spread.used, len(spread.continuous))


PIECES = st.sampled_from([*KEYWORDS, *'()=,;+-*/<>"\n', "0", "1", "300", "A1", "X", '"%P0"', "8:00:DY"]) | st.text()


@settings(max_examples=80)
@given(programs(), st.lists(st.tuples(st.integers(0, 999), st.integers(0, 3), PIECES), max_size=3))
def test_a_damaged_program_is_refused_on_one_of_its_lines_or_runs(source, edits):
    words = [token.text for token in scan("DEFINE X = Variable(1)\n" + source)]
    for place, removed, piece in edits:
        words[place % len(words) : place % len(words) + removed] = [piece]
    text = " ".join(words).replace("BEGIN", "\nBEGIN\n")
    program = compile_program(text)
    assert all(1 <= d.line <= len(text.splitlines()) and d.message.isprintable() for d in program.diagnostics)
    if not program.errors:
        House(text).advance(1)
