"""A snapshot in the user's hands."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self

from fieldlab.errors import LabError


@dataclass(frozen=True)
class Snapshot:
    """A lab's clock and stored state, as JSON."""

    data: bytes = field(repr=False)

    @property
    def time(self) -> datetime:
        """The lab time at which it was taken."""
        return datetime(1970, 1, 1) + timedelta(microseconds=json.loads(self.data)["time"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as indented text, which suits version control. An existing file is replaced in one step."""
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            raise LabError(f"cannot write the snapshot {path}: it is not a plain file")
        partial = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            partial.write_text(json.dumps(json.loads(self.data), indent=1) + "\n", encoding="ascii")
            partial.replace(target)
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise LabError(f"cannot write the snapshot {path}: {error.strerror}") from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read one that `save` or `fieldlab snapshot` has written."""
        try:
            # Through json, which takes the byte-order marks and UTF-16 that Windows tools add.
            return cls(json.dumps(json.loads(Path(path).read_bytes())).encode())
        except OSError as error:
            raise LabError(f"cannot read the snapshot {path}: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise LabError(f"{path} is not a whole fieldlab snapshot: {error}") from None
