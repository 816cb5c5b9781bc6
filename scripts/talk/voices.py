"""The synthetic voices of the trials. None is among those that the benchmarks measure on."""

import random
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.synthesis import CACHE_FOLDER, cache_key, synthesised
from engine import read_audio
from scripts.synthesize_speech import speak

KOKORO_VOICES = """
    af_alloy af_aoede af_heart af_nicole af_river af_sky am_echo am_onyx am_santa bf_alice bf_lily
    bm_daniel bm_fable hf_alpha hm_psi ef_dora em_alex if_sara im_nicola pf_dora pm_alex ff_siwis
""".split()
_SHARE_OF_FLITE = 0.8


def spoken(text, is_natural, take=0):
    """By Kokoro, which is natural and slow, or else by Flite or eSpeak."""
    seed = f"{text} {take}" if take else text
    chance = random.Random(seed)
    if is_natural:
        return synthesised(text, chance.choice(KOKORO_VOICES))
    path = CACHE_FOLDER / f"{cache_key(seed, 'flite or espeak')}.npy"
    if not path.exists():
        with tempfile.TemporaryDirectory() as folder:
            file = str(Path(folder, "said.wav"))
            voices = ["slt", "rms", "awb", "kal16"]
            speak(text, file, chance, flite_voices=voices, flite_share=_SHARE_OF_FLITE)
            np.save(path, read_audio(file).astype(np.float16))
    return np.load(path).astype(np.float32)
