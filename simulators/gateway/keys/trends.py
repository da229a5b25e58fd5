"""The keys of a trend log."""

from typing import Annotated

from pydantic import AfterValidator, Field

from lan.bacnet.dates import HUNDREDTH
from simulators.core.config import Duration
from simulators.core.labtime import MINUTE
from simulators.gateway.keys.common import NamedConfig

MOST_RECORDS = 1_000_000
"""In all the logs of a gateway."""


def _in_hundredths(interval: int) -> int:
    if interval % HUNDREDTH or interval // HUNDREDTH > 0xFFFF_FFFF:
        raise ValueError("should be a multiple of 10ms, and 497 days at most")
    return interval


class TrendLogConfig(NamedConfig):
    """Records an object's present value."""

    of: str
    """The object, such as analog-input.1."""
    interval: Annotated[Duration, AfterValidator(_in_hundredths)] = 15 * MINUTE
    """Between two records. With 0, each change by the object's cov_increment is recorded."""
    size: Annotated[int, Field(ge=1, le=MOST_RECORDS)] = 1000
    """How many records it keeps."""
    stop_when_full: bool = False
    """Otherwise the oldest record gives way."""
