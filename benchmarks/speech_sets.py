"""The real recordings that benchmarks measure on."""

import json
import os
from functools import cache
from pathlib import Path

from engine.evaluation.manifest import read_manifest
from engine.frontend.formats.audio_files import read_audio

_BESIDE = Path(__file__).resolve().parents[2] / "shared" / "speech"
SPEECH_DIR = Path(os.environ.get("SAYDIAL_SPEECH_DIR", _BESIDE))


@cache
def load_set(name):
    """A list of (manifest entry, samples), for a name such as "dev-digits"."""
    entries = read_manifest(SPEECH_DIR / f"{name}.jsonl")
    return [(entry, read_audio(entry.path)) for entry in entries]


def labelled(*names):
    """Pairs of text and samples."""
    return [(entry.text, samples) for name in names for entry, samples in load_set(name)]


@cache
def slots_of(name):
    """By the path of each recording."""
    lines = map(json.loads, (SPEECH_DIR / f"{name}.jsonl").read_text().splitlines())
    return {SPEECH_DIR / line["audio_filepath"]: line["slots"] for line in lines}


def surnames():
    return (SPEECH_DIR / "surnames.txt").read_text().split()
