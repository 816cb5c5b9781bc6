import asyncio

from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter
from pipecat.audio.dtmf.types import KeypadEntry
from pipecat.frames.frames import (
    BotStoppedSpeakingFrame,
    EndFrame,
    ErrorFrame,
    InputAudioRawFrame,
    InputDTMFFrame,
    InterimTranscriptionFrame,
    MetricsFrame,
    ProposedUserStartedSpeakingFrame,
    ProposedUserStoppedSpeakingFrame,
    STTUpdateSettingsFrame,
    TranscriptionFrame,
)
from pipecat.metrics.metrics import STTUsageMetricsData, TTFBMetricsData
from pipecat.pipeline.pipeline import Pipeline
from pipecat.pipeline.worker import PipelineParams, PipelineWorker
from pipecat.processors.aggregators.llm_context import LLMContext
from pipecat.processors.aggregators.llm_response_universal import (
    LLMContextAggregatorPair,
    LLMUserAggregatorParams,
)
from pipecat.processors.frame_processor import FrameProcessor
from pipecat.workers.runner import WorkerRunner

from saydial_client.pipecat import NoInputFrame, NoMatchFrame, SaydialSTTService

Settings = SaydialSTTService.Settings


class Tap(FrameProcessor):
    def __init__(self):
        super().__init__()
        self.frames, self._unread = [], asyncio.Queue()

    async def process_frame(self, frame, direction):
        await super().process_frame(frame, direction)
        self.frames.append(frame)
        self._unread.put_nowait(frame)
        await self.push_frame(frame, direction)

    async def next(self, *kinds):
        while not isinstance(frame := await asyncio.wait_for(self._unread.get(), 60), kinds):
            pass
        return frame


def converse(server, script, after=(), is_measured=False, **options):
    """`script` gets the worker, the service and taps above and below it."""

    async def main():
        stt, above, below = (
            SaydialSTTService(**server, settings=Settings(options=options)),
            Tap(),
            Tap(),
        )
        params = PipelineParams(
            audio_in_sample_rate=16_000,
            enable_metrics=is_measured,
            enable_usage_metrics=is_measured,
        )
        worker, runner = (
            PipelineWorker(
                Pipeline([above, stt, below, *after]), params=params, enable_tracing=is_measured
            ),
            WorkerRunner(),
        )
        await runner.add_workers(worker)
        running = asyncio.create_task(runner.run())
        try:
            await script(worker, stt, above, below)
        finally:
            await worker.queue_frame(EndFrame())
            await running
        return below.frames

    return asyncio.run(main())


def frames_of(audio):
    return [InputAudioRawFrame(audio[at : at + 640], 16_000, 1) for at in range(0, len(audio), 640)]


def test_turns_with_a_change_of_grammar_keys_no_match_and_silence(server, said):
    async def script(worker, stt, _, below):
        await worker.queue_frames(frames_of(said("four one five two")))
        await below.next(ProposedUserStartedSpeakingFrame)
        assert 0.5 < (await below.next(InterimTranscriptionFrame)).result.confidence < 1
        final = await below.next(TranscriptionFrame)
        assert (final.text, final.finalized, final.result.confidence > 0.9) == ("4152", True, True)
        await below.next(ProposedUserStoppedSpeakingFrame)

        delta = Settings(options={"grammar": "boolean", "no_input_timeout": 1})
        await worker.queue_frame(STTUpdateSettingsFrame(delta=delta))
        assert (await below.next(NoInputFrame)).result.status == "no_input"
        await worker.queue_frames(frames_of(said("the weather is lovely in Spain")))
        assert isinstance(await below.next(NoMatchFrame, TranscriptionFrame), NoMatchFrame)

        await stt.listen_for(length=2)
        await worker.queue_frames([InputDTMFFrame(KeypadEntry(key)) for key in "70"])
        keyed = await below.next(TranscriptionFrame)
        assert (keyed.text, keyed.result.input) == ("70", "keypad")

    frames = converse(server, script, length=4)
    assert sum(isinstance(frame, InputDTMFFrame) for frame in frames) == 2


def test_what_was_being_said_at_the_end_is_not_lost(server, said):
    async def script(worker, *_):
        await worker.queue_frames(frames_of(said("four one five").rstrip(b"\0") + bytes(1))[:-1])

    frames = converse(server, script)
    assert [frame.text for frame in frames if isinstance(frame, TranscriptionFrame)] == ["415"]


def test_a_bad_prompt_is_an_error_frame_and_the_next_one_works(server, said):
    async def script(worker, stt, above, below):
        await worker.queue_frames(frames_of(bytes(640)))
        await below.next(InputAudioRawFrame)
        await stt.listen_for(grammar="nope")
        assert (await above.next(ErrorFrame)).exception.code == "unknown_grammar"
        await stt.listen_for(grammar="boolean")
        await worker.queue_frames(frames_of(said("yes")))
        assert (await below.next(TranscriptionFrame)).text == "true"

    converse(server, script)


def test_the_user_aggregators_turn_ends_with_a_refusal_and_with_an_answer(server, said):
    context, ended = LLMContext(), asyncio.Queue()
    patient = LLMUserAggregatorParams(user_turn_stop_timeout=600)
    user = LLMContextAggregatorPair(context, user_params=patient).user()
    user.add_event_handler("on_user_turn_stopped", lambda *_: ended.put_nowait(True))

    async def script(worker, *_):
        for text in ("the weather is lovely in Spain", "yes"):
            await worker.queue_frames(frames_of(said(text)))
            await asyncio.wait_for(ended.get(), 30)

    converse(server, script, [user], grammar="boolean")
    said_by_user = [m["content"] for m in context.get_messages() if m["role"] == "user"]
    assert said_by_user == ["true"]


def test_a_call_that_is_opened_again_still_minds_silence(own_server):
    async def script(worker, stt, _, below):
        connections = asyncio.Queue()
        stt.add_event_handler("on_connected", lambda *_: connections.put_nowait(True))
        await worker.queue_frame(BotStoppedSpeakingFrame())
        await below.next(BotStoppedSpeakingFrame)
        while not connections.empty():
            connections.get_nowait()
        await asyncio.wait_for(connections.get(), 30)  # the server has closed the idle call
        await worker.queue_frames(frames_of(bytes(7 * 32_000)))
        await below.next(NoInputFrame)

    with own_server(idle_seconds=2) as server:
        converse(server, script, playing=True, no_input_timeout=6)


def test_there_are_metrics_and_a_trace_without_the_value(server, said):
    exporter, provider = InMemorySpanExporter(), TracerProvider()
    provider.add_span_processor(SimpleSpanProcessor(exporter))
    trace.set_tracer_provider(provider)

    async def script(worker, stt, _, below):
        await worker.queue_frames(frames_of(said("four one five two")))
        await below.next(TranscriptionFrame)

    frames = converse(server, script, is_measured=True, length=4)
    data = [one for frame in frames if isinstance(frame, MetricsFrame) for one in frame.data]
    assert any(isinstance(one, STTUsageMetricsData) for one in data)
    assert any(isinstance(one, TTFBMetricsData) and one.value > 0.1 for one in data)
    (span,) = (span for span in exporter.get_finished_spans() if span.name == "stt")
    assert span.attributes["saydial.status"] == "match"
    assert "4152" not in span.attributes.values() and "transcript" not in span.attributes
