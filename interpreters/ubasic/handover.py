"""How a compiled statement hands over to the machine when it needs the world outside the program."""

from collections.abc import Callable

Routine = Callable[[], int]
"""Runs a statement, and returns the place of the next."""

Action = Callable[[], int | None]
"""Does one thing to the gateway. Returns the microseconds to pause, or None to wait for the gateway's answer."""


class Handover(Exception):
    """Raised by a routine: once the statement's time has come, run the actions, then `finish` in the routine's stead.

    Without `finish`, the program ends.
    """

    def __init__(self, actions: tuple[Action, ...], finish: Routine | None) -> None:
        self.actions = actions
        self.finish = finish


def hand_over(actions: tuple[Action, ...], finish: Routine | None) -> Routine:
    def routine() -> int:
        raise Handover(actions, finish)

    return routine
