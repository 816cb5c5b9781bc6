"""The training loop of the learned metric: train, align again, and keep a checkpoint.

Every random choice is seeded by the number of its step, and a step's parts are added in order. So
neither the number of cores nor an interruption changes the model.
"""

import copy
import logging
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from time import monotonic

import numpy as np
import torch
from torch import Tensor

from engine.basics.arrays import Floats
from engine.errors import ModelError
from engine.frontend.frame_queue import recording_features
from engine.model.inventory import OTHER_SPEECH, Inventory
from engine.model.network.shape import Shape
from engine.training.corpus.alignment import align_by, packed_alignments, unpack_alignments
from engine.training.corpus.recordings import Recording, first_pronunciations
from engine.training.examples.examples import EXAMPLE_ROWS, Examples
from engine.training.examples.scenes import SceneMaker
from engine.training.examples.syllabus import Syllabus
from engine.training.learning.arithmetic import training_arithmetic, use_training_arithmetic
from engine.training.learning.losses import Lesson, logit_gradient, row_labels
from engine.training.learning.optimiser import Optimiser
from engine.training.learning.sequence_loss import phone_loop, word_loop
from engine.training.learning.torch_network import TorchNetwork, has_quick_bfloat16
from engine.training.progress import Report, Steps
from engine.training.sounds.backgrounds import Backgrounds

_log = logging.getLogger(__name__)

_BATCH_EXAMPLES = 64
_PARTS = 4  # of a batch, which threads take in turn
_WARM_UP_STEPS = 60
_ECHO_STEPS = 100  # half of a batch is what was new this long ago
_DECAY_FROM = 0.7  # as a share of the training
# Each comes at that step or at that share of the training, whichever is first.
_REALIGNMENTS = ((400, 0.1), (2000, 0.3))
_SEQUENCE_LOSS_FROM = 600, 0.15
_STEPS_FOR_ONE_SET_OF_GRAFTS = 2000  # after which the network would know them by heart
_TALK_FROM_STEP = 2000  # of the round that brings in talk
_CHECKPOINT_SECONDS = 120
_OTHER_SPEECH_WEIGHT = 0.3
_AVERAGING_STEPS = 200
_ROWS_BEHIND_A_MODEL = 5e7
_ALIGNED_TOGETHER_FRAMES = 64


@dataclass
class _Place:
    """How far the training has come."""

    steps: int = 0
    spent_seconds: float = 0.0
    realignments: int = 0
    scenes_seed: int = 0


class NetworkTrainer:
    def __init__(
        self,
        recordings: Sequence[Recording],
        inventory: Inventory,
        original: Mapping[str, Floats] | None = None,
        further_seed: int | None = None,
        syllabus: Syllabus = Syllabus.PLAIN,
    ) -> None:
        """An `original` is adapted. It stays as a teacher, so that what the data lack is kept.

        With a `further_seed` it is trained further instead, on examples that it has not had.
        """
        torch.manual_seed(0)
        self._recordings, self._inventory, self._syllabus = recordings, inventory, syllabus
        self._backgrounds = Backgrounds([r.samples for r in recordings if not r.words])
        self._sizes = [inventory.word_head_size, inventory.size - inventory.word_head_size]
        self._network = TorchNetwork(Shape.of(original) if original else Shape(), *self._sizes)
        self._label_counts = torch.ones(inventory.size, dtype=torch.float64)
        self._place = _Place()
        if original:
            names = self._network.state_dict()
            self._network.load_state_dict({name: torch.tensor(original[name]) for name in names})
            priors = torch.tensor(original["log_priors"]).double().exp()
            self._label_counts = _ROWS_BEHIND_A_MODEL * priors
            self._place.realignments = len(_REALIGNMENTS)
        self._averaged, self._working = copy.deepcopy(self._network), _quick_copy(self._network)
        self._is_further, self._seed = further_seed is not None, further_seed or 0
        self._teacher = _quick_copy(self._network) if original and not self._is_further else None
        self._optimiser = Optimiser(self._network)
        self._loops = word_loop(inventory), phone_loop(inventory, first_pronunciations(recordings))

    @property
    def log_priors(self) -> list[Tensor]:
        """Of each prototype, for each head."""
        heads = self._label_counts.tensor_split(self._sizes[:1])
        return [(counts / counts.sum()).log().float() for counts in heads]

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
        place, examples = self._place, None
        saved_at = place.spent_seconds
        began = monotonic() - place.spent_seconds
        workers = ThreadPoolExecutor(os.cpu_count(), initializer=use_training_arithmetic)
        with training_arithmetic(), workers:
            while (done := self._share_done(length)) < 1:
                if self._is_time_to_realign(done):
                    self._realign(report)
                    place.scenes_seed, examples = place.steps, None
                elif place.steps >= place.scenes_seed + _STEPS_FOR_ONE_SET_OF_GRAFTS:
                    place.scenes_seed, examples = place.steps, None
                examples = examples or self._examples()
                report("training", done)
                warmth = min((place.steps + 1) / _WARM_UP_STEPS, 1)
                rate = peak_rate * warmth * min((1.01 - done) / (1 - _DECAY_FROM), 1)
                self._step(examples, rate, done, workers)
                place.spent_seconds = monotonic() - began
                if place.spent_seconds - saved_at > _CHECKPOINT_SECONDS:
                    saved_at = place.spent_seconds
                    self._save(checkpoint)
        self._save(checkpoint)

    def _examples(self) -> Examples:
        seed = self._place.scenes_seed
        is_early = self._syllabus is Syllabus.TALK and seed < _TALK_FROM_STEP
        syllabus = Syllabus.PLAIN if is_early else self._syllabus
        scenes = SceneMaker(self._recordings, self._inventory, self._seed + seed, syllabus)
        return Examples(
            scenes, self._backgrounds, _BATCH_EXAMPLES // _PARTS, _PARTS * (_ECHO_STEPS + 2)
        )

    def _share_done(self, length: float | Steps) -> float:
        if isinstance(length, Steps):
            return self._place.steps / length.total
        return self._place.spent_seconds / 60 / length

    def _has_reached(self, milestone: tuple[int, float], done: float) -> bool:
        return self._place.steps >= milestone[0] or done >= milestone[1]

    def _is_time_to_realign(self, done: float) -> bool:
        """A network that has hardly trained aligns worse than what it started from."""
        coming = _REALIGNMENTS[self._place.realignments :]
        is_grown = self._place.steps > 3 * _WARM_UP_STEPS
        return bool(coming) and is_grown and self._has_reached(coming[0], done)

    def _realign(self, report: Report) -> None:
        network, log_priors = _quick_copy(self._averaged), torch.cat(self.log_priors)

        @torch.no_grad()
        def distances_of(recording: Recording) -> Floats:
            use_training_arithmetic()
            # PyTorch prepares its kernels anew for each length, so the lengths are rounded up.
            features = recording_features(np.pad(recording.samples, (0, 800), mode="edge"))
            spare = -len(features) % _ALIGNED_TOGETHER_FRAMES
            features = np.pad(features, ((0, spare), (0, 0)), mode="edge")
            logits = torch.cat(network(torch.from_numpy(features)[None]), 2)[0]
            return np.asarray((log_priors / 2 - logits).numpy())

        align_by(distances_of, self._inventory, self._recordings, report)
        self._place.realignments += 1

    def _step(self, examples: Examples, rate: float, done: float, workers: Executor) -> None:
        weights = [torch.ones(size) for size in self._sizes]
        weights[0][OTHER_SPEECH] = _OTHER_SPEECH_WEIGHT
        is_grown = self._is_further or self._has_reached(_SEQUENCE_LOSS_FROM, done)
        loops = self._loops if is_grown else (None, None)
        lessons = list(map(Lesson, weights, self.log_priors, loops))
        learn = partial(self._learn_part, examples, lessons, done >= _DECAY_FROM)
        parts = workers.map(learn, range(_PARTS))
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
        self, examples: Examples, lessons: list[Lesson], is_late: bool, part: int
    ) -> tuple[Sequence[Tensor], Tensor, Sequence[float]]:
        """The gradients, the counts of the labels, and each head's frame loss."""
        step, (is_echo, place) = self._seed + self._place.steps, divmod(part, _PARTS // 2)
        number = (step + (0 if is_echo else _ECHO_STEPS)) * _PARTS + place
        masks = np.random.default_rng([step, part, 1])
        features, labels = map(torch.from_numpy, examples.get(number, masks, is_late))
        ticks, logits = labels.unbind(2), self._working(features)
        with torch.no_grad():
            taught = self._teacher(features) if self._teacher else (None, None)
        pulls, losses = zip(*map(logit_gradient, logits, ticks, lessons, taught), strict=True)
        pulls = tuple(pull.div_(_BATCH_EXAMPLES * EXAMPLE_ROWS) for pull in pulls)
        counts = [
            torch.bincount(rows[rows >= 0], minlength=size)
            for rows, size in zip(map(row_labels, ticks), self._sizes, strict=True)
        ]
        gradients = torch.autograd.grad(logits, list(self._working.parameters()), pulls)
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


def _quick_copy(network: TorchNetwork) -> TorchNetwork:
    twin = copy.deepcopy(network)
    if has_quick_bfloat16():
        twin.lower_precision()
    return twin
