import asyncio

from pipecat.audio.dtmf.types import KeypadEntry
from pipecat.frames.frames import (
    EndFrame,
    ErrorFrame,
    InputAudioRawFrame,
    InputDTMFFrame,
    InterimTranscriptionFrame,
    ProposedUserStartedSpeakingFrame,
    ProposedUserStoppedSpeakingFrame,
    STTUpdateSettingsFrame,
    TranscriptionFrame,
)
from pipecat.pipeline.pipeline import Pipeline
from pipecat.pipeline.worker import PipelineParams, PipelineWorker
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


def converse(server, script, **options):
    """`script` gets the worker, the service and taps above and below it."""

    async def main():
        stt, above, below = (
            SaydialSTTService(**server, settings=Settings(options=options)),
            Tap(),
            Tap(),
        )
        params = PipelineParams(audio_in_sample_rate=16_000)
        worker, runner = (
            PipelineWorker(Pipeline([above, stt, below]), params=params),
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
