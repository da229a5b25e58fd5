"""What each model of the logger can do."""

import re
from dataclasses import dataclass

LONGEST_LINE = 127
DEEPEST_LOOP = 8
MOST_PROCESSES = 8
MOST_OMITTED = 10
LARGEST_COUNT = 60_000


@dataclass(frozen=True)
class Model:
    """The limits of SD logger 1, 2, 3 or 4, against which a script is checked."""

    number: int
    lines: int
    data_bytes: int
    features: frozenset[str] = frozenset()
    """What it has of those statements, codes and inputs that some model lacks."""

    @property
    def has_calendar(self) -> bool:
        return "@Y" in self.features


_SINCE_3 = frozenset({"#f:OMIT", "@Y", "@M", "@D", "@h", "@m", "@s", "EX3", "EX4"})
MODELS = {
    1: Model(1, lines=256, data_bytes=512),
    2: Model(2, lines=256, data_bytes=512),
    3: Model(3, lines=512, data_bytes=1024, features=_SINCE_3),
    4: Model(4, lines=512, data_bytes=1024, features=_SINCE_3 | {"#PAUSE", "#RESUME", "EX1", "EX2"}),
}
DEFAULT_MODEL = MODELS[4]


def find_model(name: str | None) -> Model:
    """By its number, which may follow the product's name. Raises ValueError."""
    if name is None:
        return DEFAULT_MODEL
    found = re.fullmatch(r"(?:sd ?logger ?)?([1-4])", name.strip().lower())
    if found is None:
        raise ValueError(f"unknown model '{name}'; the SD logger has the models 1, 2, 3 and 4")
    return MODELS[int(found[1])]
