"""Reads and validates JSON bodies off the event loop, which must stay free for `kill`."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute

from carom_onboard.model.documents import without_repeats

_SMALL = 4000  # bytes; a stop is smaller, and waits for no other body
ONE_AT_A_TIME = CapacityLimiter(1)


class Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def validate_first(request: Request) -> Response:
            is_json = "json" in request.headers.get("content-type", "")
            if self.body_field is not None and is_json:
                # FastAPI takes `_json` in place of parsing, and passes a model through as it is.
                if len(body := await request.body()) > _SMALL:
                    request._json = await to_thread.run_sync(
                        self._validate, body, limiter=ONE_AT_A_TIME
                    )
                elif body:
                    request._json = _parse(body)
            return await handle(request)

        return validate_first

    def _validate(self, body: bytes) -> Any:
        assert self.body_field is not None
        value, problems = self.body_field.validate(_parse(body), loc=("body",))
        if problems:
            raise RequestValidationError(problems)
        return value


def _parse(body: bytes) -> Any:
    try:
        # The hook is Python, so other threads get a turn after each object.
        return json.loads(body, object_pairs_hook=without_repeats)
    except RecursionError:
        raise HTTPException(400, "parsing failed: the body is nested too deeply") from None
    except ValueError as error:
        malformed = isinstance(error, json.JSONDecodeError | UnicodeDecodeError)
        text = f"it is not JSON: {error}" if malformed else str(error)
        problem = {"loc": ("body",), "msg": text, "type": "json_invalid"}
        raise RequestValidationError([problem]) from None
