"""The training loop that the bundled network and the large model's head share.

Every random choice is seeded by the number of its step, and a step's parts are added in order. So
neither the number of cores nor an interruption changes the result.
"""

import copy
import logging
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from engine.basics.arrays import Floats
from engine.errors import ModelError
from engine.model.inventory import OTHER_SPEECH, Inventory
from engine.training.corpus.alignment import packed_alignments, unpack_alignments
from engine.training.corpus.recordings import Recording, first_pronunciations
from engine.training.learning.arithmetic import training_arithmetic, use_training_arithmetic
from engine.training.learning.losses import Lesson, logit_gradient, row_labels
from engine.training.learning.optimiser import Optimiser
from engine.training.learning.sequence_loss import phone_loop, word_loop
from engine.training.progress import Report, Steps
from engine.training.sounds.backgrounds import Backgrounds

_log = logging.getLogger(__name__)
_Network = TypeVar("_Network", bound=nn.Module)

PARTS = 4  # of a batch, which threads take in turn
_WARM_UP_STEPS = 60
_CHECKPOINT_SECONDS = 120
_OTHER_SPEECH_WEIGHT = 0.3
_AVERAGING_STEPS = 200
_ROWS_BEHIND_A_MODEL = 5e7


@dataclass
class _Place:
    """How far the training has come."""

    steps: int = 0
    spent_seconds: float = 0.0
    realignments: int = 0
    scenes_seed: int = 0


class Attempt(NamedTuple):
    """What the network made of one part of a batch. The sequences have an item for each head."""

    logits: Sequence[Tensor]
    labels: Tensor  # (examples, ticks, heads)
    taught: Sequence[Tensor | None] = (None, None)  # a teacher's logits


class Trainer(ABC, Generic[_Network]):
    _decay_from: float  # the share of the training after which the rate falls

    def __init__(
        self,
        network: _Network,
        recordings: Sequence[Recording],
        inventory: Inventory,
        original: Mapping[str, Floats] | None,
    ) -> None:
        """The priors of the prototypes begin as those of `original`."""
        self._network, self._recordings, self._inventory = network, recordings, inventory
        self._averaged, self._working = copy.deepcopy(network), network
        self._backgrounds = Backgrounds([r.samples for r in recordings if not r.words])
        self._sizes = inventory.head_sizes
        self._label_counts = torch.ones(inventory.size, dtype=torch.float64)
        if original:
            priors = torch.tensor(original["log_priors"]).double().exp()
            self._label_counts = _ROWS_BEHIND_A_MODEL * priors
        self._place, self._optimiser = _Place(), Optimiser(network)
        self._loops = word_loop(inventory), phone_loop(inventory, first_pronunciations(recordings))

    @property
    @abstractmethod
    def _batch_rows(self) -> int: ...

    @abstractmethod
    def _prepare_step(self, done: float, report: Report) -> None: ...

    @abstractmethod
    def _uses_sequence_loss(self, done: float) -> bool: ...

    @abstractmethod
    def _attempt(self, done: float, part: int) -> Attempt:
        """By `_working`. Several threads call it at once."""

    @property
    def log_priors(self) -> list[Tensor]:
        """Of each prototype, for each head."""
        heads = self._label_counts.tensor_split(self._sizes[:1])
        return [(counts / counts.sum()).log().float() for counts in heads]

    @property
    def _is_warm(self) -> bool:
        return self._place.steps > 3 * _WARM_UP_STEPS

    def arrays(self) -> dict[str, Floats]:
        """The averaged weights and the priors, at the precision that a model file keeps."""
        tensors = {**self._averaged.state_dict(), "log_priors": torch.cat(self.log_priors)}
        return {name: tensor.half().float().numpy() for name, tensor in tensors.items()}

    def run(
        self, length: float | Steps, peak_rate: float, checkpoint: Path, report: Report
    ) -> None:
        """`length` is in minutes or in steps."""
        if checkpoint.exists():
            self.resume(checkpoint)
        place = self._place
        saved_at = place.spent_seconds
        began = monotonic() - place.spent_seconds
        workers = ThreadPoolExecutor(os.cpu_count(), initializer=use_training_arithmetic)
        with training_arithmetic(), workers:
            while (done := self._share_done(length)) < 1:
                self._prepare_step(done, report)
                report("training", done)
                warmth = min((place.steps + 1) / _WARM_UP_STEPS, 1)
                rate = peak_rate * warmth * min((1.01 - done) / (1 - self._decay_from), 1)
                self._step(rate, done, workers)
                place.spent_seconds = monotonic() - began
                if place.spent_seconds - saved_at > _CHECKPOINT_SECONDS:
                    saved_at = place.spent_seconds
                    self._save(checkpoint)
        self._save(checkpoint)

    def _share_done(self, length: float | Steps) -> float:
        if isinstance(length, Steps):
            return self._place.steps / length.total
        return self._place.spent_seconds / 60 / length

    def _has_reached(self, milestone: tuple[int, float], done: float) -> bool:
        """It comes at that step or at that share of the training, whichever is first."""
        return self._place.steps >= milestone[0] or done >= milestone[1]

    def _step(self, rate: float, done: float, workers: Executor) -> None:
        weights = [torch.ones(size) for size in self._sizes]
        weights[0][OTHER_SPEECH] = _OTHER_SPEECH_WEIGHT
        loops = self._loops if self._uses_sequence_loss(done) else (None, None)
        lessons = list(map(Lesson, weights, self.log_priors, loops))
        parts = workers.map(partial(self._learn_part, lessons, done), range(PARTS))
        gradients, counts, losses = zip(*parts, strict=True)
        self._label_counts += sum(counts)
        for parameter, first, *others in zip(self._network.parameters(), *gradients, strict=True):
            parameter.grad = first.float()
            for other in others:
                parameter.grad += other
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0)
        self._optimiser.step(rate, workers)

        self._place.steps += 1
        share = max(1 / _AVERAGING_STEPS, min(10 / self._place.steps, 1))
        networks = self._network, self._averaged, self._working
        with torch.no_grad():
            for now, mean, working in zip(*(n.parameters() for n in networks), strict=True):
                mean.lerp_(now, share)
                working.copy_(now)
        _log.debug("step %d: words %.3f, phones %.3f", self._place.steps, *np.mean(losses, axis=0))

    def _learn_part(
        self, lessons: list[Lesson], done: float, part: int
    ) -> tuple[Sequence[Tensor], Tensor, Sequence[float]]:
        """The gradients, the counts of the labels, and each head's frame loss."""
        logits, labels, taught = self._attempt(done, part)
        ticks = labels.unbind(2)
        pulls, losses = zip(*map(logit_gradient, logits, ticks, lessons, taught), strict=True)
        pulls = tuple(pull.div_(self._batch_rows) for pull in pulls)
        counts = [
            torch.bincount(rows[rows >= 0], minlength=size)
            for rows, size in zip(map(row_labels, ticks), self._sizes, strict=True)
        ]
        parameters = list(self._working.parameters())
        gradients = torch.autograd.grad(logits, parameters, pulls, materialize_grads=True)
        return gradients, torch.cat(counts), losses

    def resume(self, checkpoint: Path) -> None:
        try:
            saved = torch.load(checkpoint, weights_only=True)
            for network in (self._network, self._working):
                network.load_state_dict(saved["network"])
            self._averaged.load_state_dict(saved["averaged"])
            unpack_alignments(saved["alignments"].numpy(), self._recordings)
            self._optimiser.restore(saved["optimiser"])
            self._label_counts, self._place = saved["label_counts"], _Place(**saved["place"])
        except Exception as error:  # PyTorch raises many kinds for a file that is not its own
            raise ModelError(
                f"{checkpoint} is not a checkpoint of this training: delete it to start afresh"
            ) from error

    def _save(self, checkpoint: Path) -> None:
        state = {
            "network": self._network.state_dict(),
            "averaged": self._averaged.state_dict(),
            "optimiser": self._optimiser.state(),
            "alignments": torch.from_numpy(packed_alignments(self._recordings)),
            "label_counts": self._label_counts,
            "place": asdict(self._place),
        }
        unfinished = checkpoint.with_name(checkpoint.name + ".part")
        torch.save(state, unfinished)
        unfinished.replace(checkpoint)
