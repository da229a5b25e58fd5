"""Closes the connections that have been silent for too long, in lab time."""

from lan.endpoints.base import Client
from lan.scheduler import Cancellable, Scheduler


class IdleTimeout:
    """Each client has one wake-up, which is moved only when it is due. Without power there is none."""

    def __init__(self, scheduler: Scheduler, length: int) -> None:
        self._scheduler = scheduler
        self._length = length
        self._powered = False
        self._heard: dict[Client, int] = {}
        self._alarms: dict[Client, Cancellable] = {}

    def add(self, client: Client) -> None:
        self._heard[client] = self._scheduler.now
        if self._powered:
            self._check(client)

    def remove(self, client: Client) -> None:
        self._heard.pop(client, None)
        if alarm := self._alarms.pop(client, None):
            alarm.cancel()

    def hear(self, client: Client) -> None:
        if client in self._heard:
            self._heard[client] = self._scheduler.now

    def set_powered(self, powered: bool) -> None:
        """The device's wake-ups have ended with its power, and the count begins anew with it."""
        self._powered = powered
        for client in list(self._heard):
            self.add(client)

    def _check(self, client: Client) -> None:
        if (left := self._heard[client] + self._length - self._scheduler.now) > 0:
            self._alarms[client] = self._scheduler.after(left, self._check, client)
        else:
            self.remove(client)
            client.hang_up()
            self._scheduler.note_output()
