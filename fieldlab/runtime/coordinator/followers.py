"""Followers: code outside the lab whose sleeps pass in lab time.

A follower is awake, or asleep until a lab time. It begins awake.

- An advance or a fast clock moves only while all sleep, and never past a wake-up. So what a follower does takes no
  lab time, however long it takes in real time.
- Those that are due at one time are woken one after the other, oldest first, so that a run can be repeated.
- One that follows `output` is also due once a device has sent anything to any client since it was last woken.
- A clock that runs free waits for nobody, and just wakes each at its time.
"""

import asyncio
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from fieldlab.errors import LabError, NotFoundError
from simulators.core.labtime import NEVER

MOST_FOLLOWERS = 1000
WokenBy = Literal["time", "output", "call", "reset"]


@dataclass(eq=False)
class Follower:
    """`woken` is its present sleep, whose result is None if the follower is dropped."""

    id: str
    name: str
    follows_output: bool
    outputs_seen: int
    until: int = NEVER
    woken: asyncio.Future[WokenBy | None] | None = None
    turn: int | None = None
    """The client's number of its latest sleep."""
    woken_turn: int = -1
    """That of the latest sleep which it has called off."""

    @property
    def is_asleep(self) -> bool:
        return self.woken is not None

    def wake(self, by: WokenBy | None) -> None:
        woken, self.woken = self.woken, None
        if woken and not woken.done():
            woken.set_result(by)


class Followers:
    """`on_change` is called when one falls asleep or goes."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self._by_id: dict[str, Follower] = {}

    def __iter__(self) -> Iterator[Follower]:
        return iter(list(self._by_id.values()))

    def __contains__(self, id: str) -> bool:
        return id in self._by_id

    def __getitem__(self, id: str) -> Follower:
        if id not in self._by_id:
            raise NotFoundError(
                f"the lab has no follower '{id[:40]}': it has left, lost its connection, or stayed awake for too long"
            )
        return self._by_id[id]

    def add(self, name: str, follows_output: bool, outputs: int) -> Follower:
        if len(self._by_id) >= MOST_FOLLOWERS:
            raise LabError(f"a lab takes {MOST_FOLLOWERS} followers at most")
        follower = Follower(secrets.token_hex(8), name, follows_output, outputs)
        self._by_id[follower.id] = follower
        return follower

    def drop(self, follower: Follower) -> None:
        if self._by_id.pop(follower.id, None):
            follower.wake(None)
            self._on_change()

    def put_to_sleep(self, follower: Follower, until: int) -> asyncio.Future[WokenBy | None]:
        if follower.is_asleep:
            raise LabError(f"the follower '{follower.name}' sleeps already; each thread needs a follower of its own")
        woken = follower.woken = asyncio.get_running_loop().create_future()
        follower.until = until
        self._on_change()
        return woken

    @property
    def awake(self) -> list[Follower]:
        return [each for each in self._by_id.values() if not each.is_asleep]

    @property
    def follow_output(self) -> bool:
        return any(each.follows_output for each in self._by_id.values())

    @property
    def next_wake_up(self) -> int:
        return min((each.until for each in self._by_id.values() if each.is_asleep), default=NEVER)

    def wake_next(self, now: int, outputs: int) -> bool:
        """Wake the first that is due. `outputs` counts all that the devices have sent to clients."""
        for follower in self._by_id.values():
            has_output = follower.follows_output and follower.outputs_seen != outputs
            if follower.is_asleep and (has_output or follower.until <= now):
                follower.outputs_seen = outputs
                follower.wake("time" if follower.until <= now else "output")
                return True
        return False
