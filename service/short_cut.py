"""A way round FastAPI's layers for uploads, on which they cost a tenth of the time."""

from fastapi import FastAPI, Request
from starlette.types import Receive, Scope, Send

from engine.errors import SaydialError
from service.access import AccessGuard
from service.errors import InternalError, refusal
from service.routes.recognition import RECOGNIZE_PATH, recognize


class UploadShortCut:
    """The same guard, route and errors as `app` has. Every other request goes to `app`."""

    def __init__(self, app: FastAPI) -> None:
        self._app = app
        self._guarded = AccessGuard(self._recognize, app.state.saydial.settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_upload = scope.get("path") == RECOGNIZE_PATH and scope.get("method") == "POST"
        await (self._guarded if is_upload else self._app)(scope, receive, send)

    async def _recognize(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["app"] = self._app
        try:
            response = await recognize(Request(scope, receive))
        except SaydialError as error:
            response = refusal(error)
        except Exception:
            await refusal(InternalError())(scope, receive, send)
            raise
        await response(scope, receive, send)
