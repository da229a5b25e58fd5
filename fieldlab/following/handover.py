"""The folder through which `fieldlab exec` and the Python program that it runs tell each other things."""

import json
import shutil
from pathlib import Path
from typing import Any

GRACE = 3.0
"""Real seconds that a program has to end, once it has been told to."""


class Handover:
    """Each note is a file of JSON, with one writer at a time.

    - `settings`, from the command: the lab's `url`, the follower's `name`, and the patterns of `real_threads`.
    - `follower`: the id of the follower that stands for the program. The command makes the first.
    - `process`, from the program: the id of the process that follows.
    - `awake`, from the program: the threads that have kept it awake for some time.
    - `end`, from the command: the program's time is up.
    """

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)

    def prepare(self) -> None:
        """Make a Python that has the folder on its path run `program.follow`."""
        here = Path(__file__).parent
        shutil.copy(here / "sitecustomize.py", self.folder)
        (self.folder / ".package").symlink_to(here.parent)

    def write(self, name: str, value: object) -> None:
        partial = self.folder / f"{name}.partial"
        partial.write_text(json.dumps(value), encoding="ascii")
        partial.replace(self.folder / f"{name}.json")

    def read(self, name: str) -> Any:
        try:
            return json.loads((self.folder / f"{name}.json").read_bytes())
        except FileNotFoundError:
            return None


def name_awake(threads: list[str]) -> str:
    names = ", ".join(f"'{name}'" for name in threads)
    return f"the thread {names} is busy, or in a wait that does not follow the lab, such as for a socket"
