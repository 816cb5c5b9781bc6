"""The vosk-server protocol. Its clients count replies, so each message gets exactly one or none."""

import re
from typing import Any

from starlette.websockets import WebSocket

from engine.errors import SaydialError
from engine.grammar.notations.documents import phrase_grammar
from engine.live.call import Event, Partial
from engine.results import Candidate, Result
from service.core.errors import ProtocolError, error_fields
from service.core.options import RecognitionOptions
from service.live.session import Hangup, as_object, json_object
from service.live.websocket_session import WebsocketSession

# One client reads no more than 4096 bytes of a reply, which this many words stay within.
_MOST_WORDS_WITH_DETAILS = 48
# Some clients can send only binary frames.
_BINARY_COMMAND = re.compile(rb'\s{0,4}\{\s*"(eof|reset)"\s*:\s*(1|true)\s*\}\s*')


class VoskSession(WebsocketSession):
    protocol = "vosk"
    speaks_unasked = False
    joins_audio = False

    def __init__(self, websocket: WebSocket) -> None:
        super().__init__(websocket)
        self._config: dict[str, Any] = {}
        self._alternatives = 0
        self._partial = ""
        self._finals: list[Result] = []

    @property
    def awaits_start(self) -> bool:
        return False  # Asterisk opens the socket long before its first prompt

    async def begin(self) -> None:
        await self.accept()
        RecognitionOptions.parse(self.url_options())

    async def handle(self, message: bytes | str) -> None:
        if isinstance(message, bytes) and _BINARY_COMMAND.fullmatch(message):
            message = message.decode()
        fields = {} if isinstance(message, bytes) else json_object(message)
        if "config" in fields:
            config = as_object(fields["config"], "config")
            self._config |= config
            if self.is_listening and "phrase_list" in config:
                await self._start()
                self._finals, self._partial = [], ""  # those were answers to the old list
            return
        if not self.is_listening:
            await self._start()
        if isinstance(message, bytes):
            await self.hear(message)
            await self.send(self._final() if self._finals else {"partial": self._partial})
        elif "eof" in fields:
            await self.end_audio()
            await self.send(self._final())
            raise Hangup
        elif "reset" in fields:
            await self.finish()
            await self.send(self._final())
        else:
            raise ProtocolError("a text message is config, reset or eof")

    async def deliver(self, event: Event) -> None:
        if isinstance(event, Partial):
            self._partial = event.text
        elif isinstance(event, Result):
            self._partial = ""
            if event.status != "no_input":
                self._finals.append(event)

    def error_message(self, error: SaydialError) -> dict[str, Any]:
        return {"error": error_fields(error)}

    async def _start(self) -> None:
        config, given = self._config, self.url_options()
        phrases = config.get("phrase_list") or []
        try:
            if "sample_rate" in config:
                given["sample_rate"] = str(round(float(config["sample_rate"])))
            self._alternatives = max(int(config.get("max_alternatives") or 0), 0)
            if not isinstance(phrases, list) or not all(isinstance(p, str) for p in phrases):
                raise TypeError
        except (TypeError, ValueError, OverflowError):
            raise ProtocolError(
                "in config, sample_rate and max_alternatives are numbers and phrase_list is a list"
                " of strings"
            ) from None
        limits = self.state.recognizer.limits
        given["n_best"] = str(min(self._alternatives or 1, limits.max_n_best))
        grammar = None
        if phrases:
            # The list stands in place of the URL's grammar, as it stands for Vosk's model.
            given = {k: v for k, v in given.items() if k not in ("grammar", "directory")}
            grammar = await self.state.scheduler.prepare(
                lambda: phrase_grammar(phrases, repeat=True, limits=limits)
            )
        await self.listen(RecognitionOptions.parse(given), grammar)

    def _final(self) -> dict[str, Any]:
        """One long frame can hold several answers. It has one reply, so they are joined."""
        matches = [result.candidates for result in self._finals if result.status == "match"]
        self._finals, self._partial = [], ""
        earlier = [candidates[0] for candidates in matches[:-1]]
        strings = [[*earlier, last] for last in matches[-1]] if matches else [[]]
        if not self._alternatives:
            return self._described(strings[0], with_confidence=True)
        alternatives = [
            self._described(string, with_confidence=False)
            | {"confidence": string[-1].confidence if string else 1.0}
            for string in strings
        ]
        return {"alternatives": alternatives, "text": alternatives[0]["text"]}

    def _described(self, parts: list[Candidate], with_confidence: bool) -> dict[str, Any]:
        words = [word for part in parts for word in part.words]
        text = {"text": " ".join(part.text for part in parts)}
        too_long = with_confidence and len(words) > _MOST_WORDS_WITH_DETAILS
        if not words or too_long or not self._config.get("words", True):
            return text
        details = [
            {"start": word.start, "end": word.end, "word": word.word}
            | ({"conf": word.confidence} if with_confidence else {})
            for word in words
        ]
        return {"result": details} | text
