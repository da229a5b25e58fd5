"""Tells a browser from a device's client by how its connection opens.

Any web page can make a browser send a request to a port on this machine, and a device would run its body as input.
A browser writes the head of its request in one piece, with headers that a page can neither remove nor forge. So no
byte needs to be held back, and other HTTP clients pass.
"""

import re

_METHODS = (b"GET /", b"POST /", b"HEAD /", b"OPTIONS /", b"PUT /", b"DELETE /", b"PATCH /")
_REQUEST_LINE = re.compile(rb"\w+ /[!-~]*(?: HTTP/1\.[01]\r\n|(?: [HTP/1.0\r]{0,9})?\Z)")
_BROWSER_HEADER = re.compile(rb"\r\n(?:origin:|referer:|sec-fetch-|user-agent: *mozilla/)", re.IGNORECASE)
_TLS_HELLO = re.compile(rb"\x16\x03\x01..\x01...\x03\x03", re.DOTALL)
_LONGEST_UNFINISHED_HEAD = 400
"""Less than any TCP segment, so that a page cannot push the telling headers out of sight with a long URL."""


class Opening:
    """The first bytes of one connection."""

    def __init__(self) -> None:
        self.is_judged = False
        self._seen = b""

    def is_a_browsers(self, data: bytes) -> bool:
        """Give it each piece before the device gets that, until `is_judged`."""
        seen = self._seen = self._seen + data
        if not seen.startswith(_METHODS):
            self.is_judged = not any(method.startswith(seen) for method in _METHODS)
            return _TLS_HELLO.match(seen) is not None
        if not _REQUEST_LINE.match(seen):
            self.is_judged = True
            return False
        head, end, _ = seen.partition(b"\r\n\r\n")
        self.is_judged = bool(end)
        return _BROWSER_HEADER.search(head) is not None or (not end and len(head) > _LONGEST_UNFINISHED_HEAD)
