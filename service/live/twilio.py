"""Twilio Media Streams. Nothing is ever sent to Twilio; results are kept under the call's SID."""

import asyncio
import base64
from contextlib import suppress
from typing import Any

from starlette.websockets import WebSocket

from engine.errors import OptionError, SaydialError
from engine.live.call import Event
from service.core.errors import BusyError, ProtocolError, UnauthorizedError
from service.core.options import KEY_CHECK, KEY_PARAMETER, KeptCallOptions
from service.live.kept_results import KeptResults
from service.live.session import INTRODUCTION_SECONDS, Hangup, as_object, json_object
from service.live.websocket_session import WebsocketSession
from templates_store.names import clean_name


class TwilioSession(WebsocketSession):
    protocol = "twilio"
    joins_audio = False

    def __init__(self, websocket: WebSocket) -> None:
        super().__init__(websocket)
        self._results: KeptResults | None = None
        self._held_start: dict[str, Any] | None = None  # read before the call had a place
        self._is_trusted = KEY_CHECK not in websocket.scope

    async def authenticate(self) -> None:
        is_key = self._websocket.scope.get(KEY_CHECK)
        if is_key is None:
            return
        with self.state.admit_stranger():
            start = await self._early_start()
        offered = _parameters(start or {}).get(KEY_PARAMETER)
        if not (isinstance(offered, str) and is_key(offered)):
            raise UnauthorizedError("send a valid API key, as the stream's parameter api_key")
        self._held_start, self._is_trusted = start, True

    async def begin(self) -> None:
        """Options are checked at `start`, when there is a SID under which to keep a refusal."""
        await self.accept()
        if self._held_start:
            await self._start(self._held_start)

    async def receive(self, wanted_bytes: int) -> bytes | str:
        try:
            return await super().receive(wanted_bytes)
        except Hangup:
            if self.is_listening:  # a caller who hangs up may leave no `stop`
                await self.end_audio()
            raise

    async def handle(self, message: bytes | str) -> None:
        if isinstance(message, bytes):
            raise ProtocolError("Twilio sends only JSON text")
        fields = json_object(message)
        match fields.get("event"):
            case "media":
                media = as_object(fields.get("media"), "media")
                # The outbound track is the prompt.
                if media.get("track", "inbound") in ("inbound", "inbound_track"):
                    await self.hear(_decoded(media.get("payload")))
            case "start":
                await self._start(as_object(fields.get("start"), "start"))
            case "dtmf":
                await self.press(as_object(fields.get("dtmf"), "dtmf").get("digit"))
            case "stop":
                await self.end_audio()
                raise Hangup

    async def deliver(self, event: Event) -> None:
        assert self._results is not None
        await self._results.deliver(event)

    def error_message(self, error: SaydialError) -> None:
        return None

    async def close(self, error: SaydialError | None) -> None:
        if isinstance(error, BusyError) and self._is_trusted and not self._results:
            with suppress(SaydialError):
                self._identify(self._held_start or await self._early_start() or {})
        if error and self._results:
            await self._results.fail(error)
        await super().close(error)

    async def _early_start(self) -> dict[str, Any] | None:
        """`start`, which Twilio sends at once, after `connected`."""
        with suppress(TimeoutError, Hangup):
            await self.accept()
            async with asyncio.timeout(INTRODUCTION_SECONDS):
                for _ in range(2):
                    message = await self.receive(0)
                    fields = json_object(message) if isinstance(message, str) else {}
                    if fields.get("event") == "start":
                        return as_object(fields.get("start"), "start")
        return None

    def _identify(self, start: dict[str, Any]) -> KeptResults:
        if self._results or not isinstance(start.get("callSid"), str):
            raise ProtocolError("send start once, with a callSid")
        self._results = KeptResults(self.state, clean_name(start["callSid"], "callSid"))
        self.known_as(start["callSid"])
        return self._results

    async def _start(self, start: dict[str, Any]) -> None:
        results = self._identify(start)
        media_format = as_object(start.get("mediaFormat") or {}, "mediaFormat")
        if media_format.get("encoding", "audio/x-mulaw") != "audio/x-mulaw":
            raise OptionError("the media encoding must be audio/x-mulaw")
        passed = {name: v for name, v in _parameters(start).items() if name != KEY_PARAMETER}
        audio = {"encoding": "mulaw", "sample_rate": media_format.get("sampleRate")}
        options = KeptCallOptions.parse(self.url_options() | KeptCallOptions.among(passed) | audio)
        results.closes_after_result = bool(options.close_after_result)
        await self.listen(options)


def _parameters(start: dict[str, Any]) -> dict[str, Any]:
    return as_object(start.get("customParameters") or {}, "customParameters")


def _decoded(payload: Any) -> bytes:
    try:
        return base64.b64decode(payload, validate=True)
    except (ValueError, TypeError):
        raise ProtocolError("a media payload must be base 64") from None
