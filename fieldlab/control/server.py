"""The HTTP server of the control service."""

import asyncio
import errno
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from fieldlab.control import api, clock, dashboard, sockets
from fieldlab.control.access import Access
from fieldlab.control.inspection import history, journal, programs
from fieldlab.control.routing import openapi, respond
from fieldlab.control.service import Service
from fieldlab.errors import HTTP_STATUS, LabError, ProgramError

ROUTES = [*api.route, *clock.route, *history.route, *journal.route, *programs.route, *sockets.route, *dashboard.route]


def _guard(access: Access) -> Middleware:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if refusal := access.refusal(request):
            return respond({"error": refusal[1]}, refusal[0])
        try:
            response = await handler(request)
        except ProgramError as error:
            return respond({"error": str(error), "diagnostics": error.diagnostics}, HTTP_STATUS[ProgramError])
        except LabError as error:
            return respond({"error": str(error)}, HTTP_STATUS.get(type(error), 400))
        except web.HTTPClientError as error:
            return respond({"error": f"{request.method} {request.path}: {error.text}"}, error.status)
        access.remember(request, response)
        return response

    return guard


async def _describe(request: web.Request) -> web.Response:
    return respond(openapi(ROUTES))


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.headers.setdefault("Cache-Control", "no-store")


async def _close_sockets(app: web.Application) -> None:
    await asyncio.gather(*(socket.close() for socket in list(app[sockets.OPEN_SOCKETS])), return_exceptions=True)


@asynccontextmanager
async def serve(service: Service, access: Access, port: int) -> AsyncIterator[str]:
    """Gives the control URL."""
    app = web.Application(middlewares=[_guard(access)])
    app[sockets.OPEN_SOCKETS] = set()
    app.on_response_prepare.append(_add_headers)
    app.on_shutdown.append(_close_sockets)
    app.router.add_get("/openapi.json", _describe)
    app.router.add_get("/", dashboard.serve_asset)
    app.router.add_get("/dashboard/{asset:.+}", dashboard.serve_asset)
    for route in ROUTES:
        app.router.add_route(route.method, route.path, partial(route.serve, service))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, access.bind, port).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            hint = "; change control.port, or use --free-ports" if error.errno == errno.EADDRINUSE else ""
            raise LabError(f"the control service cannot listen on {access.bind}:{port}: {cause}{hint}") from None
        yield f"http://{reachable(access.bind)}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


def reachable(bind: str) -> str:
    """How this machine reaches a bound address, as it stands in a URL."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(bind, bind)
    return f"[{host}]" if ":" in host else host
