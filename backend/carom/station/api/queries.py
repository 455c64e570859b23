"""Refuses a query parameter that its route would ignore, since the answer would then mislead."""

from collections import Counter

from fastapi import WebSocketException, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.exceptions import RequestValidationError
from starlette.requests import HTTPConnection

from carom_onboard.model.wording import did_you_mean

_POLICY_VIOLATION = 1008


async def known_parameters(connection: HTTPConnection) -> None:
    if not connection.query_params:
        return
    fields = get_flat_params(connection.scope["route"].dependant)
    # The fields of a model that is taken from the query are plain ones.
    elsewhere = (params.Path, params.Header, params.Cookie)
    known = [field.alias for field in fields if not isinstance(field.field_info, elsewhere)]
    for name, count in Counter(name for name, _ in connection.query_params.multi_items()).items():
        if name in known and count == 1:
            continue
        hint = did_you_mean(name, known) or f"; this route takes {', '.join(known) or 'none'}"
        cause = "is given twice" if name in known else f"unknown query parameter{hint}"
        if connection.scope["type"] == "websocket":
            raise WebSocketException(_POLICY_VIOLATION, cause)
        raise RequestValidationError(
            [{"loc": ("query", name[:100]), "msg": cause, "type": "query"}]
        )
