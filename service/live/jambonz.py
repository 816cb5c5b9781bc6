"""jambonz's protocol for a custom speech-to-text provider."""

from typing import Any

from engine.errors import OptionError, SaydialError
from engine.grammar.notations.documents import phrase_grammar
from engine.live.call import Event, Partial
from engine.results import Result
from service.core.errors import ProtocolError, error_fields
from service.core.options import RecognitionOptions
from service.live.hints import read_hints
from service.live.session import Hangup, as_object, json_object
from service.live.websocket_session import WebsocketSession


class JambonzSession(WebsocketSession):
    protocol = "jambonz"
    _language = "en-US"
    _wants_interim = False

    async def begin(self) -> None:
        await self.accept()
        RecognitionOptions.parse(self.url_options())

    async def handle(self, message: bytes | str) -> None:
        if isinstance(message, bytes):
            await self.hear(message)
            return
        fields = json_object(message)
        if fields.get("type") == "start" and not self.is_listening:
            await self._start(fields)
        elif fields.get("type") == "stop":
            await self.end_audio()
            raise Hangup
        else:
            raise ProtocolError("send start once, then audio, then stop")

    async def deliver(self, event: Event) -> None:
        if isinstance(event, Partial) and self._wants_interim:
            await self._transcribe([(event.value or event.text, event.confidence)], is_final=False)
        elif isinstance(event, Result) and event.status != "no_input":
            # jambonz has its own timer for silence, and takes an empty transcript for no match.
            ranked = [(candidate.value, candidate.confidence) for candidate in event.candidates]
            await self._transcribe(
                ranked if event.status == "match" else [("", 0.0)], is_final=True
            )

    def error_message(self, error: SaydialError) -> dict[str, Any]:
        return {"type": "error", "error": error_fields(error)["message"]}

    async def _start(self, fields: dict[str, Any]) -> None:
        if fields.get("encoding", "LINEAR16") != "LINEAR16":
            raise OptionError("the encoding must be LINEAR16")
        self._language = str(fields.get("language", self._language))[:40]
        self._wants_interim = bool(fields.get("interimResults"))
        passed = as_object(fields.get("options") or {}, "options")
        given = self.url_options() | RecognitionOptions.among(passed)
        options = RecognitionOptions.parse(given | {"sample_rate": fields.get("sampleRateHz")})
        grammar, limits = None, self.state.recognizer.limits
        if passed.get("hints") and not (options.grammar or options.directory or options.pattern):
            hints = read_hints(passed["hints"])
            options = options.model_copy(update={"grammar": ",".join(hints.grammars) or None})
            # A length with no class is a request for digits, whatever the application's hints.
            if hints.phrases and (hints.grammars or not any(options.lengths)):
                grammar = await self.state.scheduler.prepare(
                    lambda: phrase_grammar(hints.phrases, limits=limits)
                )
        await self.listen(options, grammar)

    async def _transcribe(self, ranked: list[tuple[str, float]], is_final: bool) -> None:
        await self.send(
            {
                "type": "transcription",
                "is_final": is_final,
                "language": self._language,
                "channel": 1,
                "alternatives": [{"transcript": text, "confidence": sure} for text, sure in ranked],
            }
        )
