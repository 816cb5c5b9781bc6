"""The ASGI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from engine.errors import SaydialError
from engine.warm_up import SAMPLE_PATH
from service.core.errors import InternalError, refusal
from service.core.state import State
from service.http import calls, documents, health, recognition, speakers
from service.http.access import AccessGuard
from service.http.description import ERRORS
from service.live.jambonz import JambonzSession
from service.live.native import NativeSession
from service.live.twilio import TwilioSession
from service.live.vosk import VoskSession

_PAGE_DIR = Path(__file__).parent / "page"
_PAGE_POLICY = (
    "default-src 'self'; img-src 'self' data:; media-src blob:; frame-ancestors 'none';"
    " base-uri 'none'"
)
_WEBSOCKETS = {
    "/v1/stream": NativeSession,
    "/": VoskSession,
    "/vosk": VoskSession,
    "/vosk/{options:path}": VoskSession,
    "/twilio": TwilioSession,
    "/twilio/{options:path}": TwilioSession,
    "/jambonz": JambonzSession,
    "/jambonz/{options:path}": JambonzSession,
}


def create_app(state: State) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with state.running():
            yield

    app = FastAPI(
        title="saydial",
        version=version("saydial"),
        summary="Recognises digits, spelled names, phrases and enrolled words in telephone audio.",
        description="Live audio goes to the websocket `/v1/stream`, with the same options.",
        lifespan=lifespan,
        responses=ERRORS,
        redirect_slashes=False,
        exception_handlers={SaydialError: _refused, HTTPException: _not_routed, Exception: _failed},
    )
    app.state.saydial = state
    app.add_middleware(AccessGuard, settings=state.settings)
    for module in (recognition, speakers, documents, calls, health):
        app.include_router(module.router)
    for path, session in _WEBSOCKETS.items():
        app.router.add_websocket_route(path, session.endpoint)
    app.add_api_route("/", _page, include_in_schema=False)
    app.add_api_route("/page/sample.wav", _sample, include_in_schema=False)
    app.mount("/page", StaticFiles(directory=_PAGE_DIR))
    _describe_keys(app)
    return app


def _describe_keys(app: FastAPI) -> None:
    """The guard checks keys outside the routes, so the description must be told of them."""
    describe = app.openapi

    def with_keys() -> dict[str, object]:
        description = describe()
        scheme = {"key": {"type": "http", "scheme": "bearer"}}
        description["components"]["securitySchemes"] = scheme
        return description | {"security": [{"key": []}, {}]}

    app.openapi = with_keys  # type: ignore[method-assign]


async def _page() -> FileResponse:
    return FileResponse(_PAGE_DIR / "index.html", headers={"Content-Security-Policy": _PAGE_POLICY})


async def _sample() -> FileResponse:
    return FileResponse(SAMPLE_PATH)


async def _refused(request: Request, error: SaydialError) -> Response:
    return refusal(error)


async def _not_routed(request: Request, error: HTTPException) -> Response:
    code = str(error.detail).lower().replace(" ", "_")
    message = f"{error.detail}: /docs lists the routes, and the methods that each takes"
    body = {"error": {"code": code, "message": message}}
    return JSONResponse(body, error.status_code, error.headers)


async def _failed(request: Request, error: Exception) -> Response:
    return await _refused(request, InternalError())
