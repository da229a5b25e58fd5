"""What the controller's parts share, from one reset to the next."""

from collections.abc import Callable

from interpreters.xpress.nodes import Hardware
from interpreters.xpress.scope import Happening
from simulators.core.context import Context
from simulators.hcs.state import HcsState, LinkStatus

Job = Callable[[], None]


def link_name(link: str, unit: int) -> str:
    return f"{link.lower().replace('+', 'plus')}{unit}"


class Board:
    """The stored state, the configured hardware and the pending jobs, through which the parts meet."""

    announce: Callable[[Happening], None]
    note_edge: Callable[[str, int], None]

    def __init__(self, state: HcsState, hardware: Hardware, context: Context) -> None:
        self.state = state
        self.hardware = hardware
        self.context = context
        self.clock = context.clock
        self.effects = 0
        """Counts what a pass can do that `Controller.fingerprint` does not look at itself."""
        self.jobs: dict[Job, int] = {}
        """What is due at which time, beside the passes."""

    @property
    def local_time(self) -> int:
        return self.state.clock.read(self.clock.now)

    def next_full(self, period: int) -> int:
        """The lab time at which the controller's clock next shows a multiple of the period."""
        return self.state.clock.when((self.local_time // period + 1) * period)

    def link_status(self, link: str, unit: int) -> LinkStatus:
        if unit >= self.hardware.links[link]:
            return "timeout"
        return self.state.link_faults.get(link_name(link, unit), "active")

    def has_link(self, link: str, unit: int) -> bool:
        return self.link_status(link, unit) == "active"
