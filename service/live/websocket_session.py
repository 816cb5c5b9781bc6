"""What the adapters that run over a websocket share."""

import json
from contextlib import suppress
from typing import Any, ClassVar

from starlette.websockets import WebSocket, WebSocketDisconnect

from engine.errors import SaydialError
from service.core.errors import close_code, error_fields
from service.core.options import KEY_PARAMETER, merged_options, path_options, query_options
from service.core.state import State
from service.live.frames import BATCH_EXTENSION, Batch
from service.live.session import Hangup, Session


class WebsocketSession(Session):
    # Whether binary messages may be joined before they are handled.
    joins_audio: ClassVar[bool] = True

    def __init__(self, websocket: WebSocket) -> None:
        super().__init__(State.of(websocket))
        self._websocket = websocket
        self._batch: Batch = websocket.scope.get("extensions", {}).get(BATCH_EXTENSION) or Batch()

    @classmethod
    async def endpoint(cls, websocket: WebSocket) -> None:
        # A refusal comes after the handshake, so that a client can read why.
        await websocket.accept()
        await cls(websocket).serve()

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
            if error is None:
                await self._websocket.close(1000)
                return
            if message := self.error_message(error):
                await self.send(message)
            await self._websocket.close(close_code(error), error.code)
