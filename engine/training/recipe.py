"""Training a learned model from manifests, from nothing or from another model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.confidence import unfitted
from engine.errors import ModelError
from engine.inventory import Inventory
from engine.model import Model
from engine.training.alignment import align_with
from engine.training.calibration import fit_calibration
from engine.training.corpus import Recording, first_pronunciations, load_corpus
from engine.training.export import learned_model
from engine.training.flat_start import flat_start
from engine.training.network_trainer import NetworkTrainer
from engine.training.progress import Report
from engine.training.trials import TrialMaker

_PEAK_RATE = 3e-3
_PEAK_RATE_WHEN_ADAPTING = 4e-4


def train_model(
    manifests: Sequence[Path], minutes: float, checkpoint: Path, report: Report
) -> Model:
    """Goes on from `checkpoint` if it is there."""
    recordings, held_out = load_corpus(manifests, report)
    inventory = Inventory.for_corpus(first_pronunciations(recordings))
    flat_start(_with_speech(recordings), inventory, report)
    trainer = NetworkTrainer(recordings, inventory)
    trainer.run(60 * minutes, _PEAK_RATE, checkpoint, report)
    return calibrated(learned_model(trainer.arrays(), inventory, recordings), held_out, report)


def adapt_model(
    original: Model, manifests: Sequence[Path], minutes: float, checkpoint: Path, report: Report
) -> Model:
    """Fit a model to a user's own calls. It keeps its words, its phones and its confidence."""
    if original.network is None:
        raise ModelError("only a model with the learned metric can be adapted")
    inventory = Inventory(
        {word: list(templates[0].steps) for word, templates in original.whole_words.items()},
        dict(original.half_phones),
        original.network.word_head_size,
        original.network.size,
    )
    recordings = [recording for part in load_corpus(manifests, report) for recording in part]
    align_with(original, _with_speech(recordings), report)
    trainer = NetworkTrainer(recordings, inventory)
    trainer.start_from(original.arrays)
    trainer.run(60 * minutes, _PEAK_RATE_WHEN_ADAPTING, checkpoint, report)
    return replace(original, arrays={**original.arrays, **trainer.arrays()})


def calibrated(model: Model, held_out: Sequence[Recording], report: Report) -> Model:
    align_with(model, held_out, report)
    makers, calibrations = TrialMaker(model, held_out).by_kind(), {}
    for done, (kind, make_trials) in enumerate(makers.items()):
        report("fitting the confidence", done / len(makers))
        calibrations[kind] = fit_calibration(list(filter(None, make_trials())), unfitted(kind))
    return replace(model, calibrations=calibrations)


def _with_speech(recordings: list[Recording]) -> list[Recording]:
    if not any(recording.words for recording in recordings):
        raise ModelError("no recording in the manifests has a text, so there is nothing to learn")
    return recordings
