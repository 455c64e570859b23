"""Puts the API together. Run as a module, it prints the OpenAPI schema."""

import json
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from fastapi import Depends, FastAPI, Response
from fastapi.responses import PlainTextResponse
from starlette.staticfiles import StaticFiles

from carom.shipped import DASHBOARD
from carom_onboard import __version__

from . import routes
from .context import Services
from .guard import PREFIX, Guard
from .problems import REFUSALS, explain_refusals
from .queries import known_parameters


class _Dashboard(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers["cache-control"] = "no-cache"  # or an upgrade would keep the old page
        return response


def _bare_app() -> FastAPI:
    app = FastAPI(
        title="Carom",
        version=__version__,
        # FastAPI's own pages load their scripts from a CDN.
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(known_parameters)],
        generate_unique_id_function=lambda route: route.name,
    )
    explain_refusals(app)
    for module in iter_modules(routes.__path__):
        router = import_module(f"{routes.__name__}.{module.name}").router
        app.include_router(router, prefix=PREFIX, responses=REFUSALS)
    return app


def create_app(services: Services) -> FastAPI:
    app = _bare_app()
    app.state.services = services
    app.add_middleware(Guard, services=services)
    if (DASHBOARD / "index.html").exists():
        files, elsewhere = _Dashboard(directory=DASHBOARD, html=True), app.router.default

        async def dashboard(scope: Any, receive: Any, send: Any) -> None:
            is_page = scope["type"] == "http" and not scope["path"].startswith("/api/")
            await (files if is_page else elsewhere)(scope, receive, send)

        app.router.default = dashboard
    else:
        unbuilt = "The dashboard is not built: run `make run`. The API is under /api/v1."
        app.add_route("/", lambda _: PlainTextResponse(unbuilt), include_in_schema=False)
    return app


def openapi_schema() -> dict[str, Any]:
    return _bare_app().openapi()


if __name__ == "__main__":
    print(json.dumps(openapi_schema(), indent=1))
