"""Compiling the kernels, or loading them from the cache, before any caller has to wait."""

import numpy as np

from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.words import EnrolledWord
from engine.frontend.formats.audio_files import SAMPLE_PATH
from engine.frontend.frame_queue import SILENT_FRAME
from engine.frontend.lpc import Frames
from engine.frontend.rows import Rows
from engine.listening.listener import Listener, speech_onset
from engine.live.call import Call
from engine.model.network.shape import EMBEDDING
from engine.model.templates import PathRule, Template
from engine.options import Options
from engine.recognizer import Recognizer
from engine.search.openings import Openings

__all__ = ["SAMPLE_PATH", "warm_up", "warm_up_analysis", "warm_up_search"]

_MADE_UP_ROWS = 40


def warm_up_analysis(recognizer: Recognizer) -> None:
    """All that comes before the search."""
    rows, _ = Listener(recognizer.model).feed(recognizer.samples(SAMPLE_PATH), is_last=True)
    speech_onset(rows.speech)


def warm_up_search(recognizer: Recognizer) -> None:
    """The search and what follows it, on made-up rows, so that it can be compiled by itself."""
    if network := recognizer.model.network:
        frames = Frames(np.tile(SILENT_FRAME, (_MADE_UP_ROWS, 1)))
        embeddings = np.zeros((_MADE_UP_ROWS, EMBEDDING), np.float32)
        distances = np.ones((_MADE_UP_ROWS, network.size), np.float32)
        decoder = recognizer.prompt("digits", Options(length=2)).task.decoder(0)
        speech = np.ones(_MADE_UP_ROWS, np.bool_)
        decoder.feed(Rows(frames, speech, embeddings, distances, embeddings[:, :0]))
        decoder.candidates(1, is_hasty=True)


def warm_up(recognizer: Recognizer) -> None:
    samples = recognizer.samples(SAMPLE_PATH)
    recognizer.recognize(samples)
    recognizer.recognize(samples, "boolean")  # which searches it for talk
    if large := recognizer.large_model.find():  # a request may ask for it, whatever the default
        recognizer.recognize(samples[:8000], effort="careful")
        if large.writer and recognizer.effort != "quick":
            large.writer.load()
    Openings([Template((0,), PathRule.HOLD)]).table(np.zeros((1, 1), np.float32), 0.0)
    call = Call(recognizer.prompt())
    call.feed(samples)
    call.finish()
    take = pattern_of(recognizer.model, recognizer.model.analyse(samples[:8000]))
    speaker = Speaker(recognizer.model, [EnrolledWord.train("sample", [take, take], [])])
    speaker.nearest(take, preprocess=True)
