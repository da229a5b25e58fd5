"""Parses a program, line by line. A faulty line becomes a statement that fails when it is reached."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

from interpreters.lines import split_lines
from interpreters.ubasic.errors import LARGEST_SOURCE, BasicError, Fault
from interpreters.ubasic.expressions import ExpressionParser
from interpreters.ubasic.syntax import (
    Broken,
    Command,
    Constant,
    For,
    If,
    Let,
    Line,
    Node,
    Poke,
    Print,
    Program,
    Tab,
    Variable,
    is_text,
)
from interpreters.ubasic.values import wrap

_LONG_NAME = re.compile(r"([a-z]\w+\$?)\s*(=|\(.*\)\s*=)?", re.IGNORECASE | re.ASCII)
_ASSIGNMENT = re.compile(r'([a-z]\w+\$?)\s*(\([^()"“”„]*\)\s*)?=', re.IGNORECASE | re.ASCII)
_ASSIGNING_STATEMENT = re.compile(r"(let|for)[a-z]\$?|vpoke", re.IGNORECASE)


@lru_cache(maxsize=8)
def parse(source: str) -> Program:
    if len(source) > LARGEST_SOURCE:
        detail = f"a program has {LARGEST_SOURCE} characters at most, and this one has {len(source)}"
        return Program((Line(1, None, "", Broken(BasicError(Fault.OUT_OF_MEMORY, detail))),))
    texts = split_lines(source)
    return Program(tuple(_LineParser(text).line(at) for at, text in enumerate(texts, 1) if text.strip()))


class _LineParser(ExpressionParser):
    def line(self, source_line: int) -> Line:
        number, statement, is_data = None, Command("rem"), False
        text, column = self.text.strip(), len(self.text) - len(self.text.lstrip())
        try:
            if self.token.kind == "number":
                number = self.take().number
                self.accept(":")
            is_data = self.sees("data") and not self._assigned_long_name()
            parsed = statement if self.token.kind == "end" else self._statement()
            if self.sees(":"):
                raise BasicError(Fault.SYNTAX_ERROR, "a colon separates no statements; give each its own line")
            if self.token.kind != "end":
                raise self.unexpected("the end of the line")
        except BasicError as error:
            return Line(source_line, number, text, Broken(error.with_traceback(None), is_data), column=column)
        return Line(source_line, number, text, parsed, tuple(self.warnings), column)

    def _statement(self) -> Node:
        if self.token.kind == "variable":
            return self._let()
        name = self._assigned_long_name()
        if name and self.sees("rem"):
            self.warnings[f"this is a comment, since '{name}' starts with REM; a variable's name is one letter"] = None
        elif name and not self._has_equals_sign_of_its_own(name):
            raise _long_name(name)
        if self.sees(*_STATEMENTS):
            return _STATEMENTS[self.take().text](self)
        raise self.unexpected("a statement", Fault.UNKNOWN_STATEMENT)

    def _assigned_long_name(self) -> str | None:
        """The name, if what follows reads as an assignment to one of several letters."""
        found = _ASSIGNMENT.match(self.text, self.token.column)
        return found[1][:40] if found else None

    def _has_equals_sign_of_its_own(self, name: str) -> bool:
        """Keywords need no blanks, so `leta=1`, `fori=1to9` and `ifa=1goto5` only look like such assignments."""
        if not self.sees("if"):
            return _ASSIGNING_STATEMENT.fullmatch(name) is not None
        # In `iface = 1` two variables follow the keyword, and no condition starts so.
        return [token.kind for token in self.tokens[self.position + 1 :][:2]] != ["variable", "variable"]

    def _let(self) -> Let:
        if long_name := _LONG_NAME.match(self.text, self.token.column):
            if long_name[2]:
                raise _long_name(long_name[1][:40])
            raise BasicError(Fault.UNKNOWN_STATEMENT, f"there is no statement '{long_name[1][:40]}'")
        target = self.variable()
        self.expect("=")
        return Let(target, self.string() if is_text(target) else self.number())

    def _if(self) -> If:
        condition = self.condition()
        has_then = self.accept("then")
        with self.nested():
            then = self._statement()
            if not self.accept("else"):
                return If(condition, then, None)
            if not has_then:
                raise BasicError(Fault.SHORT_IF_WITH_ELSE, "an IF without THEN can have no ELSE")
            return If(condition, then, self._statement())

    def _for(self) -> For:
        variable = self._counter()
        self.expect("=")
        first = self.number()
        direction = self.accept("to", "downto")
        if not direction:
            raise self.unexpected("TO or DOWNTO", Fault.FOR_WITHOUT_TO)
        limit = self.number()
        return For(variable, first, limit, self.number() if self.accept("step") else Constant(1), direction == "downto")

    def _print(self) -> Print:
        items: list[Node] = []
        separator: str | None = None
        while self.token.kind != "end" and not self.sees("else", ":"):
            follows_an_item = bool(items) and separator is None
            if separator := self.accept(",", ";"):
                items += [Constant(" ")] * (separator == ",")
                continue
            if follows_an_item:
                self.warnings["PRINT items should have a comma or a semicolon between them"] = None
            items.append(Tab(self.in_parentheses()) if self.accept("tab") else self.value())
        return Print(tuple(items), ends_line=separator is None)

    def _poke(self) -> Poke:
        name = self.process_variable()
        self.expect("=")
        return Poke(name, self.number())

    def _counter(self) -> Variable:
        variable = self._numeric_variable()
        if variable.index:
            raise BasicError(Fault.SYNTAX_ERROR, "a loop's variable cannot be part of an array")
        return variable

    def _numeric_variable(self) -> Variable:
        if self.sees_text():
            raise self.unexpected("a numeric variable")
        return self.variable()

    def _array(self) -> Variable:
        variable = self.variable()
        if not variable.index:
            raise self.unexpected("'('")
        return variable

    def _datum(self) -> Constant:
        if self.token.kind == "text":
            return Constant(self.take().text)
        sign = -1 if self.accept("-", "+") == "-" else 1
        if self.token.kind != "number":
            raise self.unexpected("a number or a string")
        return Constant(wrap(sign * self.take().number))

    def _one(self, keyword: str, item: Callable[["_LineParser"], Node]) -> Command:
        return Command(keyword, (item(self),))

    def _list(self, keyword: str, item: Callable[["_LineParser"], Node]) -> Command:
        items = [item(self)]
        while self.accept(","):
            items.append(item(self))
        return Command(keyword, tuple(items))


def _long_name(name: str) -> BasicError:
    return BasicError(Fault.UNKNOWN_VARIABLE, f"a variable's name is one letter, not '{name}'")


def _bare(keyword: str) -> Callable[[_LineParser], Node]:
    return lambda _: Command(keyword)


_STATEMENTS: dict[str, Callable[[_LineParser], Node]] = {
    "let": _LineParser._let,
    "if": _LineParser._if,
    "for": _LineParser._for,
    "print": _LineParser._print,
    "call": _LineParser.call,
    "vpoke": _LineParser._poke,
    "next": partial(_LineParser._one, keyword="next", item=_LineParser._counter),
    "dim": partial(_LineParser._one, keyword="dim", item=_LineParser._array),
    "goto": partial(_LineParser._one, keyword="goto", item=_LineParser.number),
    "gosub": partial(_LineParser._one, keyword="gosub", item=_LineParser.value),
    "push": partial(_LineParser._list, keyword="push", item=_LineParser.number),
    "pop": partial(_LineParser._list, keyword="pop", item=_LineParser._numeric_variable),
    "read": partial(_LineParser._list, keyword="read", item=_LineParser.variable),
    "data": partial(_LineParser._list, keyword="data", item=_LineParser._datum),
    **{keyword: _bare(keyword) for keyword in ("rem", "end", "return", "restore")},
}
