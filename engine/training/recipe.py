"""Training a learned model from manifests, from nothing or from another model."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from engine.basics.arrays import Floats
from engine.errors import ModelError
from engine.large.catalogue import Whisper
from engine.large.head import Head
from engine.large.large_model import LargeModel
from engine.large.prepared import read_encoder
from engine.model.inventory import Inventory
from engine.model.model import Model
from engine.training.confidence.fitting import calibrated
from engine.training.confidence.head_judges import first_judges, head_trials, with_judges
from engine.training.confidence.sayings import Sayings
from engine.training.corpus.alignment import align_with
from engine.training.corpus.flat_start import flat_start
from engine.training.corpus.recordings import Recording, first_pronunciations, load_corpus
from engine.training.examples.syllabus import Syllabus
from engine.training.export import at_stored_precision, learned_model
from engine.training.learning.head_trainer import HeadTrainer
from engine.training.learning.network_trainer import NetworkTrainer
from engine.training.progress import Report, Steps

_PEAK_RATE = 3e-3
_PEAK_RATES_WHEN_GOING_FURTHER = {
    Syllabus.TALK: 1.8e-3,
    Syllabus.FINISH: 7e-4,
    Syllabus.CALLS: 5e-4,
}
_PEAK_RATE_WHEN_ADAPTING = 4e-4
_PEAK_RATE_OF_A_HEAD = 1.4e-3
_SHARE_OF_A_HEAD = 0.55
_ORIGINAL_SHARES = {Syllabus.TALK: 0.35, Syllabus.FINISH: 0.1, Syllabus.CALLS: 0.3}
_MOST_RECORDINGS_TO_START_ON = 6000  # the young network aligns the rest, and better


def train_model(
    manifests: Sequence[Path], length: float | Steps, checkpoint: Path, report: Report
) -> Model:
    """`length` is in minutes or in steps. It goes on from `checkpoint` if that is there."""
    recordings, held_out = load_corpus(manifests, report)
    inventory = Inventory.for_corpus(first_pronunciations(_with_speech(recordings)))
    if not checkpoint.exists():
        flat_start(recordings, inventory, report, _MOST_RECORDINGS_TO_START_ON)
    trainer = NetworkTrainer(recordings, inventory)
    trainer.run(length, _PEAK_RATE, checkpoint, report)
    model = learned_model(trainer.arrays(), inventory, recordings)
    return calibrated(model, held_out, report, recordings)


def train_further(
    original: Model,
    manifests: Sequence[Path],
    length: float | Steps,
    checkpoint: Path,
    report: Report,
    syllabus: Syllabus = Syllabus.TALK,
    teacher: LargeModel | None = None,
) -> Model:
    """Another round, which aligns by `original` and starts from it, and is averaged with it."""
    if original.network is None:
        raise ModelError("only a model with the learned metric can be trained further")
    recordings, held_out = load_corpus(manifests, report)
    if not checkpoint.exists():
        align_with(original, _with_speech(recordings), report)
    seed = zlib.crc32(original.arrays["word_head.weight"].tobytes()) // 16
    trainer = NetworkTrainer(
        recordings, original.inventory, original.arrays, seed, syllabus, teacher
    )
    trainer.run(length, _PEAK_RATES_WHEN_GOING_FURTHER[syllabus], checkpoint, report)
    arrays = _blended(trainer.arrays(), original, _ORIGINAL_SHARES[syllabus])
    model = learned_model(arrays, original.inventory, recordings)
    return calibrated(model, held_out, report, recordings)


def adapt_model(
    original: Model,
    manifests: Sequence[Path],
    length: float | Steps,
    checkpoint: Path,
    report: Report,
) -> Model:
    """Fit a model to a user's own calls. It keeps its words, its phones and its confidence."""
    if original.network is None:
        raise ModelError("only a model with the learned metric can be adapted")
    recordings = [recording for part in load_corpus(manifests, report) for recording in part]
    align_with(original, _with_speech(recordings), report)
    trainer = NetworkTrainer(recordings, original.inventory, original.arrays)
    trainer.run(length, _PEAK_RATE_WHEN_ADAPTING, checkpoint, report)
    return replace(original, arrays={**original.arrays, **trainer.arrays()})


def train_head(
    model: Model,
    whisper: Whisper,
    folder: Path,
    manifests: Sequence[Path],
    length: float | Steps,
    checkpoint: Path,
    report: Report,
) -> Head:
    """The large model's head, for `model`'s prototypes. `folder` has the fetched `whisper`."""
    if not model.word_counts:
        raise ModelError("a head needs a model with the learned metric, of format 2 or later")
    weights = read_encoder(whisper, folder)
    recordings, held_out = load_corpus(manifests, report)
    if not checkpoint.exists():
        align_with(model, _with_speech(recordings), report)
    trainer = HeadTrainer(recordings, model, weights)
    trainer.run(length, _PEAK_RATE_OF_A_HEAD, checkpoint, report)
    prototypes = model.inventory.fingerprint
    head = Head(whisper, prototypes, trainer.arrays(), _SHARE_OF_A_HEAD, {}, first_judges(model))
    align_with(model, held_out, report)
    if not (sayings := Sayings(held_out)).sentences:
        return head
    return with_judges(head, model, head_trials(LargeModel(head, weights, model), sayings, report))


def _blended(arrays: Mapping[str, Floats], original: Model, share: float) -> dict[str, Floats]:
    """A network between the two makes fewer errors on new speakers than either does."""
    mixed = {
        name: (1 - share) * array + share * original.arrays[name] for name, array in arrays.items()
    }
    return {name: at_stored_precision(array) for name, array in mixed.items()}


def _with_speech(recordings: list[Recording]) -> list[Recording]:
    if not any(recording.words for recording in recordings):
        raise ModelError("no recording in the manifests has a text, so there is nothing to learn")
    return recordings
