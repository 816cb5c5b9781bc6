"""saydial as an STT plugin for LiveKit Agents."""

import asyncio
import weakref
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Literal, Unpack

from livekit import rtc
from livekit.agents import (
    DEFAULT_API_CONNECT_OPTIONS,
    NOT_GIVEN,
    APIConnectOptions,
    APIStatusError,
    LanguageCode,
    NotGivenOr,
    stt,
    utils,
)
from livekit.agents.types import TimedString

from saydial_client.async_client import AsyncCall, AsyncClient
from saydial_client.errors import SaydialError
from saydial_client.options import Options
from saydial_client.replies import Event, Partial, Ready, Result, SpeechStart

_SAMPLE_RATE_HZ = 8000  # the server's own. LiveKit converts from any other
_ENGLISH = LanguageCode("en")
_Type = stt.SpeechEventType


class STT(stt.STT[Literal["result"]]):
    """A final transcript's text is the value, or is empty for `no_match`. Silence gives none.

    The event "result" gets every `Result`, whatever its status.
    """

    def __init__(
        self, *, url: str | None = None, api_key: str | None = None, **options: Unpack[Options]
    ) -> None:
        super().__init__(capabilities=stt.STTCapabilities(streaming=True, interim_results=True))
        self._client = AsyncClient(url, api_key, retries=0)  # LiveKit does the retrying
        self._options = options
        self._streams = weakref.WeakSet[SpeechStream]()

    @property
    def provider(self) -> str:
        return "saydial"

    def update_options(self, **options: Unpack[Options]) -> None:
        """Begin the next prompt. Options that are left out go back to their defaults.

        Faulty ones give a recoverable "error" event, and nothing is heard until the next prompt.
        """
        self._options = options
        self._tell_streams(lambda call: call.configure(**options), options)

    def start_timers(self) -> None:
        """A prompt whose options have `playing` has ended."""
        self._options = self._options | {"playing": False}
        self._tell_streams(AsyncCall.start_timers)

    def press(self, key: str) -> None:
        self._tell_streams(lambda call: call.press(key))

    def take_keys_from(self, room: rtc.Room) -> None:
        """A SIP caller's keys come as events of the room, and not in the audio."""
        room.on("sip_dtmf_received", lambda event: self.press(event.digit))

    def stream(
        self,
        *,
        language: NotGivenOr[str] = NOT_GIVEN,
        conn_options: APIConnectOptions = DEFAULT_API_CONNECT_OPTIONS,
    ) -> "SpeechStream":
        self._streams.add(stream := SpeechStream(self, conn_options))
        return stream

    async def aclose(self) -> None:
        await self._client.close()

    async def _recognize_impl(
        self,
        buffer: utils.AudioBuffer,
        *,
        language: NotGivenOr[str] = NOT_GIVEN,
        conn_options: APIConnectOptions,
    ) -> stt.SpeechEvent:
        recording = rtc.combine_audio_frames(buffer).to_wav_bytes()
        try:
            result = await self._client.recognize(recording, **self._options)
        except SaydialError as error:
            raise _api_error(error) from error
        return stt.SpeechEvent(_Type.FINAL_TRANSCRIPT, alternatives=_alternatives(result, 0.0))

    def _tell_streams(
        self, action: Callable[[AsyncCall], Awaitable[None]], options: Options | None = None
    ) -> None:
        for stream in self._streams:
            stream._enqueue(_Command(action, options))


@dataclass
class _Command(stt.SpeechStream._FlushSentinel):
    """It waits its turn among the audio frames, as a flush does."""

    action: Callable[[AsyncCall], Awaitable[None]]
    options: Options | None  # of the prompt that it begins, if it begins one


class SpeechStream(stt.SpeechStream):
    def __init__(self, owner: STT, conn_options: APIConnectOptions) -> None:
        super().__init__(stt=owner, conn_options=conn_options, sample_rate=_SAMPLE_RATE_HZ)
        self._owner, self._first_options = owner, owner._options
        self._is_in_turn, self._unreported_seconds = False, 0.0
        self._has_guess = False
        self._has_listened, self._accepted = False, owner._options
        self._unanswered = deque[Options]()  # prompts that the server has yet to take

    def _enqueue(self, command: _Command) -> None:
        if not self._input_ch.closed:
            self._input_ch.send_nowait(command)

    async def _run(self) -> None:
        # Later options are in the queue, unless an earlier connection took them from it.
        options: Options | None = self._first_options
        while options is not None:
            self._unanswered = deque([options])
            try:
                await self._listen(options)
                return
            except SaydialError as error:
                self._end_turn("")
                problem = _api_error(error)
                if problem.retryable or not self._has_listened:
                    raise problem from error
                # To raise it would close the whole session.
                self._emit_error(problem, recoverable=True)
                options = await self._options_after_a_fault()

    async def _listen(self, options: Options) -> None:
        async with await self._owner._client.call(encoding="pcm16", **options) as call:
            self._has_listened, self._accepted = True, self._unanswered.popleft()
            sending = asyncio.create_task(self._send(call))
            try:
                async for event in call:
                    self._pass_on(event, call.call_id)
            finally:
                self._first_options = self._owner._options
                await utils.aio.cancel_and_wait(sending)

    async def _options_after_a_fault(self) -> Options | None:
        """The old prompt's answers would be taken for the faulty one's, so audio is dropped."""
        if len(self._unanswered) != 1:  # a later prompt has been sent, or a script has failed
            return self._unanswered[-1] if self._unanswered else self._accepted
        async for item in self._input_ch:
            if isinstance(item, _Command) and item.options is not None:
                return item.options
        return None

    async def _send(self, call: AsyncCall) -> None:
        async for item in self._input_ch:
            if isinstance(item, rtc.AudioFrame):
                self._unreported_seconds += item.duration
                await call.send(_mono(item))
            elif isinstance(item, _Command):
                self._unanswered.extend([] if item.options is None else [item.options])
                await item.action(call)
            else:  # a flush. Asking again brings the answer to what has been said
                self._unanswered.append(self._owner._options)
                await call.configure(**self._owner._options)
        await call.end()

    def _pass_on(self, event: Event, call_id: str) -> None:
        send = self._event_ch.send_nowait
        match event:
            case SpeechStart() if not self._is_in_turn:
                self._is_in_turn = True
                send(stt.SpeechEvent(_Type.START_OF_SPEECH, call_id))
            case Ready() if self._unanswered:
                self._accepted = self._unanswered.popleft()
            case Partial():
                guess = stt.SpeechData(_ENGLISH, event.value, confidence=event.confidence)
                self._has_guess = True
                send(stt.SpeechEvent(_Type.INTERIM_TRANSCRIPT, call_id, [guess]))
            case Result():
                self._has_guess &= event.status != "match"
                self._withdraw_guess(call_id)
                if event.status != "no_input":
                    heard = _alternatives(event, self.start_time_offset)
                    send(stt.SpeechEvent(_Type.FINAL_TRANSCRIPT, call_id, heard))
                self._end_turn(call_id)
                usage = stt.RecognitionUsage(self._unreported_seconds)
                self._unreported_seconds = 0.0
                send(stt.SpeechEvent(_Type.RECOGNITION_USAGE, call_id, recognition_usage=usage))
                self._owner.emit("result", event)

    def _withdraw_guess(self, call_id: str) -> None:
        """An empty final leaves the interim standing, and a commit would hand it to the agent."""
        if self._has_guess:
            self._has_guess, nothing = False, [stt.SpeechData(_ENGLISH, "")]
            self._event_ch.send_nowait(stt.SpeechEvent(_Type.INTERIM_TRANSCRIPT, call_id, nothing))

    def _end_turn(self, call_id: str) -> None:
        self._withdraw_guess(call_id)
        if self._is_in_turn:
            self._is_in_turn = False
            self._event_ch.send_nowait(stt.SpeechEvent(_Type.END_OF_SPEECH, call_id))


def _mono(frame: rtc.AudioFrame) -> bytes:
    """The first channel."""
    return frame.data[:: frame.num_channels].tobytes()


def _alternatives(result: Result, offset_seconds: float) -> list[stt.SpeechData]:
    metadata = {"status": result.status, "result": result}
    if result.status != "match":
        return [stt.SpeechData(_ENGLISH, "", metadata=metadata)]
    return [
        stt.SpeechData(
            _ENGLISH,
            candidate.value,
            start_time=offset_seconds + candidate.words[0].start,
            end_time=offset_seconds + candidate.words[-1].end,
            confidence=candidate.confidence,
            words=[
                TimedString(word.word, offset_seconds + word.start, offset_seconds + word.end)
                for word in candidate.words
            ],
            metadata=metadata,
        )
        for candidate in result.candidates
    ]


def _api_error(error: SaydialError) -> APIStatusError:
    may_pass = error.is_passing or error.code in ("timeout", "connection_lost")
    status = error.status or -1
    return APIStatusError(
        str(error), status_code=status, body={"code": error.code}, retryable=may_pass
    )
