"""Collects a lab file's mistakes, each as `file:line: what is wrong`."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fieldlab.errors import LabError
from fieldlab.labfile.document import Document, KeyPath
from interpreters.diagnostics import Diagnostic
from simulators.text.files import TextFileError
from simulators.text.names import unknown

ModelT = TypeVar("ModelT", bound=BaseModel)

MOST_MISTAKES = 1000
_EXPECTED = {
    "dict_type": "a mapping",
    "model_type": "a mapping",
    "model_attributes_type": "a mapping",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text",
    "path_type": "a path",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


class LabFileError(LabError):
    """Its text has a line for each mistake."""

    def __init__(self, message: str, warnings: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.warnings = list(warnings)


def describe(place: str, diagnostic: Diagnostic) -> str:
    return f"{place}: {'warning: ' if diagnostic.severity == 'warning' else ''}{diagnostic.message}"


class Report:
    """The mistakes and warnings found so far. Checking goes on after a mistake, so that the user sees all at once."""

    def __init__(self, document: Document, folder: Path, starting: bool = False) -> None:
        self.starting = starting
        self.document = document
        self.folder = folder
        self.warnings = list(document.warnings)
        self.start = 0
        """The lab time at which a new lab would start."""
        self.summaries: dict[str, list[str]] = {}
        """How each CSV file has been read, and the points that follow it."""
        self._mistakes: dict[str, int] = {}
        self._mistakes_seen = 0
        self._first_copies: dict[KeyPath, KeyPath] = {}
        """For each place in a fleet's entry that has a mistake, the copy for which it is reported."""
        for line, message in document.mistakes:
            self._add(line, f"{document.path}:{line}: {message}")

    def line(self, path: KeyPath) -> int:
        return self.document.place(path).line

    def error(self, path: KeyPath, message: str) -> None:
        """The message is led by the keys too, since a lab that came as a dict has no lines to go by."""
        original, copy = self.document.original(path)
        if copy and self._first_copies.setdefault(original, copy) != copy:
            return
        steps = [step for step, _ in self.document.walk(path)]
        if steps and f"'{steps[-1]}'" in message.partition(";")[0] and message.startswith("unknown"):
            steps.pop()
        keys = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
        keys = keys.removeprefix(".devices.").removeprefix(".")
        line = self.line(path)
        self._add(line, f"{self.document.path}:{line}: {keys}{': ' if keys else ''}{message}")

    def file_error(self, path: KeyPath, error: TextFileError) -> None:
        """A mistake in the file that the key at `path` names."""
        if error.line is None:
            self.error(path, str(error))
        else:
            self._add(self.line(path), str(error))

    def diagnostic(self, path: KeyPath, place: str, diagnostic: Diagnostic) -> None:
        if diagnostic.severity == "warning":
            self.warnings.append(describe(place, diagnostic))
        else:
            self._add(self.line(path), describe(place, diagnostic))

    def _add(self, line: int, text: str) -> None:
        self._mistakes_seen += 1
        self._mistakes.setdefault(text.replace("\n", "\\n"), line)
        if len(self._mistakes) >= MOST_MISTAKES:
            self._mistakes[f"{self.document.path}:{line}: stopped after {MOST_MISTAKES} mistakes"] = 1 << 62
            self.finish()

    def read_each(self, entries: Iterable[tuple[KeyPath, Any]], read: Callable[[KeyPath, Any], None]) -> None:
        """Of an entry's copies, those after the first with a mistake are left out, and only one gives warnings."""
        failed: set[KeyPath] = set()
        warned: set[KeyPath] = set()
        for path, entry in entries:
            original = self.document.originals.get(path, path)
            if original in failed:
                continue
            mistakes, warnings = self._mistakes_seen, len(self.warnings)
            read(path, entry)
            if self._mistakes_seen > mistakes:
                failed.add(original)
            if original != path:
                # A warning about another file, such as the CSV file of this copy alone, is news.
                own = f"{self.document.path}:"
                new = self.warnings[warnings:]
                self.warnings[warnings:] = [text for text in new if original not in warned or not text.startswith(own)]
                if any(text.startswith(own) for text in new):
                    warned.add(original)

    def finish(self) -> list[str]:
        """Raise LabFileError if there was a mistake, or else return the warnings."""
        warnings = list(dict.fromkeys(self.warnings))
        if self._mistakes:
            raise LabFileError("\n".join(sorted(self._mistakes, key=self._mistakes.__getitem__)), warnings)
        return warnings

    def validate(self, model: type[ModelT], data: object, path: KeyPath, extra: Iterable[str] = ()) -> ModelT | None:
        """`extra` names the keys that the caller reads itself."""
        try:
            return model.model_validate(data, context={"folder": self.folder})
        except ValidationError as error:
            details = error.errors(include_url=False)
        # Each branch of a union complains of the same value, and the first is enough.
        seen: set[KeyPath] = set()
        for detail in details:
            where = (*path, *detail["loc"])
            in_file = tuple(step for step, _ in self.document.walk(where))
            if in_file not in seen or not _is_wrong_type(detail):
                self.error(where, _message(detail, model, extra))
            seen.add(in_file)
        return None

    def salvage(self, model: type[ModelT], data: dict[str, Any]) -> ModelT | None:
        """The model without the keys that are wrong, so that the checks which need it can go on."""
        while True:
            try:
                return model.model_validate(data, context={"folder": self.folder})
            except ValidationError as error:
                before = data
                for detail in error.errors(include_url=False)[:MOST_MISTAKES]:
                    data = _without(data, detail["loc"])
                if data == before:
                    return None


def explain(error: ValidationError, model: type[BaseModel], name: str) -> str:
    """The first mistake in a mapping that stands in no file, led by its keys."""
    detail = error.errors(include_url=False)[0]
    keys = detail["loc"][:-1] if detail["type"] in ("extra_forbidden", "missing") else detail["loc"]
    return f"{'.'.join(map(str, (name, *keys)))}: {_message(detail, model, ())}"


def _is_wrong_type(detail: ErrorDetails) -> bool:
    return detail["type"] in _EXPECTED or detail["type"] == "literal_error"


def _without(data: Any, path: KeyPath) -> Any:
    """A copy without the scalar or list at `path`. To drop a mapping would make mistakes of all that refers to it."""
    if not (path and isinstance(data, dict) and path[0] in data):
        return data
    if path[1:] and not isinstance(data[path[0]], list):
        return {**data, path[0]: _without(data[path[0]], path[1:])}
    if isinstance(data[path[0]], dict) and data[path[0]]:
        return data
    return {key: value for key, value in data.items() if key != path[0]}


def _message(detail: ErrorDetails, model: type[BaseModel], extra: Iterable[str]) -> str:
    kind, path, given = detail["type"], detail["loc"], detail["input"]
    if kind == "extra_forbidden":
        return unknown("key", str(path[-1]), [*_keys_at(model, path[:-1]), *(extra if len(path) == 1 else ())])
    if kind == "missing":
        return f"the key '{path[-1]}' is missing" if isinstance(path[-1], str) else "has too few items"
    if kind in ("value_error", "assertion_error"):
        return detail["msg"].partition(", ")[2]
    if kind == "model_type" and path:
        return f"should be a mapping with keys from: {', '.join(_keys_at(model, path))}; not {show(given)}"
    message = f"should be {_EXPECTED[kind]}" if kind in _EXPECTED else detail["msg"].removeprefix("Input ")
    message = message[:1].lower() + message[1:]
    return message if kind in ("too_short", "too_long") else f"{message}, not {show(given)}"


def show(value: object) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "empty", True: "true", False: "false"}[value]
    return f"{value!r:.60}"


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    models = [model]
    for step in path:
        fields = [field for each in models for name, field in each.model_fields.items() if step in (name, field.alias)]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for each in models for name, field in each.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
