"""Synthetic speech, from Flite."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from engine import read_audio
from tests.support.needs import need

VOICES = ["slt", "rms", "awb", "kal16"]


@cache
def spoken(text, voice, stretch=None):
    need(shutil.which("flite"), "needs flite")
    pace = ["--setf", f"duration_stretch={stretch}"] if stretch else []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "said.wav")
        subprocess.run(["flite", "-voice", voice, *pace, "-t", text, "-o", path], check=True)
        return read_audio(path)
