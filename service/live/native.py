"""saydial's own protocol, at /v1/stream."""

from dataclasses import asdict
from typing import Any

from engine.errors import OptionError
from engine.live.call import Event, Partial, SpeechStart
from service.core.errors import ProtocolError
from service.core.options import AudioOptions, RecognitionOptions
from service.live.session import Hangup, as_object, json_object
from service.live.websocket_session import WebsocketSession


class NativeSession(WebsocketSession):
    protocol = "stream"

    async def begin(self) -> None:
        await self.accept()
        await self.listen(RecognitionOptions.parse(self.url_options()))
        await self.send({"type": "ready", "call_id": self.call_id})

    async def handle(self, message: bytes | str) -> None:
        if isinstance(message, bytes):
            await self.hear(message)
            return
        fields = json_object(message)
        match fields.pop("type", None):
            case "end":
                await self.end_audio()
                raise Hangup
            case "configure":
                await self._configure(as_object(fields.pop("options", {}), "options") | fields)
            case "key":
                await self.press(fields.get("key"))
            case "start_timers":
                await self.start_timers()
            case _:
                raise ProtocolError(
                    'a text message has the "type" end, configure, key or start_timers'
                )

    async def deliver(self, event: Event) -> None:
        if isinstance(event, SpeechStart):
            await self.send({"type": "speech_start", "time": event.time})
        elif isinstance(event, Partial):
            await self.send({"type": "partial", **asdict(event)})
        else:
            await self.send({"type": "result", **event.as_json()})

    async def _configure(self, given: dict[str, Any]) -> None:
        if fixed := sorted(given.keys() & AudioOptions.model_fields.keys()):
            raise OptionError(f"{fixed[0]} cannot change during a call: set it in the URL")
        await self.listen(RecognitionOptions.parse(given))
        await self.send({"type": "ready", "call_id": self.call_id})
