"""What the adapters that run over a websocket share."""

import json
from contextlib import suppress
from typing import Any, ClassVar

from starlette.websockets import WebSocket, WebSocketDisconnect, WebSocketState

from engine.errors import SaydialError
from service.core.errors import BusyError, close_code, error_fields, error_response
from service.core.options import KEY_PARAMETER, merged_options, path_options, query_options
from service.core.state import State
from service.live.frames import BATCH_EXTENSION, Batch
from service.live.session import Hangup, Session

# A refusal comes after the handshake, so that a client can read why. A load balancer sends this to
# get a 503 in place of the handshake, since only then can it try another server.
_DECLINE_HEADER = "saydial-may-decline"


class WebsocketSession(Session):
    # Whether binary messages may be joined before they are handled.
    joins_audio: ClassVar[bool] = True

    def __init__(self, websocket: WebSocket) -> None:
        super().__init__(State.of(websocket))
        self._websocket = websocket
        self._batch: Batch = websocket.scope.get("extensions", {}).get(BATCH_EXTENSION) or Batch()

    @classmethod
    async def endpoint(cls, websocket: WebSocket) -> None:
        state = State.of(websocket)
        if _DECLINE_HEADER in websocket.headers and not (state.is_ready and state.takes_calls):
            error = BusyError("this server takes no calls now: try another")
            await websocket.send_denial_response(error_response(error))
        else:
            await cls(websocket).serve()

    async def accept(self) -> None:
        """As late as can be: a call that was given its place first cannot lose it to a restart."""
        if self._websocket.application_state == WebSocketState.CONNECTING:
            try:
                await self._websocket.accept()
            except (RuntimeError, OSError):
                raise Hangup from None

    def url_options(self) -> dict[str, str]:
        in_path = path_options(self._websocket.path_params.get("options", ""))
        in_query = query_options(self._websocket.scope["query_string"])
        options = merged_options([*in_path.items(), *in_query.items()])
        options.pop(KEY_PARAMETER, None)
        return options

    def error_message(self, error: SaydialError) -> dict[str, Any] | None:
        return {"type": "error", **error_fields(error)}

    async def receive(self, wanted_bytes: int) -> bytes | str:
        if self.joins_audio:
            self._batch.want(wanted_bytes)
        message = await self._websocket.receive()
        if message["type"] == "websocket.disconnect":
            raise Hangup
        content: bytes | str | None = message.get("bytes")
        return message["text"] if content is None else content

    @property
    def unread_bytes(self) -> int:
        return self._batch.unread_bytes

    def held_audio(self) -> bytes:
        return self._batch.take()

    async def send(self, message: dict[str, Any]) -> None:
        try:
            await self._websocket.send_text(json.dumps(message))
        except (WebSocketDisconnect, RuntimeError, OSError):
            raise Hangup from None

    async def close(self, error: SaydialError | None) -> None:
        with suppress(Hangup, WebSocketDisconnect, RuntimeError, OSError):
            await self.accept()
            if error is None:
                await self._websocket.close(1000)
                return
            if message := self.error_message(error):
                await self.send(message)
            await self._websocket.close(close_code(error), error.code)
