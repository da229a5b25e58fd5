"""Binding a socket, with a message that a user can act on."""

import errno
import os
import socket

from lan.endpoints.base import EndpointError

_CAUSES = {
    errno.EADDRINUSE: "the port is already in use",
    errno.EADDRNOTAVAIL: "this machine has no such address",
}


def bind(
    host: str, port: int, kind: socket.SocketKind, *, shared: bool = False, listening: bool = True
) -> socket.socket:
    """A non-blocking socket, which as a stream is `listening`. Only a `shared` UDP address can be bound twice."""
    stream = kind == socket.SOCK_STREAM
    sock = None
    try:
        if not 0 <= port <= 65535:
            raise OSError("a port is a number from 0 to 65535")
        # IPv4 first: it is what "localhost" means to most field software.
        family, *_, address = min(socket.getaddrinfo(host, port, type=kind), key=lambda found: found[0])
        sock = socket.socket(family, kind)
        if shared or (stream and os.name == "posix"):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if shared:
            # A client that sets only this option, as asyncio's do, can share with no socket that lacks it.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        sock.bind(address)
        if stream and listening:
            sock.listen(socket.SOMAXCONN)
    except (OSError, UnicodeError) as error:
        if sock is not None:
            sock.close()
        cause = _CAUSES.get(getattr(error, "errno", 0)) or getattr(error, "strerror", None) or error
        raise EndpointError(f"cannot listen on {host}:{port} ({'TCP' if stream else 'UDP'}): {cause}") from None
    sock.setblocking(False)
    return sock
