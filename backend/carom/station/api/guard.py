"""Stands before every route and the WebSocket: Host, Origin, login, role and size."""

import time
from asyncio import CancelledError
from urllib.parse import urlsplit

from fastapi import HTTPException
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from carom.formats.meshes.reading import LARGEST_MESH
from carom_onboard.model.documents import LARGEST_DOCUMENT
from carom_onboard.steps.commands import LARGEST_ORDER

from ..access.addresses import is_loopback
from .context import Services
from .problems import problem
from .workers import departure

PREFIX = "/api/v1"
COOKIE = "carom_token"
LARGEST_LOG = 4_000_000_000  # bytes
LARGEST_BODY = 2 * LARGEST_ORDER  # room for white space
_UPLOADS = {
    f"{PREFIX}/flights/import": LARGEST_LOG,
    f"{PREFIX}/meshes": LARGEST_MESH + 10_000,
    f"{PREFIX}/missions/import": LARGEST_DOCUMENT + 10_000,  # room for the multipart form
}
_OPEN = (f"{PREFIX}/health", f"{PREFIX}/session")
_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    # In another site's frame, a click could be steered onto a command.
    (b"content-security-policy", b"frame-ancestors 'none'"),
    (b"cross-origin-resource-policy", b"same-origin"),
]


def token_of(connection: HTTPConnection) -> str | None:
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else connection.cookies.get(COOKIE)


class Guard:
    def __init__(self, app: ASGIApp, services: Services) -> None:
        self._app, self._logins, self._hosts = app, services.station.logins, services.hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        connection, scope["arrived_at"] = HTTPConnection(scope), time.time()
        limit = _UPLOADS.get(scope["path"], LARGEST_BODY)
        too_large = f"the request is larger than the limit of {limit // 10**6:,} MB"
        refusal = self._foreign(connection) or await self._unauthorised(connection)
        if refusal is None and int(connection.headers.get("content-length") or 0) > limit:
            refusal = (413, too_large)
        if refusal is not None and scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        if refusal is not None:
            response = problem(*refusal)
            if refusal[0] == 401:
                response.headers["www-authenticate"] = "Bearer"
            return await response(scope, receive, send)
        size, answered = 0, scope["type"] != "http"

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > limit:
                raise HTTPException(413, too_large)
            return message

        async def marked(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        async def departed() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        departure.set(departed)
        try:
            return await self._app(scope, counted, marked)
        except CancelledError:  # the server gives up on slow requests when it stops
            if not answered:
                await problem(503, "the station is stopping")(scope, receive, send)

    def _foreign(self, connection: HTTPConnection) -> tuple[int, str] | None:
        host, origin = connection.headers.get("host", ""), connection.headers.get("origin")
        ours = _place(f"//{host}")
        # With a login, a page that rebinds its own name to this address gains no token by it.
        any_name = self._logins.required and not self._hosts
        if ours is None or not (any_name or ours[0] == "localhost" or ours[0] in self._hosts):
            return 403, f"the Host '{host}' is not this station's; --allow-host can add it"
        if origin is not None and _place(origin) != ours:
            return 403, f"the Origin '{origin}' is not this station's"
        return None

    async def _unauthorised(self, connection: HTTPConnection) -> tuple[int, str] | None:
        scope, token = connection.scope, token_of(connection)
        if token and self._logins.user(token) is None:
            await run_in_threadpool(self._logins.refresh)  # it may have been made a moment ago
        user = scope["user"] = self._logins.user(token)
        if not scope["path"].startswith("/api/") or scope["path"] in _OPEN:
            return None
        if user is None:
            return 401, "this station needs a token; `carom token create` makes one"
        if user.role != "operator" and scope.get("method", "GET") not in ("GET", "HEAD"):
            return 403, f"{user.name} is a viewer, and this needs an operator"
        return None


def _place(url: str) -> tuple[str, int | None] | None:
    """The host and port, with all of loopback's names as one."""
    try:
        parts = urlsplit(url)
        name, port = parts.hostname, parts.port
    except ValueError:
        return None
    if not name or "@" in parts.netloc or parts.path:
        return None
    return "localhost" if is_loopback(name) else name, None if port in (80, 443) else port
