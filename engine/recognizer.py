"""The way in: a model, and the prompts made with it."""

from pathlib import Path
from typing import Any

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.decoding.readings.texts import echo_graph
from engine.enrolment.speaker import Speaker
from engine.errors import AudioError, LimitError, OptionError
from engine.frontend.formats.audio_files import check_duration, read_audio, read_sides
from engine.frontend.formats.conversion import check_samples
from engine.grammar.grammar import Grammar
from engine.hearing import Care
from engine.large.source import LargeModelSource
from engine.limits import DEFAULT_LIMITS, Limits
from engine.model.model import Model
from engine.model.model_file import load_model
from engine.options import Effort, Options
from engine.prompt import Prompt
from engine.results import Result
from engine.tasks import Grammars, Tasks

Audio = bytes | Path | str | Floats


class Recognizer:
    """Any number of threads may share one."""

    def __init__(
        self,
        model: Model | Path | str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        *,
        effort: Effort = "auto",
        large_model_dir: Path | str | None = None,
    ):
        """`model` is a file from `saydial train`. Without one, the bundled model is used.

        `effort` is the default for that option. `large_model_dir` is where `saydial fetch` put
        Whisper, if SAYDIAL_LARGE_MODEL_DIR does not say.
        """
        self.model = model if isinstance(model, Model) else load_model(model)
        self.limits = limits
        self.effort = Options(effort=effort).effort or "auto"
        self.large_model = LargeModelSource(
            self.model, Path(large_model_dir) if large_model_dir else None
        )
        self._tasks = Tasks(self.model, limits)

    def recognize(
        self,
        audio: Audio,
        grammar: Grammars | None = None,
        *,
        speaker: Speaker | None = None,
        **options: Any,
    ) -> Result:
        """Recognise a file, its bytes, or mono samples at 8 kHz. `options` are those of Options."""
        prompt = self.prompt(grammar, Options(**options), speaker)
        if isinstance(audio, np.ndarray):
            return prompt.recognize(self.samples(audio))
        return prompt.recognize_sides(read_sides(audio, limits=self.limits))

    def prompt(
        self,
        grammar: Grammars | None = None,
        options: Options | None = None,
        speaker: Speaker | None = None,
    ) -> Prompt:
        """A question to put to callers, for `Call`. The default grammar is digits.

        A name is a built-in, or "enrolled". Several listen together if they come with commas
        between them, in a list, or in a dictionary by the names that candidates should carry.
        """
        options = options or Options()
        if options.n_best > self.limits.max_n_best:
            raise OptionError(
                f"n_best is over the limit of {self.limits.max_n_best}: ask for fewer",
                code=LimitError.code,
            )
        if max(length or 0 for length in options.lengths) > self.limits.max_length:
            raise OptionError(
                f"the length is over the limit of {self.limits.max_length}: leave it open",
                code=LimitError.code,
            )
        task, effort = self._tasks.get(grammar, options, speaker), options.effort or self.effort
        if options.prompt and self.model.word_counts:
            echo_graph(self.model, options.prompt)  # now, so that no caller waits for it
        transcriber = self.large_model.require("transcript") if options.transcript else None
        if effort == "quick":
            return Prompt(self.model, task, options, None, transcriber)
        is_always = effort == "careful"
        large = self.large_model.require() if is_always else self.large_model.find()
        care = Care(large, is_always) if large else None
        return Prompt(self.model, task, options, care, transcriber)

    def samples(self, audio: Audio) -> Floats:
        if not isinstance(audio, np.ndarray):
            return read_audio(audio, limits=self.limits)
        if (
            audio.ndim != 1
            or not len(audio)
            or audio.dtype not in (np.int16, np.float32, np.float64)
        ):
            raise AudioError("samples must be one channel of int16 or floats at 8 kHz, not empty")
        check_duration(len(audio), self.limits)
        check_samples(audio)
        return as_floats(audio / 32768 if audio.dtype == np.int16 else audio, None)

    def forget(self, grammar: Grammar | None = None) -> None:
        """Drop what was compiled from a grammar or, without one, from all speakers and grammars."""
        self._tasks.forget(grammar)
