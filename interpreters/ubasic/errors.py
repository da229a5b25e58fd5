"""The errors that end a program, and the limits behind them."""

from enum import Enum, auto

LARGEST_SOURCE = 32 * 1024
LONGEST_STRING = 64
FOR_DEPTH = 4
GOSUB_DEPTH = 2
ARRAY_BYTES = 32 * 1024
STACK_DEPTH = 1024
DEEPEST_NESTING = 40
WIDEST_TAB = 4096


class Fault(Enum):
    """Why a program halts. The names appear in its error message."""

    SYNTAX_ERROR = auto()
    FOR_WITHOUT_TO = auto()
    UNKNOWN_STATEMENT = auto()
    UNKNOWN_CALL_FUNCT = auto()
    UNKNOWN_CALL_FUNCT_TYP = auto()
    UNKNOWN_PVAR_NAME = auto()
    SHORT_IF_WITH_ELSE = auto()
    GOSUB_STACK_TOO_DEEP = auto()
    FOR_STACK_TOO_DEEP = auto()
    GOSUB_STACK_INVALID = auto()
    ARRAY_OUT_OF_RANGE = auto()
    OUT_OF_MEMORY = auto()
    NOT_ENOUGH_DATA = auto()
    UNKNOWN_LINENUMBER = auto()
    UNKNOWN_VARIABLE = auto()
    STRING_TO_LARGE = auto()
    DATA_READ_TYPE_DIFF = auto()
    STRINGVAR_NOT_INIT = auto()
    DIVISION_BY_ZERO = auto()
    POP_WITHOUT_PUSH = auto()


class BasicError(Exception):
    """The device prints only the fault's name. The detail is for `fieldlab check`."""

    def __init__(self, fault: Fault, detail: str = "") -> None:
        super().__init__(f"{fault.name}: {detail}" if detail else fault.name)
        self.fault = fault
