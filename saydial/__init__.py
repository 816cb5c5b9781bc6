"""Recognises digits, spelled names, phrases and enrolled words in telephone audio.

This is the whole public interface. docs/api.md shows it in use.
"""

from engine import (
    Call,
    Options,
    Partial,
    Recognizer,
    Result,
    SaydialError,
    SpeechStart,
    compile_grammar,
    read_audio,
    read_directory,
)
from engine.limits import Limits
from engine.model.model_file import load_model
from engine.prompt import Prompt
from engine.results import Candidate, Word
from engine.warm_up import SAMPLE_PATH
from templates_store import Store

__all__ = [
    "SAMPLE_PATH",
    "Call",
    "Candidate",
    "Limits",
    "Options",
    "Partial",
    "Prompt",
    "Recognizer",
    "Result",
    "SaydialError",
    "SpeechStart",
    "Store",
    "Word",
    "compile_grammar",
    "load_model",
    "read_audio",
    "read_directory",
]
