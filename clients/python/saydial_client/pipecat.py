"""saydial as a speech-to-text service for Pipecat."""

import asyncio
import time
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from typing import Any, Unpack

from pipecat.frames.frames import (
    BotStoppedSpeakingFrame,
    DataFrame,
    EndFrame,
    Frame,
    InputDTMFFrame,
    InterimTranscriptionFrame,
    ProposedUserStartedSpeakingFrame,
    ProposedUserStoppedSpeakingFrame,
    STTMetadataFrame,
    TranscriptionFrame,
)
from pipecat.processors.frame_processor import FrameDirection, FrameProcessorSetup
from pipecat.services.settings import STTSettings
from pipecat.services.stt_service import STTService
from pipecat.turns.user_stop import ExternalUserTurnStopStrategy
from pipecat.turns.user_turn_strategies import ExternalUserTurnStrategies
from pipecat.utils.time import time_now_iso8601
from pipecat.utils.types import NOT_GIVEN, NotGiven

from saydial_client.async_client import AsyncCall, AsyncClient
from saydial_client.errors import SaydialError
from saydial_client.options import Options
from saydial_client.replies import Event, Partial, Result, SpeechStart

_LAST_RESULT_SECONDS = 10
_CODES_OF_A_LOST_CALL = ("shutting_down", "timeout", "connection_lost")


@dataclass
class NoMatchFrame(DataFrame):
    """The caller spoke, or pressed keys, and gave no answer of the grammar."""

    result: Result


@dataclass
class NoInputFrame(DataFrame):
    """The caller was silent for `no_input_timeout`."""

    result: Result


@dataclass
class _UnansweredTurnFrame(DataFrame):
    """The turn is over, and no transcription will come."""


class _StopStrategy(ExternalUserTurnStopStrategy):  # type: ignore[no-untyped-call]
    """The usual one waits for a transcription, and so holds a refused turn open."""

    async def process_frame(self, frame: Frame) -> None:
        if isinstance(frame, _UnansweredTurnFrame):
            await self.report_user_turn_stopped()
        else:
            await super().process_frame(frame)


@dataclass
class SaydialSTTSettings(STTSettings):
    """`options` are all those of one prompt, so an update replaces them."""

    options: Options | NotGiven = field(default_factory=lambda: NOT_GIVEN)


class SaydialSTTService(STTService):
    """A match is a `TranscriptionFrame` whose text is the value, and whose `result` has the rest.

    saydial decides when a turn ends, since only it knows whether the answer is whole. The event
    `on_result` gets every `Result`.
    """

    Settings = SaydialSTTSettings
    _settings: SaydialSTTSettings

    def __init__(
        self,
        *,
        url: str | None = None,
        api_key: str | None = None,
        settings: SaydialSTTSettings | None = None,
        **keywords: Any,
    ) -> None:
        whole = SaydialSTTSettings(model=None, language=None, options={})
        whole.apply_update(settings or SaydialSTTSettings())
        super().__init__(settings=whole, **keywords)
        self._client = AsyncClient(url, api_key)
        self._call: AsyncCall | None = None
        self._receiving: asyncio.Task[None] | None = None
        self._is_in_turn = self._has_prompt_ended = False
        self._register_event_handler("on_result")

    async def listen_for(self, **options: Unpack[Options]) -> None:
        """Begin the next prompt, as an `STTUpdateSettingsFrame` does."""
        await self._update_settings(SaydialSTTSettings(options=options))

    def can_generate_metrics(self) -> bool:
        return True

    @property
    def supports_ttfs(self) -> bool:
        return False

    def service_metadata_frame(self) -> STTMetadataFrame:
        frame = super().service_metadata_frame()
        frame.user_turn_strategies = ExternalUserTurnStrategies()
        frame.user_turn_strategies.stop = [_StopStrategy()]
        return frame

    async def setup(self, setup: FrameProcessorSetup) -> None:  # type: ignore[override]
        await super().setup(setup)
        await self._connect()

    async def stop(self, frame: EndFrame) -> None:
        if self._call and self._receiving:
            await self._call.end()
            await asyncio.wait([self._receiving], timeout=_LAST_RESULT_SECONDS)
        await super().stop(frame)

    async def cleanup(self) -> None:
        await super().cleanup()  # type: ignore[no-untyped-call]
        if self._receiving:
            await self.cancel_task(self._receiving)
        if self._call:
            await self._call.close()
        await self._client.close()

    async def run_stt(self, audio: bytes) -> AsyncGenerator[Frame | None, None]:
        if self._call:
            await self._call.send(audio)
        yield None

    async def process_frame(self, frame: Frame, direction: FrameDirection) -> None:
        await super().process_frame(frame, direction)
        if self._call and isinstance(frame, InputDTMFFrame):
            await self._call.press(frame.button.value)
        elif isinstance(frame, BotStoppedSpeakingFrame):
            self._has_prompt_ended = True
            if self._call:
                await self._call.start_timers()

    async def _update_settings(self, delta: Any) -> dict[str, Any]:
        """The same options again are a new prompt too, so their timers start again."""
        changed = await super()._update_settings(delta)
        if isinstance(getattr(delta, "options", None), dict):
            self._has_prompt_ended = False
            if self._call:
                await self._call.configure(**self._options)
            elif self.sample_rate:  # it has started, and an error ended its call
                await self._connect()
        return changed

    @property
    def _options(self) -> Options:
        options = self._settings.options
        return options if isinstance(options, dict) else {}

    async def _connect(self) -> None:
        options = self._options
        try:
            call = await self._client.call(
                encoding="pcm16", sample_rate=self.sample_rate, **options
            )
        except SaydialError as error:
            await self._report(error)
            return
        if self._call:  # another prompt came meanwhile, and has its own
            await call.close()
            return
        self._call, self._receiving = call, self.create_task(self._receive(call))
        if self._has_prompt_ended:  # which a call that was lost had been told
            await call.start_timers()
        await self._call_event_handler("on_connected")

    async def _receive(self, call: AsyncCall) -> None:
        try:
            async for event in call:
                await self._pass_on(event)
        except SaydialError as error:
            self._call = None
            await call.close()
            await self._end_turn()
            if error.code in _CODES_OF_A_LOST_CALL:
                await self._connect()
            else:
                await self._report(error)
        await self._call_event_handler("on_disconnected")

    async def _report(self, error: SaydialError) -> None:
        await self._call_event_handler("on_connection_error", str(error))
        await self.push_error(f"saydial: {error}", exception=error)

    async def _pass_on(self, event: Event) -> None:
        who = self._user_id, time_now_iso8601()
        match event:
            case SpeechStart() if not self._is_in_turn:
                self._is_in_turn = True
                await self.broadcast_frame(ProposedUserStartedSpeakingFrame)
            case Partial():
                await self.push_frame(InterimTranscriptionFrame(event.value, *who, result=event))
            case Result():
                await self._measure(event)
                if event.value is not None:
                    frame: Frame = TranscriptionFrame(
                        event.value, *who, result=event, finalized=True
                    )
                else:
                    frame = (NoMatchFrame if event.status == "no_match" else NoInputFrame)(event)
                await self.push_frame(frame)
                await self._end_turn(is_answered=event.value is not None)
                await self._call_event_handler("on_result", event)

    async def _measure(self, result: Result) -> None:
        """The time to the first byte is the wait after the last word, as in other services."""
        await self.emit_stt_usage_metrics()  # type: ignore[no-untyped-call]
        ends = [candidate.words[-1].end for candidate in result.candidates[:1]]
        wait_seconds = result.duration - (ends[0] if ends else result.duration)
        if ends:
            await self.start_ttfb_metrics(start_time=time.time() - wait_seconds)
            await self.stop_ttfb_metrics()
        if self._tracing_enabled:
            self._trace(result, wait_seconds)

    def _trace(self, result: Result, wait_seconds: float) -> None:
        """Pipecat's own decorator would put the value in the span, and that may be a PIN."""
        from opentelemetry import trace  # which only those who trace have

        turn = self._tracing_context.get_turn_context() if self._tracing_context else None
        began_ns = time.time_ns() - round(wait_seconds * 1e9)
        attributes: dict[str, str | float] = {
            "gen_ai.provider.name": "saydial",
            "gen_ai.operation.name": "stt",
            "metrics.ttfb": wait_seconds,
            "saydial.status": result.status,
            "saydial.confidence": result.confidence,
            "saydial.effort": result.effort,
        }
        tracer = trace.get_tracer("pipecat")
        tracer.start_span("stt", turn, attributes=attributes, start_time=began_ns).end()

    async def _end_turn(self, is_answered: bool = False) -> None:
        if self._is_in_turn:
            self._is_in_turn = False
            await self.broadcast_frame(ProposedUserStoppedSpeakingFrame)
            if not is_answered:
                await self.push_frame(_UnansweredTurnFrame())
