"""Who may use the control service.

A web page can make a browser send requests to any address, and can point a name of its own at 127.0.0.1. The first
shows in `Origin` and the second in `Host`.
"""

import asyncio
import hmac
import ipaddress
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import quote, unquote, urlsplit

from aiohttp import web

COOKIE = "fieldlab_token"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


async def is_direct(request: web.Request) -> bool:
    """Whether the client is on our own network: the host that it has asked for is the address that it has reached.

    One that comes through a published port has asked for the Docker host, and has reached a container.
    """
    local = request.transport.get_extra_info("sockname")[0] if request.transport else None
    host = request.url.host or ""
    if _is_address(host):
        return host == local
    try:
        return any(found[4][0] == local for found in await asyncio.get_running_loop().getaddrinfo(host, None))
    except (OSError, UnicodeError):
        return False


@dataclass(frozen=True)
class Access:
    """Who may use the control service: by the host name and origin of a request, and its token."""

    bind: str = "127.0.0.1"
    token: str | None = None
    allowed_hosts: Collection[str] = ()

    def refusal(self, request: web.Request) -> tuple[int, str] | None:
        host = request.headers.get("Host", "")
        if not self._is_ours(host):
            return 403, f"the host name '{host}' is not this lab's; allow it with --allow-host"
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower() not in (f"http://{host.lower()}", f"https://{host.lower()}"):
            return 403, f"requests from the web page {origin} are refused"
        if self.token and not any(self._is_token(offer) for offer in self._offers(request)):
            return 401, "this lab needs its token: set FIELDLAB_TOKEN, or open /?token=TOKEN in a browser"
        return None

    def remember(self, request: web.Request, response: web.StreamResponse) -> None:
        """A browser that brought the token in its address gets it as a cookie."""
        if self.token and self._is_token(request.query.get("token", "")) and not response.prepared:
            response.set_cookie(self._cookie(request), quote(self.token), httponly=True, samesite="Strict")

    def _is_ours(self, header: str) -> bool:
        try:
            name = urlsplit(f"//{header}").hostname or ""
        except ValueError:
            return False
        if "@" in header or "/" in header:
            return False
        named = {self.bind.lower(), *(allowed.lower() for allowed in self.allowed_hosts)}
        return is_loopback(name) or name in named or (_is_address(name) and not is_loopback(self.bind))

    def _offers(self, request: web.Request) -> list[str]:
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        cookie = unquote(request.cookies.get(self._cookie(request), ""))
        return [bearer if scheme.lower() == "bearer" else "", request.query.get("token", ""), cookie]

    def _cookie(self, request: web.Request) -> str:
        # Cookies ignore the port, and two labs on one host may have different tokens.
        return f"{COOKIE}_{request.host.rpartition(':')[2] if request.host[-1:].isdigit() else ''}"

    def _is_token(self, offer: str) -> bool:
        return hmac.compare_digest(offer.encode(errors="replace"), (self.token or "").encode(errors="replace"))
