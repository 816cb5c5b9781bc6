"""Fitting all of a model's judges and calibrations."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.model.calibration import ENROLLED_WORD, unfitted
from engine.model.judge import READING, WORD
from engine.model.model import Model
from engine.model.model_file import load_model
from engine.training.confidence.calibration import Trial, fit_calibration
from engine.training.confidence.judges import fit_judge, fit_word_judge, rescaled
from engine.training.confidence.sayings import Sayings
from engine.training.confidence.trials import trials_by_kind
from engine.training.confidence.word_trials import word_trials
from engine.training.corpus.alignment import align_with
from engine.training.corpus.recordings import Recording
from engine.training.progress import Report

_STAGE = "fitting the confidence"
_MOST_RECORDINGS_OF_A_SOURCE = 550


def calibrated(
    model: Model,
    held_out: Sequence[Recording],
    report: Report,
    trained_on: Sequence[Recording] = (),
) -> Model:
    """A judge of words does too well on the speakers that it was fitted to. So it is fitted to
    those of the training, which must be aligned, and the confidence to those held out."""
    align_with(model, held_out, report)
    sayings = Sayings(held_out)
    if not sayings.sentences:
        return model
    report(_STAGE, 0.0)
    known = Sayings(_some_of_each_source(trained_on))
    if known.sentences and (judge := fit_word_judge(list(filter(None, word_trials(model, known))))):
        model = replace(model, judges={WORD: judge})
    model = replace(model, judges={**model.judges, READING: load_model().judges[READING]})
    makers, trials = trials_by_kind(model, sayings), {}
    for done, (kind, made) in enumerate(makers.items(), 1):
        report(_STAGE, done / (len(makers) + 1))
        trials[kind] = list(filter(None, made))
    return fitted_to(model, trials)


def fitted_to(model: Model, trials: Mapping[str, Sequence[Trial]]) -> Model:
    """With too few trials for a judge, the model goes by its calibrations alone."""
    calibrations = {kind: fit_calibration(made, unfitted(kind)) for kind, made in trials.items()}
    fitted = {
        READING: rescaled(model.judges[READING], trials, calibrations),
        ENROLLED_WORD: fit_judge({ENROLLED_WORD: trials[ENROLLED_WORD]}, calibrations),
    }
    judges = {name: judge for name, judge in {**model.judges, **fitted}.items() if judge}
    return replace(model, calibrations=calibrations, judges=judges)


def _some_of_each_source(recordings: Sequence[Recording]) -> list[Recording]:
    by_source = defaultdict(list)
    for recording in recordings:
        by_source[recording.source].append(recording)
    steps = ((own, len(own) // _MOST_RECORDINGS_OF_A_SOURCE + 1) for own in by_source.values())
    return [recording for own, step in steps for recording in own[::step]]
