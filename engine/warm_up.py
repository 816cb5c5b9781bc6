"""Compiling the kernels, or loading them from the cache, before any caller has to wait."""

from pathlib import Path

from engine.call import Call
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.words import EnrolledWord
from engine.recognizer import Recognizer

# A synthetic voice that says "four one five two six zero nine".
SAMPLE_PATH = Path(__file__).parent / "data" / "sample.wav"


def warm_up(recognizer: Recognizer) -> None:
    samples = recognizer.samples(SAMPLE_PATH)
    recognizer.recognize(samples)
    call = Call(recognizer.prompt())
    call.feed(samples)
    call.finish()
    take = pattern_of(recognizer.model, recognizer.model.analyse(samples[:8000]))
    speaker = Speaker(recognizer.model, [EnrolledWord.train("sample", [take, take], [])])
    speaker.nearest(take, preprocess=True)
