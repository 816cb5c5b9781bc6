"""Writing speech down, with Whisper as it was published."""

import json
import re
import threading
from pathlib import Path

import numpy as np

from engine.basics.arrays import Floats
from engine.frontend.formats.audio_files import SAMPLE_PATH, read_audio
from engine.frontend.rows import Rows
from engine.frontend.timing import FRAMES_PER_ROW, ROW_SAMPLES, rows_in
from engine.large.catalogue import TOKENIZER_FILE, Whisper
from engine.large.decoder import Decoder
from engine.large.encoder import Encoder
from engine.large.kernels import normalised
from engine.large.mel import SILENT_LEVEL, frame_centres, log_mel
from engine.large.pieces import pieces_of
from engine.large.prepared import decoder_weights, read_encoder
from engine.large.shape import layer_count

_START = "<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>"
_END = "<|endoftext|>"
# In the table of tokens a space is Ġ, and the pound and euro signs are written as their bytes.
_SIGNS = {"Ġ": " ", "Â£": "£", "âĤ¬": "€"}
_PLAIN = re.compile(r"[A-Za-z0-9 .,?!':$£€%&-]+")
# It was trained on 30 s. On a clip with little silence after it, it says the clip again.
_FEWEST_ROWS, _ROWS_OF_SILENCE = rows_in(10), rows_in(4)
_MOST_CLIP_ROWS, _WHOLE_ROWS = rows_in(20), rows_in(30)
_OWN_SILENT_ROWS, _ROWS_FOR_A_BORROWED_ONE = rows_in(1), 8
_ROWS_FOR_A_TOKEN, _SPARE_TOKENS = 6, 8
_WARY_LOG_ODDS = 2.0


class Writer:
    """Any number of threads may share one. It loads its weights when it is first used."""

    def __init__(self, whisper: Whisper, folder: Path) -> None:
        self._whisper, self._folder, self._lock = whisper, folder, threading.Lock()
        self._texts: list[str] = []

    def text_of(self, rows: Rows) -> str:
        """Long speech is cut in its pauses."""
        self.load()
        pieces = pieces_of(rows.speech, rows.frames.values[:, 0], _MOST_CLIP_ROWS)
        texts = (self.written(rows.samples[piece.first : piece.end]) for piece in pieces)
        return " ".join(filter(None, texts))

    def written(self, samples: Floats) -> str:
        """`samples` has a line for each row."""
        silent_rows = max(_FEWEST_ROWS - len(samples), _ROWS_OF_SILENCE)
        return self._decoded(self._heard(samples, silent_rows), None, len(samples), 0.0)

    def gist_of(self, rows: Rows) -> str:
        """For the sense of up to 20 s of talk, at two fifths of the cost and a few more errors.

        Most of the silence that Whisper needs is taken from another clip's. "Can't" is written
        wherever it may have been said, since a line all but loses its ending.
        """
        self.load()
        heard = self._heard(rows.samples, _OWN_SILENT_ROWS)
        borrowed = self._long_clip[len(heard) :: _ROWS_FOR_A_BORROWED_ONE]
        counts = np.repeat([1, _ROWS_FOR_A_BORROWED_ONE], [len(heard), len(borrowed)])
        log_counts = np.log(counts, dtype=np.float32)
        return self._decoded(np.vstack((heard, borrowed)), log_counts, len(rows), _WARY_LOG_ODDS)

    def _heard(self, samples: Floats, silent_rows: int) -> Floats:
        mel = log_mel(samples.ravel(), frame_centres(FRAMES_PER_ROW * len(samples)))
        mel = np.pad(mel, ((0, FRAMES_PER_ROW * silent_rows), (0, 0)), constant_values=SILENT_LEVEL)
        return normalised(self._encoder.encode(mel)[-1]) * self._gain + self._shift

    def _decoded(self, heard: Floats, log_counts: Floats | None, rows: int, wariness: float) -> str:
        tokens, end = list(range(len(_START))), len(_START)
        for logits in self._decoder.logits(heard, tokens, log_counts):
            logits[self._denial] += wariness
            best = end + int(logits[end:].argmax())
            if best == end or len(tokens) > end + _SPARE_TOKENS + rows / _ROWS_FOR_A_TOKEN:
                break
            tokens.append(best)
        return "".join(self._texts[token] for token in tokens[end:]).strip()

    def load(self) -> None:
        with self._lock:
            if self._texts:
                return
            weights = read_encoder(self._whisper, self._folder)
            self._encoder = Encoder(weights)
            self._gain, self._shift = weights["layer_norm.weight"], weights["layer_norm.bias"]
            layers = layer_count(weights)
            del weights
            with decoder_weights(self._folder) as read:
                texts = _plain_tokens(self._folder / TOKENIZER_FILE)
                self._decoder = Decoder(read, layers, list(texts))
            sample = read_audio(SAMPLE_PATH)
            sample = sample[: len(sample) // ROW_SAMPLES * ROW_SAMPLES].reshape(-1, ROW_SAMPLES)
            self._long_clip = self._heard(sample, _WHOLE_ROWS - len(sample))
            self._denial = list(texts.values()).index("'t")
            self._texts = list(texts.values())


def _plain_tokens(path: Path) -> dict[int, str]:
    """By their numbers: those that start and end a text, and then those of plain English."""
    tokenizer = json.loads(path.read_bytes())
    special = {token["content"]: token["id"] for token in tokenizer["added_tokens"]}
    texts = {special[name]: "" for name in (*_START, _END)}
    for text, number in tokenizer["model"]["vocab"].items():
        for written, sign in _SIGNS.items():
            text = text.replace(written, sign)
        if _PLAIN.fullmatch(text):
            texts[number] = text
    return texts
