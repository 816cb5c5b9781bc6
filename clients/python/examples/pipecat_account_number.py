"""Ask for an account number, read it back if it is doubtful, and take a yes or no.

    python pipecat_account_number.py number.wav yes.wav

The caller's answers are 16-bit mono WAV files, and the prompts are printed. In a real agent the
pipeline is [transport.input(), stt, AccountNumber(stt), tts, transport.output()].
"""

import argparse
import asyncio
import wave

from pipecat.frames.frames import (
    BotStoppedSpeakingFrame,
    EndWorkerFrame,
    Frame,
    InputAudioRawFrame,
    StartFrame,
    TranscriptionFrame,
    TTSSpeakFrame,
)
from pipecat.pipeline.pipeline import Pipeline
from pipecat.pipeline.worker import PipelineParams, PipelineWorker
from pipecat.processors.frame_processor import FrameDirection, FrameProcessor
from pipecat.workers.runner import WorkerRunner

from saydial_client import Result
from saydial_client.pipecat import NoInputFrame, NoMatchFrame, SaydialSTTService


class AccountNumber(FrameProcessor):
    def __init__(self, stt: SaydialSTTService, sure: float = 0.9) -> None:
        super().__init__()
        self._stt, self._sure = stt, sure
        self._doubtful: str | None = None

    async def process_frame(self, frame: Frame, direction: FrameDirection) -> None:
        await super().process_frame(frame, direction)
        await self.push_frame(frame, direction)
        if isinstance(frame, StartFrame):
            await self._ask("What is your account number?")
        elif isinstance(frame, NoInputFrame):
            await self._finish("I heard nothing. Goodbye.")
        elif isinstance(frame, NoMatchFrame):
            await self._ask("Sorry, what is the number again?")
        elif isinstance(frame, TranscriptionFrame) and isinstance(frame.result, Result):
            await self._answer(frame.text, frame.result.confidence)

    async def _answer(self, value: str, confidence: float) -> None:
        if self._doubtful and value == "false":
            await self._ask("Sorry, what is the number again?")
        elif self._doubtful or confidence >= self._sure:
            await self._finish(f"Thank you. Opening account {self._doubtful or value}.")
        else:
            self._doubtful = value
            await self._stt.listen_for(grammar="boolean", playing=True)
            await self.push_frame(TTSSpeakFrame(f"Was that {' '.join(value)}?"))

    async def _ask(self, prompt: str) -> None:
        self._doubtful = None
        await self._stt.listen_for(grammar="digits", length=7, playing=True)
        await self.push_frame(TTSSpeakFrame(prompt))

    async def _finish(self, farewell: str) -> None:
        await self.push_frame(TTSSpeakFrame(farewell))
        await self.push_frame(EndWorkerFrame(), FrameDirection.UPSTREAM)


class RecordedCaller(FrameProcessor):
    """Stands in for speech synthesis and a transport: it answers each question with a file."""

    def __init__(self, answers: list[bytes], rate: int) -> None:
        super().__init__()
        self._answers, self._rate = answers, rate

    async def process_frame(self, frame: Frame, direction: FrameDirection) -> None:
        await super().process_frame(frame, direction)
        await self.push_frame(frame, direction)
        if isinstance(frame, TTSSpeakFrame):
            print(frame.text)
            if frame.text.endswith("?"):
                audio = (
                    self._answers.pop(0) + bytes(6 * self._rate)
                    if self._answers
                    else bytes(20 * self._rate)
                )
                said = InputAudioRawFrame(audio, self._rate, 1)
                await self.pipeline_worker.queue_frames([BotStoppedSpeakingFrame(), said])


async def main(paths: list[str], sure: float) -> None:
    answers, rate = [], 8000
    for path in paths:
        with wave.open(path) as file:
            answers.append(file.readframes(file.getnframes()))
            rate = file.getframerate()
    stt = SaydialSTTService()
    pipeline = Pipeline([stt, AccountNumber(stt, sure), RecordedCaller(answers, rate)])
    runner = WorkerRunner()
    await runner.add_workers(
        PipelineWorker(pipeline, params=PipelineParams(audio_in_sample_rate=rate))
    )
    await runner.run()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("answers", nargs="+", help="WAV files, all at one rate")
    parser.add_argument("--sure", type=float, default=0.9, help="below this, read it back")
    arguments = parser.parse_args()
    asyncio.run(main(arguments.answers, arguments.sure))
