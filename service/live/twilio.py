"""Twilio Media Streams. Nothing is ever sent to Twilio; results are kept under the call's SID."""

import base64
from typing import Any

from engine.errors import OptionError, SaydialError
from engine.live.call import Event
from service.core.errors import ProtocolError
from service.core.options import KeptCallOptions
from service.live.kept_results import KeptResults
from service.live.session import Hangup, as_object, json_object
from service.live.websocket_session import WebsocketSession
from templates_store.names import clean_name


class TwilioSession(WebsocketSession):
    protocol = "twilio"
    joins_audio = False
    _results: KeptResults | None = None

    async def begin(self) -> None:
        """Options are checked at `start`, when there is a SID under which to keep a refusal."""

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
        if error and self._results:
            await self._results.fail(error)
        await super().close(error)

    async def _start(self, start: dict[str, Any]) -> None:
        if self._results or not isinstance(start.get("callSid"), str):
            raise ProtocolError("send start once, with a callSid")
        self._results = KeptResults(self.state, clean_name(start["callSid"], "callSid"))
        self.known_as(start["callSid"])
        media_format = as_object(start.get("mediaFormat") or {}, "mediaFormat")
        if media_format.get("encoding", "audio/x-mulaw") != "audio/x-mulaw":
            raise OptionError("the media encoding must be audio/x-mulaw")
        passed = as_object(start.get("customParameters") or {}, "customParameters")
        audio = {"encoding": "mulaw", "sample_rate": media_format.get("sampleRate")}
        options = KeptCallOptions.parse(self.url_options() | KeptCallOptions.among(passed) | audio)
        self._results.closes_after_result = bool(options.close_after_result)
        await self.listen(options)


def _decoded(payload: Any) -> bytes:
    try:
        return base64.b64decode(payload, validate=True)
    except (ValueError, TypeError):
        raise ProtocolError("a media payload must be base 64") from None
