"""The interpreter's numbered errors."""

from enum import IntEnum


class Code(IntEnum):
    """The manual's error numbers, which programs can read. Some are never raised here."""

    OK = 0
    EXIT = 1
    GENERAL = 2
    SYNTAX = 3
    TOO_FEW = 4
    TOO_MANY = 5
    RANGE = 6
    TOO_LARGE = 7
    DIVISION = 8
    PROGRAM_NESTING = 9
    IF_NESTING = 10
    FOR_NESTING = 11
    ALL_NESTING = 12
    UNAVAILABLE = 13
    ONLY_VIRTUAL = 14
    NO_VIRTUAL = 15
    INDEX = 16
    NO_ASSIGNMENT = 17
    TIME = 18
    EXTENSION = 19
    NOT_FOUND = 20
    INTERNAL = 21
    ONLY_BACKGROUND = 22
    NO_RIGHTS = 23
    TOO_LONG = 24
    BAD_ID = 25
    UNKNOWN_STATION = 26
    TIMEOUT = 27
    DENIED = 28


_TEXTS = (
    ("OK", "OK"),
    ("Exit", "Exit"),
    ("General error", "Allgemeiner Fehler"),
    ("Syntax error", "Syntaxfehler"),
    ("Error: Not enough parameters", "Fehler: Zu wenige Parameter"),
    ("Error: Too many parameters", "Fehler: Zu viele Parameter"),
    ("Error: Incorrect argument range", "Fehler: Falscher Argumentbereich"),
    ("Error: Number is too large", "Fehler: Zahl zu gross"),
    ("Error: Division by zero", "Fehler: Division durch Null"),
    ("Error: Excessive program nesting", "Fehler: Zu tiefe Programm-Verschachtelung"),
    ("Error: Excessive IF/ELSE nesting", "Fehler: Zu tiefe IF/ELSE-Verschachtelung"),
    ("Error: Excessive FOR nesting", "Fehler: Zu tiefe FOR-Verschachtelung"),
    ("Error: ALL-nesting is not possible", "Fehler: ALL-Verschachtelung nicht moeglich"),
    ("Error: Function not available", "Fehler: Funktion nicht verfuegbar"),
    ("Error: Only virtual channels allowed", "Fehler: Nur virtuelle Kanaele erlaubt"),
    ("Error: No virtual channels allowed", "Fehler: Keine virtuellen Kanaele erlaubt"),
    ("Error: Index range exceeded", "Fehler: Indexbereich ueberschritten"),
    ("Error: Assignment is not possible.", "Fehler: Zuweisung nicht moeglich"),
    ("Error: Incorrect time/date entry", "Fehler: Falsche Zeit-/Datumsangabe"),
    ("Error: Extension cannot be used", "Fehler: Extension nicht verwendbar"),
    ("Error: Search term not found", "Fehler: Suchbegriff nicht gefunden"),
    ("Internal error", "Interner Fehler"),
    ("Error: Only usable in H prog.", "Fehler: Nur im H-Programm verwendbar"),
    ("No access authority", "Keine Zugriffsberechtigung"),
    ("Error: Entry line too long", "Fehler: Eingabezeile zu lang"),
    ("Error: Incorrect ID", "Fehler: Falsche Kennung"),
    ("Error: Unknown user", "Fehler: Unbekannter Teilnehmer"),
    ("Error: Bus timeout", "Fehler: Bus-Timeout"),
    ("Access denied", "Zugriff verweigert"),
)


def error_text(code: int, german: bool = False) -> str:
    """Empty for the numbers that the device leaves unused."""
    return _TEXTS[code][german] if 0 <= code < len(_TEXTS) else ""


class EclError(Exception):
    """The program's fault. A terminal shows only the code's text; `detail` is for those who check a file."""

    def __init__(self, code: Code, detail: str = "") -> None:
        super().__init__(f"{error_text(code)} ({detail})" if detail else error_text(code))
        self.code = code
        self.detail = detail
