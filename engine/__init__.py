"""Audio in, ranked candidates out. The names in `__all__` are public, as they are in `saydial`."""

from engine.errors import SaydialError
from engine.frontend.formats.audio_files import read_audio
from engine.grammar.directories.directory import read_directory
from engine.grammar.notations.documents import compile_grammar
from engine.live.call import Call, Partial, SpeechStart
from engine.old_names import keep_old_names
from engine.options import Options
from engine.recognizer import Recognizer
from engine.results import Result

__all__ = [
    "Call",
    "Options",
    "Partial",
    "Recognizer",
    "Result",
    "SaydialError",
    "SpeechStart",
    "compile_grammar",
    "read_audio",
    "read_directory",
]

keep_old_names()
