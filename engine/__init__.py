"""Audio in, ranked candidates out. The names in `__all__` are the public interface."""

from engine.call import Call, Partial, SpeechStart
from engine.errors import SaydialError
from engine.frontend.audio_files import read_audio
from engine.grammar.directory import read_directory
from engine.grammar.documents import compile_grammar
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
