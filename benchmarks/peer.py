"""PocketSphinx, the peer: a JSGF grammar, wip=1e-3, and audio resampled to its 16 kHz."""

import time
from string import ascii_lowercase

import numpy as np
import soxr
from pocketsphinx import Decoder

from engine.grammar.grammar import DIGIT_WORDS

DIGITS = [*DIGIT_WORDS, "oh"]
LETTERS = list(ascii_lowercase)


class Peer:
    def __init__(self, words, repeat):
        self._decoder = Decoder(samprate=16_000, wip=1e-3, lm=None, loglevel="FATAL")
        rule = f"({' | '.join(words)}){'+' * repeat}"
        self._decoder.add_jsgf_string("task", f"#JSGF V1.0; grammar task; public <a> = {rule};")
        self._decoder.activate_search("task")
        self.cpu_seconds = 0.0

    def words(self, samples):
        """Only `start_utt` to `end_utt` is timed."""
        wide = np.clip(soxr.resample(samples, 8000, 16_000) * 32768, -32768, 32767)
        pcm = wide.astype("<i2").tobytes()
        began = time.process_time()
        self._decoder.start_utt()
        self._decoder.process_raw(pcm, full_utt=True)
        self._decoder.end_utt()
        self.cpu_seconds += time.process_time() - began
        best = self._decoder.hyp()
        return best.hypstr.split() if best else []
