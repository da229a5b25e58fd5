"""Calls to the control service, on connections that are kept open."""

import http.client
import json
import os
import secrets
import select
import socket
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import timedelta
from typing import Any
from urllib.parse import quote, urlsplit

from fieldlab.errors import LabError, ProgramError, UnavailableError, error_for

DEFAULT_URL = "http://127.0.0.1:8470"
CONNECT_TIMEOUT = 5.0
_CLOCK_SETTERS = (("POST", "/api/reset"), ("PUT", "/api/snapshot"))


def path_of(*segments: object) -> str:
    return "/api/" + "/".join(quote(str(segment), safe="", errors="replace") for segment in segments)


def seconds(duration: float | str | timedelta) -> float | str:
    return duration.total_seconds() if isinstance(duration, timedelta) else duration


class Http:
    """Safe to share between threads: each call takes a connection for itself."""

    def __init__(self, url: str, token: str | None = None, patience: float | None = None) -> None:
        self._patience = patience
        self.url = (url if "//" in url else f"http://{url}").rstrip("/")
        try:
            parts = urlsplit(self.url)
            self.host, self._port = parts.hostname or "", parts.port
        except ValueError as error:
            raise LabError(f"'{url}' is not a lab's URL: {error}") from None
        if parts.scheme not in ("http", "https") or not self.host:
            raise LabError(f"'{url}' is not a lab's URL, such as {DEFAULT_URL}")
        self._secure = parts.scheme == "https"
        self._base = parts.path
        self.token = token or os.environ.get("FIELDLAB_TOKEN") or None
        self._idle: list[http.client.HTTPConnection] = []

    def call(self, method: str, path: str, body: object = None) -> Any:
        try:
            encoded = None if body is None else json.dumps(body, allow_nan=False).encode()
        except (TypeError, ValueError) as error:
            raise LabError(f"cannot send {body!r} to the lab: {error}") from None
        answer = self.exchange(method, path, encoded)
        try:
            return json.loads(answer)
        except ValueError:
            raise LabError(f"what answers at {self.url} is not a lab") from None

    def exchange(self, method: str, path: str, body: bytes | None = None) -> bytes:
        advances = method == "POST" and path.endswith(("/api/clock/advance", "/run-to"))
        with self.around_clock_call(advances) if advances or (method, path) in _CLOCK_SETTERS else nullcontext():
            connection, answer = self._request(method, path, body)
        self._idle.append(connection)
        return answer

    def advance(self, path: str, goal: dict[str, object]) -> Any:
        """If the wait is interrupted, the advance is stopped."""
        id = secrets.token_hex(8)
        try:
            return self.call("POST", path, {**goal, "id": id})
        except LabError:
            raise
        except BaseException:
            with suppress(LabError):
                self.call("POST", "/api/clock/stop", {"id": id})
            raise

    def around_clock_call(self, advances: bool) -> AbstractContextManager[None]:
        """Surrounds each call that advances or sets the clock. A shared clock replaces it, to take part in them."""
        return nullcontext()

    def hold(self, path: str) -> Callable[[], None]:
        """Open a stream and leave it unread. Returns the function that closes it."""
        return self._request("GET", path, None, reads=False)[0].close

    def _request(
        self, method: str, path: str, body: bytes | None, reads: bool = True
    ) -> tuple[http.client.HTTPConnection, bytes]:
        headers = {"Content-Type": "application/json"}
        if self.token:
            headers["Authorization"] = f"Bearer {self.token}"
        connection = None
        try:
            connection = self._connection()
            connection.request(method, self._base + path, body, headers)
            response = connection.getresponse()
            answer = response.read() if reads or response.status >= 400 else b""
        except BaseException as error:
            if connection:
                connection.close()
            if not isinstance(error, OSError | http.client.HTTPException | ValueError):
                raise
            cause = getattr(error, "strerror", None) or error
            raise UnavailableError(f"no lab answers at {self.url}: {cause}") from None
        if response.status >= 400:
            self._idle.append(connection)
            raise self._failure(response.status, answer)
        return connection, answer

    def _failure(self, status: int, answer: bytes) -> LabError:
        try:
            details = json.loads(answer)
            error = error_for(status, details["error"])
        except (ValueError, KeyError, TypeError):
            return error_for(status, f"{self.url} answers with the HTTP status {status}")
        if isinstance(error, ProgramError):
            error.diagnostics = details.get("diagnostics", [])
        return error

    def _connection(self) -> http.client.HTTPConnection:
        while True:
            try:
                connection = self._idle.pop()
            except IndexError:
                break
            if connection.sock and not _closed_by_peer(connection.sock):
                return connection
            connection.close()
        kind = http.client.HTTPSConnection if self._secure else http.client.HTTPConnection
        connection = kind(self.host, self._port, timeout=CONNECT_TIMEOUT)
        connection.connect()
        # None by default, as an advance may take as long as it likes.
        connection.sock.settimeout(self._patience)
        return connection

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()


def _closed_by_peer(sock: socket.socket) -> bool:
    if not hasattr(select, "poll"):
        return bool(select.select([sock], [], [], 0)[0])
    poller = select.poll()
    poller.register(sock, select.POLLIN)
    return bool(poller.poll(0))
