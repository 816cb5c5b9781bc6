"""The way in: a model, and the prompts made with it."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.basics.cache import Cache
from engine.decoding.network_task import NetworkTask
from engine.decoding.rankers import RANKERS, check_supported
from engine.decoding.task import Task
from engine.enrolment.isolated_task import EnrolledGrammar, IsolatedTask
from engine.enrolment.speaker import Speaker
from engine.errors import AudioError, LimitError, OptionError
from engine.frontend.formats.audio_files import check_duration, read_audio
from engine.frontend.formats.conversion import check_samples
from engine.grammar.builtins import builtin_grammar
from engine.grammar.grammar import Grammar
from engine.limits import DEFAULT_LIMITS, Limits
from engine.model.model import Model
from engine.model.model_file import load_model
from engine.options import Options
from engine.prompt import Prompt
from engine.results import Result

ENROLLED = "enrolled"
Audio = bytes | Path | str | Floats

_MOST_BUILTIN_TASKS = 128
_MOST_OTHER_TASKS = 32


class Recognizer:
    """Any number of threads may share one."""

    def __init__(self, model: Model | Path | str | None = None, limits: Limits = DEFAULT_LIMITS):
        """`model` is a file from `saydial train`. Without one, the bundled model is used."""
        self.model = model if isinstance(model, Model) else load_model(model)
        self.limits = limits
        self._builtin_tasks: Cache[Hashable, Task] = Cache(_MOST_BUILTIN_TASKS)
        self._other_tasks: Cache[Hashable, Task] = Cache(_MOST_OTHER_TASKS)

    def recognize(
        self,
        audio: Audio,
        grammar: Grammar | str = "digits",
        *,
        speaker: Speaker | None = None,
        **options: Any,
    ) -> Result:
        """Recognise a file, its bytes, or mono samples at 8 kHz. `options` are those of Options."""
        return self.prompt(grammar, Options(**options), speaker).recognize(self.samples(audio))

    def prompt(
        self,
        grammar: Grammar | str = "digits",
        options: Options | None = None,
        speaker: Speaker | None = None,
    ) -> Prompt:
        """A question to put to callers, for `Call`. A name is a built-in, or "enrolled"."""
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
        key = grammar, options.lengths, options.pattern, options.checksum, options.search, speaker
        is_plain = isinstance(grammar, str) and speaker is None
        cache = self._builtin_tasks if is_plain else self._other_tasks
        task = cache.get(key, lambda _: self._task(grammar, options, speaker))
        return Prompt(self.model, task, options)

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

    def forget(self) -> None:
        """Drop what was compiled from speakers and grammars, as when one is deleted."""
        self._other_tasks.clear()

    def _task(self, grammar: Grammar | str, options: Options, speaker: Speaker | None) -> Task:
        fewest, most = options.lengths
        is_builtin = isinstance(grammar, str) and grammar != ENROLLED
        if not is_builtin and (options.pattern or options.checksum):
            raise OptionError("pattern and checksum are for digits, letters and alphanumeric only")
        if grammar == ENROLLED:
            if speaker is None or not speaker.words:
                raise OptionError("the grammar `enrolled` needs a `speaker` who has enrolled words")
            fewest, most = fewest or 1, most if fewest or most else 1
            if most == 1 and options.search == "level_building":
                return IsolatedTask(speaker)
            if len(speaker.words) * (most or fewest + 1) > self.limits.max_grammar_arcs:
                raise LimitError("too many words for strings this long: leave max_length open")
            grammar = EnrolledGrammar(speaker, fewest, most)
        elif isinstance(grammar, str):
            grammar = builtin_grammar(
                grammar,
                min_length=fewest,
                max_length=most,
                pattern=options.pattern,
                checksum=options.checksum,
                limits=self.limits,
            )
        elif fewest or most:
            raise OptionError("a length is for built-in grammars and `enrolled` only: leave it out")
        ranker = None
        if options.search != "level_building":
            check_supported(options.search, grammar)
            ranker = RANKERS[options.search](self.model)
        return NetworkTask(
            self.model, grammar, speaker if speaker and speaker.words else None, ranker
        )
