"""Moonshine base, the second peer: a neural transcriber, on one thread, with greedy decoding."""

import re
import time
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import numpy as np
import onnxruntime
import soxr

from engine.evaluation.transcripts import transcript_words
from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS

_START, _END = 1, 2
_MOST_TOKENS_PER_SECOND = 8
_ALIKE = {"to": "two", "too": "two", "for": "four", "won": "one", "ate": "eight", "o": "oh"}
_LETTER_NAMES = {"are": "r", "you": "u", "why": "y", "oh": "o", "be": "b", "see": "c", "and": "n"}


class Transcriber:
    def __init__(self):
        folder = Path(find_spec("moonshine_cpp").origin).parent / "models" / "base-en"
        settings = onnxruntime.SessionOptions()
        settings.intra_op_num_threads = settings.inter_op_num_threads = 1
        self._encoder, self._decoder = (
            onnxruntime.InferenceSession(folder / f"{name}.ort", settings)
            for name in ("encoder_model", "decoder_model_merged")
        )
        self._pasts = [i.name for i in self._decoder.get_inputs() if i.name.startswith("past")]
        self._pieces = list(_pieces((folder / "tokenizer.bin").read_bytes()))
        self.cpu_seconds = 0.0

    def text(self, samples):
        """Resampling is not timed."""
        wide = soxr.resample(samples, 8000, 16_000)[None]
        began = time.process_time()
        (heard,) = self._encoder.run(None, {"input_values": wide})
        past = dict.fromkeys(self._pasts, np.zeros((0, 8, 1, 52), np.float32))
        tokens = [_START]
        while (
            tokens[-1] != _END and len(tokens) < 6 + _MOST_TOKENS_PER_SECOND * len(samples) / 8000
        ):
            is_first = len(tokens) == 1
            inputs = {"input_ids": np.array([tokens[-1:]]), "encoder_hidden_states": heard}
            inputs["use_cache_branch"] = np.array([not is_first])
            logits, *present = self._decoder.run(None, inputs | past)
            for name, values in zip(self._pasts, present, strict=True):
                if is_first or "decoder" in name:
                    past[name] = values
            # Left to itself it gives many short clips no text at all.
            logits[0, -1, _END] -= 1e9 * is_first
            tokens.append(int(logits[0, -1].argmax()))
        self.cpu_seconds += time.process_time() - began
        pieces = (self._pieces[token] for token in tokens if token > _END)
        return b"".join(pieces).decode(errors="replace").replace("▁", " ").strip()


def _pieces(data):
    """Each is its length, in one byte or in two, and then its bytes."""
    at = 0
    while at < len(data):
        length, at = data[at], at + 1
        if length >= 128:
            length, at = length - 128 + 128 * data[at], at + 1
        yield data[at : at + length]
        at += length


def digits_in(text):
    """As a user would pick them out: "for" is 4, and other words are passed over."""
    words = [_ALIKE.get(word, word) for word in transcript_words(text)]
    values = {**DIGITS, **TEENS, **TENS}
    numerals = []
    for before, word in zip(["", *words], words, strict=False):
        if before in TENS and DIGITS.get(word):
            numerals[-1] = numerals[-1][0] + str(DIGITS[word])
        elif word in values:
            numerals.append(str(values[word]) * {"double": 2, "triple": 3}.get(before, 1))
    return list("".join(numerals))


def letters_in(text):
    """A word that it wrote whole, as it often does a spelled name, counts as its letters."""
    words = re.findall("[a-z]+", text.lower())
    return list("".join(_LETTER_NAMES.get(word, word) for word in words))


def words_in(text):
    """A word that it repeats counts once."""
    return [word for word, _ in groupby(transcript_words(text))]
