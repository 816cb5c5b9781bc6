"""Training the large model's head, and its changes to Whisper."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch

from engine.basics.arrays import Floats
from engine.model.model import Model
from engine.training.corpus.recordings import Recording
from engine.training.examples.clips import make_clips
from engine.training.examples.scenes import SceneMaker
from engine.training.examples.syllabus import Syllabus
from engine.training.learning.torch_large import TorchLarge
from engine.training.learning.trainer import PARTS, Attempt, Trainer
from engine.training.progress import Report

_PART_ROWS = 600
# A head that knows nothing yet would only pull Whisper about.
_CHANGES_WHISPER_FROM = 400, 0.2
_SEQUENCE_LOSS_FROM = 250, 0.15


class HeadTrainer(Trainer[TorchLarge]):
    _decay_from = 0.4

    def __init__(
        self, recordings: Sequence[Recording], model: Model, whisper: Mapping[str, Floats]
    ) -> None:
        """The last layers begin as `model`'s own, which know how alike the prototypes are."""
        torch.manual_seed(0)
        network = TorchLarge(whisper, *model.inventory.head_sizes)
        known = {name: torch.tensor(a) for name, a in model.arrays.items() if "_head." in name}
        network.load_state_dict(known, strict=False)
        super().__init__(network, recordings, model.inventory, model.arrays)
        self._scenes: SceneMaker | None = None

    @property
    def _batch_rows(self) -> int:
        return PARTS * _PART_ROWS

    def _prepare_step(self, done: float, report: Report) -> None:
        if self._scenes is None:
            self._scenes = SceneMaker(self._recordings, self._inventory, 1, Syllabus.CALLS)

    def _uses_sequence_loss(self, done: float) -> bool:
        return self._has_reached(_SEQUENCE_LOSS_FROM, done)

    def _attempt(self, done: float, part: int) -> Attempt:
        assert self._scenes is not None
        chance = np.random.default_rng([self._place.steps, part, 2])
        mel, labels = make_clips(self._scenes, self._backgrounds, _PART_ROWS, chance)
        changes_whisper = self._has_reached(_CHANGES_WHISPER_FROM, done)
        return Attempt(self._working(torch.from_numpy(mel), changes_whisper), torch.tensor(labels))
