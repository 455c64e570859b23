"""Every refusal as JSON with a `detail`."""

import json
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field

from carom.store.errors import ChangedError, ConflictError, NotFoundError, StoreUnavailableError
from carom.store.summary import Reply
from carom_onboard.model.errors import InputError
from carom_onboard.model.wording import own_problems, problem_text

_STATUSES = (
    (NotFoundError, 404),
    (ChangedError, 412),
    (ConflictError, 409),
    (StoreUnavailableError, 503),
)
_MOST_PROBLEMS = 50


class FieldProblem(Reply):
    loc: list[str | int] = Field(description="The path to the field.")
    msg: str
    type: str


class Problem(Reply):
    detail: str | list[FieldProblem]
    loc: list[str | int] = Field([], description="The field that a `detail` in words is about.")
    causes: list[FieldProblem] = Field([], description="Each mistake, where it sums up several.")


REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused, with the cause"},
    503: {"model": Problem, "description": "The database is away, or the station is busy"},
}


def problem(status: int, detail: object, error: InputError | None = None) -> Response:
    loc, causes = (error.loc, error.causes) if error else ((), ())
    listed = [{"loc": cause.loc, "msg": str(cause), "type": "refused"} for cause in causes]
    content = json.dumps({"detail": detail, "loc": loc, "causes": listed})
    return Response(content, status, media_type="application/json")


def explain_refusals(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def refused(_: Request, error: InputError) -> Response:
        status = next((status for kind, status in _STATUSES if isinstance(error, kind)), 422)
        return problem(status, str(error), error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        # The input is left out: it may be huge, or hold what JSON can't.
        found = [
            {"loc": each["loc"], "msg": problem_text(each)[:1000], "type": each["type"]}
            for each in own_problems(error.errors()[:_MOST_PROBLEMS])
        ]
        return problem(422, found)
