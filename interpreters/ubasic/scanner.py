"""Cuts a line into tokens. A keyword is known wherever it starts, so none needs blanks around it."""

import re
from typing import Literal, NamedTuple

from interpreters.ubasic.errors import BasicError, Fault
from interpreters.ubasic.values import BUILTINS, wrap

_WORDS = (
    "let dim for to downto step next if then else goto gosub return end print tab push pop data read restore "
    "call vpeek vpoke mod and or xor shl shr"
)
_KEYWORDS = "|".join(map(re.escape, sorted([*_WORDS.split(), *BUILTINS], key=len, reverse=True)))
TOKEN = re.compile(
    rf"""(?P<blank>[ \t\r\f\xa0]+)
      | (?P<remark>rem.*)
      | (?P<number>0x[0-9a-f]+|0b[01]+|[0-9]+)
      | (?P<text>"[^"]*"|["“”„][^"“”]*["“”])
      | (?P<symbol>{_KEYWORDS}|<>|<=|>=|[-+*/%&|<>=(),;:])
      | (?P<variable>[a-z]\$?)
      | (?P<stray>.)""",
    re.VERBOSE | re.IGNORECASE | re.ASCII | re.DOTALL,
)
_BASES = {"0x": 16, "0b": 2}
_MOST_DIGITS = 100


class Token(NamedTuple):
    """A piece of a line. A character that fits nothing is `stray`, so scanning itself never fails."""

    kind: Literal["number", "text", "symbol", "variable", "stray", "end"]
    text: str
    """A string's content, or else the token in lower case."""
    column: int

    @property
    def number(self) -> int:
        if len(self.text) > _MOST_DIGITS:
            raise BasicError(Fault.SYNTAX_ERROR, f"a number has {_MOST_DIGITS} digits at most")
        return wrap(int(self.text, _BASES.get(self.text[:2], 10)))

    def __str__(self) -> str:
        if self.kind == "stray" and self.text in '"“”„':
            return "a string without its closing quote"
        return {"end": "the end of the line", "text": "a string"}.get(self.kind, f"'{self.text}'")


def scan(line: str) -> list[Token]:
    """Never fails: what belongs to no token is left for the parser to refuse."""
    tokens = []
    for found in TOKEN.finditer(line):
        text, column = found.group(), found.start()
        match found.lastgroup:
            case "text":
                tokens.append(Token("text", text[1:-1], column))
            case "remark":
                tokens.append(Token("symbol", "rem", column))
            case "number" | "symbol" | "variable" | "stray" as kind:
                tokens.append(Token(kind, text.lower(), column))
    return [*tokens, Token("end", "", len(line))]
