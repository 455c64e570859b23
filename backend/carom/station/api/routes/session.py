"""The station's health, and logging in from a browser."""

from time import time as unix_time
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import Field

from carom.store.summary import Reply
from carom.store.tokens import User
from carom_onboard import __version__
from carom_onboard.model.schema import Name, Schema

from ..bodies import Route
from ..context import Context
from ..guard import COOKIE

router = APIRouter(tags=["station"], route_class=Route)


class Health(Reply):
    status: Literal["ok", "degraded"]
    version: str
    time: float = Field(default_factory=unix_time, description="The station's clock.")
    link_port: int
    alarms: dict[str, str] = Field(description="Texts are left out until the caller logs in.")


class Session(Reply):
    login_required: bool
    user: User | None = Field(description="Null until the caller logs in.")


class Login(Schema):
    token: Name


@router.get("/health")
async def read_health(request: Request, context: Context) -> Health:
    alarms = context.station.alarms()
    return Health(
        status="degraded" if alarms else "ok",
        version=__version__,
        link_port=context.station.link.port,
        alarms=alarms if request.scope["user"] else dict.fromkeys(alarms, ""),
    )


@router.get("/session")
async def read_session(request: Request, context: Context) -> Session:
    return Session(login_required=context.station.logins.required, user=request.scope["user"])


@router.post("/session")
def log_in(login: Login, request: Request, response: Response, context: Context) -> Session:
    """Sets a cookie, which REST and the WebSocket take in place of a bearer token."""
    logins, token = context.station.logins, login.token.strip()
    logins.refresh()
    if (user := logins.user(token)) is None:
        raise HTTPException(401, "this token is not known, or has been revoked")
    if logins.required:
        secure = request.url.scheme == "https"
        response.set_cookie(COOKIE, token, httponly=True, samesite="strict", secure=secure)
    return Session(login_required=logins.required, user=user)


@router.delete("/session", status_code=204)
async def log_out(response: Response) -> None:
    response.delete_cookie(COOKIE, httponly=True, samesite="strict")
