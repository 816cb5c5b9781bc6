"""Fitting an Itakura model's confidence, on speakers who gave it no templates.

The trials cross a clean telephone line. Rooms and handsets defeat the likelihood ratio so often
that trials with them would teach it to trust nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from engine.decoding.network_task import NetworkTask
from engine.frontend.timing import ROW_SAMPLES
from engine.grammar.grammar import DIGIT_WORDS, Grammar
from engine.grammar.network import word_loop
from engine.model.calibration import RIVALS, Calibration, unfitted
from engine.model.model import Model
from engine.training.confidence.calibration import Trial, fit_calibration, trial_of
from engine.training.corpus.recordings import Recording
from engine.training.itakura.word_tokens import through_telephone_band
from engine.training.progress import Report

# Other grammars borrow the confidence of the words that they are most like.
_VOCABULARIES = {
    ("digits", "phrases"): {*DIGIT_WORDS, "oh"},
    ("letters", "directory"): set(ascii_lowercase),
}
_TRIALS_IN_GRAMMAR, _TRIALS_OUT_OF_IT = 150, 50
_MOST_WORDS = 6
_NOISE_ROWS = 100


def with_confidence(model: Model, held_out: Sequence[Recording], report: Report) -> Model:
    """The recordings must be aligned. With too few of them the rough values stay."""
    calibrations: dict[str, Calibration] = {}
    for done, (kinds, vocabulary) in enumerate(_VOCABULARIES.items()):
        report("fitting the confidence", done / len(_VOCABULARIES))
        if words := sorted(vocabulary & model.whole_words.keys()):
            fitted = fit_calibration(list(_trials(model, words, held_out)), unfitted(kinds[0]))
            calibrations |= dict.fromkeys(kinds, fitted)
    return replace(model, calibrations=calibrations)


def _trials(model: Model, words: list[str], held_out: Sequence[Recording]) -> Iterator[Trial]:
    task, chance = NetworkTask(model, Grammar(word_loop(words))), np.random.default_rng(0)
    stretches = [(recording, *part) for recording in held_out for part in _stretches(recording)]
    left = {True: _TRIALS_IN_GRAMMAR, False: _TRIALS_OUT_OF_IT}
    for number in chance.permutation(len(stretches)).tolist():
        recording, said, first_row, end_row = stretches[number]
        allowed = task.grammar.network.accepts(said)
        if not left[allowed]:
            continue
        left[allowed] -= 1
        samples = through_telephone_band(recording.samples)
        decoder = task.decoder(0)
        decoder.feed(model.analyse(samples[first_row * ROW_SAMPLES : end_row * ROW_SAMPLES]))
        if ranking := decoder.rank(RIVALS):
            yield trial_of(ranking, " ".join(said))


def _stretches(recording: Recording) -> Iterator[tuple[list[str], int, int]]:
    """Every few words in a row, with the pauses beside them; or pieces of a noise."""
    spoken, rows = recording.spoken, len(recording.pcm) // ROW_SAMPLES
    if not recording.words:
        yield from (([], row, row + _NOISE_ROWS) for row in range(0, rows, _NOISE_ROWS // 4))
    ends = [0, *(int(word.half_rows[-1]) for word in spoken)]
    starts = [*(int(word.half_rows[0]) for word in spoken), rows]
    for first in range(len(spoken)):
        for end in range(first + 1, min(first + _MOST_WORDS, len(spoken)) + 1):
            yield [word.word for word in spoken[first:end]], ends[first], starts[end]
