"""Training the bundled network, which aligns its own recordings again as it learns."""

import copy
from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

from engine.basics.arrays import Floats
from engine.frontend.frame_queue import recording_features
from engine.large.large_model import LargeModel
from engine.model.inventory import Inventory
from engine.model.network.shape import Shape
from engine.training.corpus.alignment import align_by
from engine.training.corpus.recordings import Recording
from engine.training.examples.examples import EXAMPLE_ROWS, Examples
from engine.training.examples.scenes import SceneMaker
from engine.training.examples.syllabus import Syllabus
from engine.training.learning.arithmetic import use_training_arithmetic
from engine.training.learning.torch_network import TorchNetwork, has_quick_bfloat16
from engine.training.learning.trainer import PARTS, Attempt, Trainer
from engine.training.progress import Report

_BATCH_EXAMPLES = 64
_ECHO_STEPS = 100  # half of a batch is what was new this long ago
_REALIGNMENTS = ((400, 0.1), (2000, 0.3))
_SEQUENCE_LOSS_FROM = 600, 0.15
_STEPS_FOR_ONE_SET_OF_GRAFTS = 2000  # after which the network would know them by heart
_TALK_FROM_STEP = 2000  # of the round that brings in talk
_ALIGNED_TOGETHER_FRAMES = 64


class NetworkTrainer(Trainer[TorchNetwork]):
    _decay_from = 0.7

    def __init__(
        self,
        recordings: Sequence[Recording],
        inventory: Inventory,
        original: Mapping[str, Floats] | None = None,
        further_seed: int | None = None,
        syllabus: Syllabus = Syllabus.PLAIN,
        large: LargeModel | None = None,
    ) -> None:
        """An `original` is adapted. It stays as a teacher, so that what the data lack is kept.

        With a `further_seed` it is trained further instead, on examples that it has not had,
        and `large` may teach it.
        """
        torch.manual_seed(0)
        network = TorchNetwork(Shape.of(original) if original else Shape(), *inventory.head_sizes)
        if original:
            network.load_state_dict({n: torch.tensor(original[n]) for n in network.state_dict()})
        super().__init__(network, recordings, inventory, original)
        self._place.realignments = len(_REALIGNMENTS) if original else 0
        self._working, self._syllabus = _quick_copy(network), syllabus
        self._is_further, self._seed = further_seed is not None, further_seed or 0
        self._teacher = _quick_copy(network) if original and not self._is_further else None
        self._large = large
        self._large_outputs = [
            [torch.tensor(large.head.arrays[f"{name}_head.{part}"]) for part in ("weight", "bias")]
            for name in ("word", "phone")
            if large
        ]
        self._examples: Examples | None = None

    @property
    def _batch_rows(self) -> int:
        return _BATCH_EXAMPLES * EXAMPLE_ROWS

    def _prepare_step(self, done: float, report: Report) -> None:
        place = self._place
        if self._is_time_to_realign(done):
            self._realign(report)
            place.scenes_seed, self._examples = place.steps, None
        elif place.steps >= place.scenes_seed + _STEPS_FOR_ONE_SET_OF_GRAFTS:
            place.scenes_seed, self._examples = place.steps, None
        self._examples = self._examples or self._new_examples()

    def _uses_sequence_loss(self, done: float) -> bool:
        return self._is_further or self._has_reached(_SEQUENCE_LOSS_FROM, done)

    def _attempt(self, done: float, part: int) -> Attempt:
        assert self._examples is not None
        step, (is_echo, place) = self._seed + self._place.steps, divmod(part, PARTS // 2)
        number = (step + (0 if is_echo else _ECHO_STEPS)) * PARTS + place
        masks, is_late = np.random.default_rng([step, part, 1]), done >= self._decay_from
        batch = self._examples.get(number, masks, is_late)
        features, labels, embeddings = map(torch.from_numpy, batch)
        with torch.no_grad():
            taught = self._teacher(features) if self._teacher else (None, None)
        if self._large_outputs:
            taught = [functional.linear(embeddings, *layer) for layer in self._large_outputs]
        return Attempt(self._working(features), labels, taught)

    def _new_examples(self) -> Examples:
        seed = self._place.scenes_seed
        is_early = self._syllabus is Syllabus.TALK and seed < _TALK_FROM_STEP
        syllabus = Syllabus.PLAIN if is_early else self._syllabus
        scenes = SceneMaker(self._recordings, self._inventory, self._seed + seed, syllabus)
        return Examples(
            scenes,
            self._backgrounds,
            _BATCH_EXAMPLES // PARTS,
            PARTS * (_ECHO_STEPS + 2),
            self._large,
        )

    def _is_time_to_realign(self, done: float) -> bool:
        """A network that has hardly trained aligns worse than what it started from."""
        coming = _REALIGNMENTS[self._place.realignments :]
        return bool(coming) and self._is_warm and self._has_reached(coming[0], done)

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


def _quick_copy(network: TorchNetwork) -> TorchNetwork:
    twin = copy.deepcopy(network)
    if has_quick_bfloat16():
        twin.lower_precision()
    return twin
