"""A route is declared once, by its handler's signature and docstring. Decoding and the OpenAPI document follow."""

import inspect
import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, TypeVar, get_origin

import msgspec
from aiohttp import web

from fieldlab.control.service import Service
from fieldlab.errors import LabError

LARGEST_REQUEST = 4 << 20
Handler = Callable[..., Awaitable[Any]]
HandlerT = TypeVar("HandlerT", bound=Handler)


class Body(msgspec.Struct, forbid_unknown_fields=True):
    """The base of a request's JSON body."""


class Query(msgspec.Struct, forbid_unknown_fields=True):
    """The base of a request's query. A field that is a list may be given many times, and an empty one is none."""


def _read_query(request: web.Request, kind: type[Query]) -> Query:
    lists = {each.name for each in msgspec.structs.fields(kind) if get_origin(each.type) is list}
    query = request.query
    given = {key: query.getall(key) if key in lists else query[key] for key in query if key in lists or query[key]}
    given.pop("token", None)
    try:
        return msgspec.convert(given, kind, strict=False)
    except msgspec.ValidationError as error:
        raise LabError(f"the query is not as {request.path} takes it: {error}") from None


def respond(value: object, status: int = 200) -> web.Response:
    return web.Response(body=msgspec.json.encode(value), status=status, content_type="application/json")


async def read_body(request: web.Request, limit: int) -> bytes:
    body = bytearray()
    too_large = web.HTTPRequestEntityTooLarge(limit, 0, text=f"the request is larger than {limit >> 20} MiB")
    if (request.content_length or 0) > limit:
        raise too_large
    async for piece in request.content.iter_any():
        body += piece
        if len(body) > limit:
            raise too_large
    return bytes(body)


@dataclass(frozen=True)
class Route:
    """The handler takes the service, the path's variables, and as it likes `body`, `query` and `request`."""

    method: str
    path: str
    handler: Handler
    body: Any
    takes_request: bool
    query: type[Query] | None = None
    gives: Any = None
    """The type of the answer, for the OpenAPI document."""

    async def serve(self, service: Service, request: web.Request) -> web.StreamResponse:
        arguments: dict[str, Any] = dict(request.match_info)
        if self.takes_request:
            arguments["request"] = request
        if self.query:
            arguments["query"] = _read_query(request, self.query)
        if self.body:
            try:
                arguments["body"] = msgspec.json.decode(
                    await read_body(request, LARGEST_REQUEST) or b"{}", type=self.body
                )
            except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
                raise LabError(f"the request's body is not as {self.path} takes it: {error}") from None
        result = await self.handler(service, **arguments)
        return result if isinstance(result, web.StreamResponse) else respond(result)


class Routes(list[Route]):
    """A module's routes. Calling it gives the decorator that adds one."""

    def __call__(self, method: str, path: str, gives: Any = None) -> Callable[[HandlerT], HandlerT]:
        def declare(handler: HandlerT) -> HandlerT:
            parameters = inspect.signature(handler).parameters
            body, query = (parameters[name].annotation if name in parameters else None for name in ("body", "query"))
            self.append(Route(method, path, handler, body, "request" in parameters, query, gives))
            return handler

        return declare


def openapi(routes: list[Route]) -> dict[str, Any]:
    bodies = [kind for route in routes for kind in (route.body, route.query, route.gives) if kind]
    references, schemas = msgspec.json.schema_components(bodies, ref_template="#/components/schemas/{name}")
    schemas["Error"] = {"type": "object", "properties": {"error": {"type": "string"}}, "required": ["error"]}
    failure = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    paths: dict[str, dict[str, Any]] = {}
    for route in routes:
        summary, _, description = (inspect.getdoc(route.handler) or "").partition("\n\n")
        operation: dict[str, Any] = {
            "operationId": route.handler.__name__,
            "summary": summary,
            "description": description,
            "parameters": [
                {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
                for name in re.findall(r"{(\w+)}", route.path)
            ],
            "responses": {"200": {"description": "Done"}, "default": {"description": "The cause", "content": failure}},
        }
        if route.query:
            keys = schemas[route.query.__name__]["properties"]
            operation["parameters"] += [{"name": name, "in": "query", "schema": keys[name]} for name in keys]
        if route.gives:
            answer = {"application/json": {"schema": references[bodies.index(route.gives)]}}
            operation["responses"]["200"]["content"] = answer
        if route.body:
            operation["requestBody"] = {
                "content": {"application/json": {"schema": references[bodies.index(route.body)]}}
            }
        paths.setdefault(route.path, {})[route.method.lower()] = operation
    return {
        "openapi": "3.1.0",
        "info": {"title": "fieldlab", "version": version("fieldlab")},
        "paths": paths,
        "components": {"schemas": schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
        "security": [{}, {"token": []}],
    }
