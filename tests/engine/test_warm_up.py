"""A kernel that is first compiled during a call would hold up every other call for seconds."""

import subprocess
import sys

from tests.support.servers import ROOT

SCRIPT = """
import gc
import numpy as np
from numba.core.registry import CPUDispatcher
from engine import Call, Options, Recognizer
from engine.warm_up import warm_up
from tests.support.sounds import dial, encode, join, quiet, sample

def compiled():
    kernels = [o for o in gc.get_objects() if type(o) is CPUDispatcher]
    return {(k.__name__, str(signature)) for k in kernels for signature in k.signatures}

recognizer = Recognizer()
warm_up(recognizer)
prompts = [recognizer.prompt(name) for name in ("digits", "letters", "boolean")]
prompts.append(recognizer.prompt("digits", Options(length=16)))
before, audio = compiled(), join(sample(), quiet(4), dial("12#"))
assert before
for prompt in prompts:
    for samples in (np.frombuffer(audio.tobytes(), np.float32), np.repeat(audio, 2)[::2]):
        prompt.recognize(samples[:30_000])
        call = Call(prompt)
        call.feed(samples[:1280])
        call.feed(samples[1280:])
        call.finish()
recognizer.recognize(encode(sample(), subtype="ULAW"))
print(*sorted(compiled() - before), end="")
"""


def test_warming_up_leaves_no_kernel_to_compile():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=ROOT, text=True) == ""


FIRST_START = """
import gc
from numba.core.registry import CPUDispatcher
from engine import Recognizer
from engine.warm_up import SAMPLE_PATH
from service.core.first_start import compile_quickly

def loaded():
    return {k.__name__ for k in gc.get_objects() if type(k) is CPUDispatcher and k.signatures}

recognizer = Recognizer()
compile_quickly(recognizer, lambda number: None)
before = loaded()
recognizer.recognize(SAMPLE_PATH)
print(loaded() == before, "warp_distances" in " ".join(before))
"""


def test_a_first_start_readies_what_a_recognition_needs_and_no_more():
    printed = subprocess.check_output([sys.executable, "-c", FIRST_START], cwd=ROOT, text=True)
    assert printed.split() == ["True", "False"]
